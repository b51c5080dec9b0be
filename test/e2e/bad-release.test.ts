import { describe, expect, test } from "bun:test";
import { readTree } from "../support/agent.ts";
import {
  configMapOf,
  deploymentOf,
  expectRefusal,
  INSTALL,
  installedShop,
  SHOP,
  shopHost,
  statusesOf,
} from "../support/shop.ts";

describe.each([
  [
    "an unknown function",
    "extra.yaml",
    configMapOf("extra", "a: b", "c: repl{{ NoSuchThing }}"),
    /extra\.yaml:7.*NoSuchThing/,
  ],
  ["a failing call", "extra.yaml", configMapOf("extra", 'a: repl{{ fail "no luck" }}'), /extra\.yaml:6.*no luck/],
  ["invalid YAML", "extra.yaml", configMapOf("extra", "a: b", "c: d: e"), /extra\.yaml:7/],
  ["a broken Config", "config.yaml", SHOP["config.yaml"].replace("name: main", "name: main: a"), /config\.yaml:6/],
])("a release with %s", (_fault, file, text, said) => {
  test("is refused at install, which can then be tried again", () => {
    const host = shopHost({ [`release/${file}`]: text });
    expectRefusal(host.run(INSTALL), 1, said);
    host.write({ [file]: SHOP[file] ?? null }, "release");
    host.ok(INSTALL);
    expect(statusesOf(host)).toEqual(["pending"]);
  });

  test("is held at pull, and the next good one gets config, generated values and overlay", () => {
    const host = installedShop();
    const before = readTree(host.download(0));
    host.write({ [file]: text }, "release");
    const { code, stderr } = host.run(["pull"]);
    expect(stderr).toMatch(said);
    expect(code).toBe(1);
    host.run(["pull"]);
    expect(host.versions()).toMatchObject([
      { status: "pending" },
      { status: "held", reason: expect.stringMatching(said) },
    ]);

    host.write({ [file]: SHOP[file] ?? null, "web.yaml": deploymentOf("web", "shop/web:3") }, "release");
    host.ok(["pull"]);
    const expected = host.rendered(0);
    expected["Deployment/web"].spec.template.spec.containers[0].image = "shop/web:3";
    expect(host.rendered(2)).toEqual(expected);
    expect(statusesOf(host)[2]).toBe("pending");
    expect(readTree(host.download(0))).toEqual(before);
    expect(host.ok(["diff"]).stdout.match(/^[-+].*/gm)).toHaveLength(2);
  });
});

test("a config change goes ahead while a bad release is held", () => {
  const host = installedShop();
  host.write({ "release/extra.yaml": configMapOf("extra", "a: repl{{ NoSuchThing }}") });
  expect(host.run(["pull"]).code).toBe(1);
  host.ok(["config", "set", "theme=dark"]);
  expect(statusesOf(host).at(-1)).toBe("pending");
  host.write({ "release/extra.yaml": configMapOf("extra", "a: mended") });
  host.ok(["pull"]);
  expect(host.rendered()).toMatchObject({
    "ConfigMap/settings": { data: { theme: "dark" } },
    "ConfigMap/extra": { data: { a: "mended" } },
  });
});
