import { expect, test } from "bun:test";
import { readdirSync, statSync } from "node:fs";
import { join } from "node:path";
import { readTree, scratchFolder } from "../support/agent.ts";
import {
  DOWNSTREAM,
  deploymentOf,
  expectRefusal,
  INSTALL,
  installedShop,
  OVERLAY,
  SHOP,
  shopHost,
} from "../support/shop.ts";
import { tarOf } from "../support/tar.ts";

const tarballOf = async (files: Record<string, string>, prefix = "") =>
  Bun.gzipSync(await tarOf(Object.entries(files).map(([name, content]) => ({ name: prefix + name, content }))));

test("install stores version 0 with the config and overlay applied", () => {
  const host = installedShop();
  const [only, ...others] = host.versions();
  expect(others).toEqual([]);
  expect(only).toMatchObject({
    sequence: 0,
    status: "pending",
    version: expect.any(String),
    digest: expect.stringMatching(/[0-9a-f]{64}/),
  });
  expect(Date.parse(only.createdAt)).toBeGreaterThan(0);
  const objects = host.rendered();
  expect(Object.keys(objects).sort()).toEqual(["ConfigMap/settings", "Deployment/web", "Secret/keys"]);
  expect(objects["ConfigMap/settings"].data).toEqual({ hostname: "shop.example.com", theme: "light", token: "" });
  expect(objects["Deployment/web"].spec.replicas).toBe(3);
});

test("the stored version is a tarball that tar opens, in the KOTS layout", () => {
  const host = installedShop();
  const [archive] = Object.keys(readTree(host.dataDir)).filter((path) => /\.(tar\.gz|tgz)$/.test(path));
  const folder = scratchFolder();
  expect(Bun.spawnSync(["tar", "-xzf", join(host.dataDir, archive!), "-C", folder]).exitCode).toBe(0);
  expect(readdirSync(folder).sort()).toEqual(["base", "overlays", "rendered", "upstream"]);
  expect(readTree(join(folder, "upstream"))).toMatchObject(SHOP);
  expect(readTree(join(folder, DOWNSTREAM))).toEqual(OVERLAY);
  const expected = [
    "base/kustomization.yaml",
    "overlays/midstream/kustomization.yaml",
    "upstream/userdata/config.yaml",
    "upstream/userdata/installation.yaml",
  ];
  expect(Object.keys(readTree(folder))).toEqual(expect.arrayContaining(expected));
});

test("what is stored or downloaded is private to its owner", () => {
  const host = installedShop();
  for (const folder of [host.dataDir, host.download()]) {
    const paths = readdirSync(folder, { recursive: true }).map((path) => join(folder, `${path}`));
    expect([folder, ...paths].filter((path) => statSync(path).mode & 0o077)).toEqual([]);
  }
});

test.each([
  ["at its top", "./"],
  ["in one folder", "shop-1.0/"],
])("a tarball with its files %s is an upstream", async (_where, prefix) => {
  const host = shopHost({ "shop.tar.gz": await tarballOf({ ...SHOP, "._web.yaml": "\0\x05\x16\x07" }, prefix) });
  host.ok(INSTALL.with(1, "shop.tar.gz"));
  host.write({ "shop.tar.gz": await tarballOf(SHOP, prefix) });
  host.ok(["pull"]);
  expect(host.versions()).toHaveLength(1);
  host.write({ "shop.tar.gz": await tarballOf({ ...SHOP, "web.yaml": deploymentOf("web", "shop/web:2") }, prefix) });
  host.ok(["pull"]);
  expect(host.rendered(1)["Deployment/web"].spec.template.spec.containers[0].image).toBe("shop/web:2");
});

test("a truncated tarball or a missing upstream is refused by name", async () => {
  const host = shopHost({ "shop.tar.gz": (await tarballOf(SHOP)).subarray(0, 200) });
  expectRefusal(host.run(INSTALL.with(1, "shop.tar.gz")), 1, "shop.tar.gz", "truncated");
  expectRefusal(host.run(INSTALL.with(1, "nowhere")), 1, "nowhere");
});

test("installing again does not replace an app", () => {
  const host = installedShop();
  const before = host.versions();
  expectRefusal(host.run(INSTALL), 1, "shop");
  expect(host.versions()).toEqual(before);
});

test("remove forgets one app and leaves the others", () => {
  const host = installedShop();
  host.ok(INSTALL.with(3, "outlet"));
  host.ok(["remove", "shop"]);
  expectRefusal(host.run(["versions", "shop"]), 1, "shop");
  expect(host.rendered()["Deployment/web"].spec.replicas).toBe(3);
  host.ok(INSTALL);
  expect(host.versions("shop")).toHaveLength(1);
});
