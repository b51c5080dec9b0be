import { expect, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { existsSync, readdirSync, readlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { openKotsBundle, peekKotsBundle } from "../../../agent/airgap/kots.ts";
import { ScratchFile } from "../../../agent/airgap/scratch.ts";
import { InputError } from "../../../core/errors.ts";
import { scratchFolder, writeTree } from "../../support/agent.ts";
import {
  digestOf,
  hexOf,
  imageParts,
  indexOf,
  kotsRelease,
  type Members,
  newSave,
  oldSave,
  packMembers,
  storageOf,
  storedAt,
} from "../../support/kots-airgap.ts";

const WEB = "vendor.test/acme/web:1";
const SAVED = "images/docker-archive/vendor.test/acme/web";
const amd = imageParts(["base", "app", "base"]);
const arm = imageParts(["base", "arm"], "arm64");
const index = indexOf(amd.manifest, arm.manifest);
const dataDir = scratchFolder();

const packed = async (members: Members) => Bun.gzipSync(await packMembers(members));
function fileOf(bytes: Uint8Array) {
  const path = join(scratchFolder(), "shop.airgap");
  writeFileSync(path, bytes);
  return path;
}
const openBytes = (bytes: Uint8Array) =>
  openKotsBundle(fileOf(bytes), { dataDir, report: { warn() {}, progress() {} } });
async function open(members: Members) {
  const bundle = await openBytes(await packed(members));
  return { ...bundle, [Symbol.dispose]: bundle.close };
}
const stored = async (savedImages = [WEB]): Promise<Members> => ({
  ...(await kotsRelease({ format: "docker", savedImages })),
  ...storageOf("web", "1", [...amd.all, ...arm.all, index]),
});
const saved = async (save: Members, at = `${SAVED}/1`) => ({ ...(await kotsRelease()), [at]: await packMembers(save) });
const without = (members: Members, path: string) =>
  Object.fromEntries(Object.entries(members).filter(([key]) => key !== path));

/** By name, and on Linux by open descriptor too. */
function scratchFiles() {
  const descriptors = existsSync("/proc/self/fd")
    ? readdirSync("/proc/self/fd").map((fd) => `/proc/self/fd/${fd}`)
    : [];
  const held = descriptors.filter((path) => existsSync(path) && readlinkSync(path).startsWith(dataDir));
  return [...readdirSync(join(dataDir, "scratch")), ...held];
}

test("airgap.yaml describes the release, and a bundle without images/ pushes nothing", async () => {
  const requiredReleases = [
    { versionLabel: "1.1.0", updateCursor: "5" },
    { versionLabel: "1.0.0", updateCursor: 2 },
  ];
  using bundle = await open(
    await kotsRelease({ format: "docker", savedImages: [WEB], isRequired: true, requiredReleases }),
  );
  expect(bundle).toMatchObject({
    app: "shop",
    channelId: "c1",
    release: { version: "1.2.0", cursor: "7", channelName: "Stable", required: true, airgap: true },
    requires: [
      { version: "1.0.0", cursor: "2" },
      { version: "1.1.0", cursor: "5" },
    ],
    images: [],
  });
  expect([...bundle.files.keys()]).toEqual(["app.yaml", "d0.yaml"]);
});

test("a registry's storage keeps every architecture and digest, in any order of members", async () => {
  const pinned = `vendor.test/other:9@${digestOf(arm.manifest)}`;
  const entries = Object.entries(await stored([WEB, pinned]));
  const orders = fc.shuffledSubarray(entries, { minLength: entries.length });
  const holds = fc.asyncProperty(orders, fc.constantFrom("", "./"), async (order, prefix) => {
    const members = Object.fromEntries(order.map(([path, content]) => [prefix + path, content]));
    using bundle = await open(members);
    expect(bundle.images.map(({ name, manifests }) => [name, manifests.map(({ bytes }) => `${bytes}`)])).toEqual([
      [WEB, [amd.manifest, arm.manifest, index]],
      [pinned, [arm.manifest]],
    ]);
    const blobs = bundle.images[0].blobs.map(({ digest }) => new Response(bundle.openBlob(digest)).text());
    expect(await Promise.all(blobs)).toEqual([amd.config, "base", "app", arm.config, "arm"]);
    expect((await peekKotsBundle(fileOf(await packed(members)))).savedImages).toEqual([WEB, pinned]);
  });
  await fc.assert(holds, { seed: 7, numRuns: 15 });
  expect(scratchFiles()).toEqual([]);
});

test.each([
  ["the old layout, with a linked layer", oldSave(amd)],
  ["the OCI layout", newSave(amd)],
  ["the OCI layout with one architecture of several", newSave(amd, index)],
])("a saved image gets a manifest: %s", async (_name, save) => {
  using bundle = await open(await saved(save));
  const [{ name, manifests, blobs }] = bundle.images;
  expect(name).toBe(WEB);
  expect(manifests.map(({ bytes }) => JSON.parse(`${bytes}`))).toEqual([JSON.parse(amd.manifest)]);
  expect(manifests[0].digest).toBe(digestOf(manifests[0].bytes));
  expect(blobs.map(({ digest }) => digest)).toEqual([amd.config, "base", "app"].map(digestOf));
});

test("a saved image may be gzipped, and so may its layers", async () => {
  const layer = Bun.gzipSync("app");
  const save = await packed({ ...oldSave(amd), "id1/layer.tar": layer });
  using bundle = await open({ ...(await kotsRelease()), "images/any/nginx/1.25": save });
  expect(bundle.images[0].name).toBe("nginx:1.25");
  expect(JSON.parse(`${bundle.images[0].manifests[0].bytes}`).layers[1]).toEqual({
    mediaType: "application/vnd.oci.image.layer.v1.tar+gzip",
    digest: digestOf(layer),
    size: layer.length,
  });
});

const PINNED = `${SAVED}/sha256/${hexOf(amd.manifest)}`;

test("a pinned digest is kept if the saved image has that manifest", async () => {
  using bundle = await open(await saved(newSave(amd), PINNED));
  expect(bundle.images[0].name).toBe(`vendor.test/acme/web@${digestOf(amd.manifest)}`);
  expect(bundle.images[0].manifests[0].digest).toBe(digestOf(amd.manifest));
});

const outside = { type: "symlink", linkname: "../../elsewhere" } as const;

test.each<[string, () => Promise<Members>]>([
  ['format "oci" is unknown', () => kotsRelease({ format: "oci" })],
  ["it has no airgap.yaml", async () => without(await stored(), "airgap.yaml")],
  ["not a kots.io/v1beta1 Airgap", async () => ({ ...(await stored()), "airgap.yaml": "kind: License" })],
  ["lacks app.tar.gz", async () => without(await stored(), "app.tar.gz")],
  ["lacks the image vendor.test/db:2", () => stored([WEB, "vendor.test/db:2"])],
  [`lacks ${digestOf("arm")}, a part of the image ${WEB}`, async () => without(await stored(), storedAt("arm"))],
  [`A blob of the image ${WEB} does not match`, async () => ({ ...(await stored()), [storedAt("arm")]: "mra" })],
  [
    `A manifest of the image ${WEB} does not match`,
    async () => ({ ...(await stored()), [storedAt(index)]: `${index} ` }),
  ],
  [`Layer 2 of the image ${WEB} does not match`, () => saved({ ...oldSave(amd), "id1/layer.tar": "ppa" })],
  [
    `The config of the image ${WEB} does not match`,
    () => saved({ ...oldSave(amd), [`${hexOf(amd.config)}.json`]: `${amd.config} ` }),
  ],
  ["lacks id1/layer.tar", () => saved(without(oldSave(amd), "id1/layer.tar"))],
  ["manifest.json is not valid JSON", () => saved({ ...oldSave(amd), "manifest.json": "[" })],
  ["pinned to a digest that this bundle cannot keep", () => saved(oldSave(amd), PINNED)],
  ['"../up" points outside', async () => ({ ...(await stored()), "../up": "x" })],
  [
    '"images/link" is a link to "../../elsewhere", outside',
    async () => ({ ...(await stored()), "images/link": outside }),
  ],
  [
    '"id1/layer.tar" is a link to "../../elsewhere", outside',
    () => saved({ ...oldSave(amd), "id1/layer.tar": outside }),
  ],
])("refused, leaving nothing: %s", async (cause, members) => {
  const error = await open(await members()).catch((thrown) => thrown);
  expect(error).toBeInstanceOf(InputError);
  expect(error.message).toContain(cause);
  expect(scratchFiles()).toEqual([]);
});

test("a bundle that is cut anywhere, or fails its checksum, is refused", async () => {
  const bytes = await packed(await stored());
  const cuts = fc.asyncProperty(fc.integer({ min: 2, max: bytes.length - 1 }), (length) =>
    expect(openBytes(bytes.subarray(0, length))).rejects.toThrow("The bundle is cut off"),
  );
  await fc.assert(cuts, { seed: 7, numRuns: 30, examples: [[bytes.length - 1], [bytes.length - 8]] });
  bytes[bytes.length - 6] ^= 1;
  await expect(openBytes(bytes)).rejects.toThrow("damaged or altered");
  expect(scratchFiles()).toEqual([]);
});

test("peeking reads no further than airgap.yaml, wherever that is", async () => {
  const [release, large] = [await kotsRelease(), { large: randomBytes(3e6) }];
  const half = async (members: Members) => fileOf((await packed(members)).subarray(0, 2e6));
  expect((await peekKotsBundle(await half({ ...release, ...large }))).release.version).toBe("1.2.0");
  expect((await peekKotsBundle(fileOf(await packed({ ...large, ...release })))).app).toBe("shop");
  await expect(peekKotsBundle(await half({ ...large, ...release }))).rejects.toThrow("cut off");
  await expect(peekKotsBundle(join(dataDir, "absent"))).rejects.toThrow("No such file");
});

test("scratch space is checked first, and what a killed process left is cleared", () => {
  writeTree(dataDir, { "scratch/old.scratch": "left" });
  expect(() => new ScratchFile(dataDir, "Unpacking it", 2 ** 60)).toThrow(
    /Unpacking it needs at least \d+ MiB of free space/,
  );
  expect(scratchFiles()).toEqual([]);
});
