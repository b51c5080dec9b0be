import { expect, test } from "bun:test";
import { installedShop, SHOP } from "../support/shop.ts";

const keysOf = (host, sequence?) => host.rendered(sequence)["Secret/keys"].stringData;
const SECRET = SHOP["secret.yaml"];

test("each installation gets values of its own", () => {
  const [first, second] = [keysOf(installedShop()), keysOf(installedShop())];
  expect([first.password.length, first.session.length]).toEqual([24, 20]);
  expect(first.password).not.toBe(second.password);
  expect(first.session).not.toBe(second.session);
});

test.each([
  [
    "a like call is added above",
    { "secret.yaml": SECRET.replace("stringData:\n", "$&  first: repl{{ randAlphaNum 20 | quote }}\n") },
  ],
  ["a document is added above", { "secret.yaml": `${SECRET.replace("name: keys", "name: more")}---\n${SECRET}` }],
  ["the file is renamed", { "secret.yaml": null, "keys/all.yaml": SECRET }],
])("values stay when %s", (_rule, changes) => {
  const host = installedShop();
  host.write(changes, "release");
  host.ok(["pull"]);
  expect(keysOf(host, 1)).toMatchObject(keysOf(host, 0));
});

test("a value changes when its arguments do", () => {
  const host = installedShop();
  host.write({ "release/secret.yaml": SECRET.replace("randAlphaNum 20", "randAlphaNum 30") });
  host.ok(["pull"]);
  expect(keysOf(host, 1)).toEqual({ password: keysOf(host, 0).password, session: expect.stringMatching(/^\w{30}$/) });
});

test("certificates and salted hashes survive a config edit", () => {
  const extra = '  ca: repl{{ (genCA "shop" 365).Cert | quote }}\n  hash: repl{{ htpasswd "a" "b" | quote }}\n';
  const host = installedShop({ "release/secret.yaml": SECRET + extra });
  host.ok(["config", "set", "theme=dark"]);
  expect(keysOf(host, 0).ca).toStartWith("-----BEGIN CERTIFICATE-----");
  expect(keysOf(host, 1)).toEqual(keysOf(host, 0));
});

test("config regenerate changes the named value alone, for good", () => {
  const host = installedShop();
  host.ok(["config", "regenerate", "shop", "db_password"]);
  host.ok(["config", "set", "theme=dark"]);
  const [before, after, later] = [0, 1, 2].map((sequence) => keysOf(host, sequence));
  expect(after.password).not.toBe(before.password);
  expect(after.session).toBe(before.session);
  expect(later).toEqual(after);
});
