import { describe, expect, test } from "bun:test";
import { readdirSync } from "node:fs";
import { generateKeyPair, readPrivateKey } from "../../agent/channel/keys.ts";
import { Host, readTree } from "../support/agent.ts";
import { alter, bundleOf } from "../support/bundles.ts";
import { kotsRelease, packMembers } from "../support/kots-airgap.ts";
import { configMapOf, expectRefusal } from "../support/shop.ts";

function keyPair() {
  const { privateKey, publicKey } = generateKeyPair();
  return { key: readPrivateKey({ path: "key", bytes: Buffer.from(privateKey) }), publicKey };
}

const { key, publicKey } = keyPair();
const images = { "vendor.test/acme/web:1": ["base layer", "app layer"] };
const FILLED = ["--registry", "127.0.0.1:1/site", "--disable-image-push"];
const PINNED = [...FILLED, "--trust-key", "vendor.pub"];
const PULL = ["pull", "--airgap-bundle", "next.airgap"];

const labels = (host: Host) => host.versions().map(({ version }) => version);
const kotsBundle = async (spec = {}) => Buffer.from(Bun.gzipSync(await packMembers(await kotsRelease(spec))));

async function installed(flags = PINNED) {
  const host = new Host({ "vendor.pub": publicKey, "first.airgap": await bundleOf("1.0.0", { images, key }) });
  host.ok(["install", "first.airgap", ...flags]);
  host.write({ "first.airgap": null });
  return host;
}

function pull(host: Host, bundle: Uint8Array, ...flags: string[]) {
  host.write({ "next.airgap": bundle });
  return host.run([...PULL, ...flags]);
}

test("a bundle installs and upgrades, with its images renamed and left out of the store", async () => {
  const host = await installed([...PINNED, "--registry-username", "site", "--registry-password", "secret"]);
  expect(pull(host, await bundleOf("1.1.0", { key, images: { "vendor.test/acme/web:2": ["new layer"] } })).code).toBe(
    0,
  );
  expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
  const objects = host.rendered();
  const { containers, imagePullSecrets } = objects["Deployment/d0"].spec.template.spec;
  expect(containers[0].image).toBe("127.0.0.1:1/site/web:2");
  expect(objects[`Secret/${imagePullSecrets[0].name}`].type).toBe("kubernetes.io/dockerconfigjson");
  expect(Object.values(readTree(host.download())).join()).not.toContain("new layer");

  host.ok(PULL);
  expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
  expectRefusal(host.run(["pull"]), 1, "--airgap-bundle FILE");
});

