import { expect, test } from "bun:test";
import {
  configMapOf,
  configOf,
  expectRefusal,
  INSTALL,
  ITEMS,
  installedShop,
  shopHost,
  statusesOf,
} from "../support/shop.ts";

const settingsOf = (host, sequence?) => host.rendered(sequence)["ConfigMap/settings"].data;

test("one edit makes one version, and an edit that changes nothing makes none", () => {
  const host = installedShop();
  for (const _ of [1, 2]) host.ok(["config", "set", "theme=a=b", "hostname=0755"]);
  expect(host.versions()).toHaveLength(2);
  expect(settingsOf(host, 1)).toMatchObject({ theme: "a=b", hostname: "0755" });
  expect(settingsOf(host, 0).theme).toBe("light");
  expect(host.ok(["config", "get", "shop", "theme"]).stdout.trim()).toBe("a=b");
});

test("what config get prints installs the same settings elsewhere", () => {
  const host = installedShop();
  host.ok(["config", "set", "theme=dark", "api_token=open-sesame"]);
  const other = installedShop({ "values.yaml": host.ok(["config", "get", "--show-secrets"]).stdout });
  expect(settingsOf(other)).toEqual(settingsOf(host));
});

test("a value from a file arrives byte for byte", () => {
  const pem = "-----BEGIN CERTIFICATE-----\nQUJD\n-----END CERTIFICATE-----\n";
  const host = installedShop({ "ca.pem": pem });
  host.ok(["config", "set", "--from-file", "theme=ca.pem"]);
  expect(settingsOf(host).theme).toBe(pem);
  expectRefusal(host.run(["config", "set", "--from-file", "theme=gone.pem"]), 1, "gone.pem");
});

test("an unknown key suggests the nearest, and none of the edit is stored", () => {
  const host = installedShop();
  expectRefusal(host.run(["config", "set", "theme=dark", "hostnme=a"]), 1, "hostnme", "hostname");
  expect(host.versions()).toHaveLength(1);
});

test("missing required items are listed at once, and config set takes it from there", () => {
  const region = "name: region, type: text, required: true";
  const host = shopHost({ "release/config.yaml": configOf(...Object.values(ITEMS), region) });
  const { stderr } = host.ok(INSTALL.toSpliced(4, 2));
  for (const said of [stderr, host.versions()[0].reason]) expect(said).toMatch(/hostname[\s\S]*region/);
  host.ok(["config", "set", "region=north"]);
  host.ok(["config", "set", "hostname=late.example.com"]);
  expect(statusesOf(host)).toEqual(["needs-config", "needs-config", "pending"]);
  expect(settingsOf(host).hostname).toBe("late.example.com");
  expect(host.rendered()["Deployment/web"].spec.replicas).toBe(3);
});

test("a release that adds a required item waits for it, losing nothing", () => {
  const host = installedShop();
  host.write({ "release/config.yaml": configOf(...Object.values(ITEMS), "name: region, type: text, required: true") });
  expect(host.ok(["pull"]).stderr).toContain("region");
  host.ok(["config", "set", "region=north"]);
  expect(statusesOf(host).slice(1)).toEqual(["needs-config", "pending"]);
  expect(host.rendered(2)).toEqual(host.rendered(0));
});

test("an edit that breaks the render stores nothing", () => {
  const picky = configMapOf(
    "picky",
    'a: b{{repl if ConfigOptionEquals "theme" "neon"}}{{repl fail "too bright"}}{{repl end}}',
  );
  const host = installedShop({ "release/picky.yaml": picky });
  expectRefusal(host.run(["config", "set", "theme=neon"]), 1, "picky.yaml:6", "too bright");
  expect(host.versions()).toHaveLength(1);
});