describe("a bad bundle is refused by cause, with nothing stored", () => {
  const good = () => bundleOf("1.1.0", { images, key });
  const twins = { "a.test/one/web:1": ["one"], "b.test/two/web:1": ["two"] };
  const BAD: [string, string | RegExp, () => Promise<Uint8Array>][] = [
    ["cut off in its manifest", "cut off", async () => (await good()).subarray(0, 700)],
    ["cut off at its end", "cut off", async () => (await good()).subarray(0, -1)],
    ["empty", "cut off", async () => Buffer.alloc(0)],
    ["no bundle", "not an air gap bundle", async () => Buffer.from("<html>")],
    ["altered in its manifest", "altered", async () => alter(await good(), "1.1.0", "1.9.0")],
    ["altered in its release", /altered.*release.tar.gz/, async () => alter(await good(), "\x1f\x8b", "xx")],
    ["altered in a layer", /altered.*blobs\/sha256/, async () => alter(await good(), "app layer", "bad layer")],
    ["unsigned", "not signed, but a key is pinned", () => bundleOf("1.1.0", { images })],
    ["signed by another", "signed by another key", () => bundleOf("1.1.0", { images, key: keyPair().key })],
    ["KOTS's, so unsigned", "A key is pinned", () => kotsBundle()],
    [
      "two images with one name",
      /a.test\/one\/web:1.*b.test\/two\/web:1/,
      () => bundleOf("1.1.0", { images: twins, key }),
    ],
  ];

  test.each(BAD)("by install: %s", async (_name, cause, make) => {
    const host = new Host({ "vendor.pub": publicKey, "bad.airgap": await make() });
    expectRefusal(host.run(["install", "bad.airgap", ...PINNED]), 1, cause);
    expect(readTree(host.dataDir)).toEqual({});
  });

  test("by pull", async () => {
    const host = await installed();
    const before = readTree(host.dataDir);
    const unfit: typeof BAD = [
      ["another app's", 'another app: "blog", not "shop"', () => bundleOf("1.1.0", { app: "blog", key })],
      [
        "skipping",
        "required releases 1.1.0, 1.2.0",
        () => bundleOf("2.0.0", { requires: ["1.0.0", "1.1.0", "1.2.0"], key }),
      ],
      ["older", "older than 1.0.0", () => bundleOf("0.9.0", { key })],
      ["made again", "already stored, with other content", () => bundleOf("1.0.0", { key })],
    ];
    for (const [, cause, make] of [...BAD, ...unfit]) expectRefusal(pull(host, await make()), 1, cause);
    expect(readTree(host.dataDir)).toEqual(before);
  });

  test("KOTS's, with its scratch space cleared", async () => {
    const host = new Host({ "first.airgap": await kotsBundle() });
    host.ok(["install", "first.airgap"]);
    const before = readTree(host.dataDir);
    const next = { versionLabel: "1.4.0", updateCursor: "9" };
    const requiredReleases = [{ versionLabel: "1.3.0", updateCursor: "8" }];
    expectRefusal(pull(host, (await kotsBundle(next)).subarray(0, -20)), 1, "cut off");
    expectRefusal(pull(host, await kotsBundle({ ...next, appSlug: "blog" })), 1, "another app");
    expectRefusal(pull(host, await kotsBundle({ ...next, requiredReleases })), 1, "required release 1.3.0");
    expect(readTree(host.dataDir)).toEqual(before);
    expect(readdirSync(host.path("data/scratch"))).toEqual([]);
    expect(pull(host, await kotsBundle(next)).code).toBe(0);
    expect(labels(host)).toEqual(["1.2.0", "1.4.0"]);
  });

  test("one with images, for an app with no registry", async () => {
    const host = new Host({ "shop.airgap": await good() });
    expectRefusal(host.run(["install", "shop.airgap"]), 1, "--registry HOST");
    expect(readTree(host.dataDir)).toEqual({});
  });
});

test("required releases are waived for an install, and then taken in turn", async () => {
  const host = new Host({ "first.airgap": await bundleOf("spring", { requires: ["winter"] }) });
  host.ok(["install", "first.airgap"]);
  const last = await bundleOf("autumn", { requires: ["winter", "summer"] });
  expectRefusal(pull(host, last), 1, "the required release summer");
  expect(pull(host, await bundleOf("summer", { requires: ["winter"] })).code).toBe(0);
  expect(pull(host, last).code).toBe(0);
  expect(labels(host)).toEqual(["spring", "summer", "autumn"]);
});

test("only its exact label takes an older bundle", async () => {
  const host = await installed();
  const older = await bundleOf("0.9.0", { key });
  expectRefusal(pull(host, older, "--version", "0.8.0"), 1, "holds release 0.9.0, not 0.8.0");
  expect(pull(host, older, "--version", "0.9.0").stderr).toContain("older than 1.0.0");
  expect(labels(host)).toEqual(["1.0.0", "0.9.0"]);
});

test("an app from a folder takes a bundle, and says that it has left the folder", async () => {
  const host = new Host({ "shop/settings.yaml": configMapOf("settings", "a: b") });
  host.ok(["install", "shop", "--version", "1.0.0"]);
  expect(pull(host, await bundleOf("1.1.0")).stderr).toContain("now takes its releases from bundles");
  expect(labels(host)).toEqual(["1.0.0", "1.1.0"]);
});
