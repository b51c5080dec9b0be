import { expect, test } from "bun:test";
import { readdirSync, readFileSync, writeFileSync } from "node:fs";
import { dirname, join } from "node:path";
import fc from "fast-check";
import { encodeManifest } from "../../../agent/airgap/format.ts";
import { isWhole, openOwnBundle, readManifest } from "../../../agent/airgap/read.ts";
import { writeBundle } from "../../../agent/airgap/write.ts";
import { InputError } from "../../../core/errors.ts";
import { scratchFolder } from "../../support/agent.ts";
import { contentsOf, RELEASE_FILES } from "../../support/bundle-contents.ts";

const SILENT = { progress() {} };
const LAYERS = [Buffer.alloc(700, 1), Buffer.alloc(512, 2)];
const newPath = () => join(scratchFolder(), "shop.airgap");

async function write({ contents, bytes }, path = newPath(), source = (blob, use) => use([bytes.get(blob.digest)])) {
  expect(await writeBundle(path, encodeManifest(contents), source, SILENT)).toBe(readFileSync(path).length);
  return path;
}

/** The content of all that a bundle holds, by digest. */
async function readAll(path) {
  const bundle = await openOwnBundle(path, { trustKeys: [] });
  try {
    const held = {};
    for (const { manifests, blobs } of bundle.images) {
      for (const { digest, bytes } of manifests) held[digest] = Buffer.from(bytes).toHex();
      for (const { digest } of blobs.filter((blob) => bundle.holds(blob.digest))) {
        held[digest] = Buffer.concat(await Array.fromAsync(bundle.openBlob(digest))).toHex();
      }
    }
    return { files: bundle.files, release: bundle.release, held };
  } finally {
    bundle.close();
  }
}

test("any images come back whole, from a plain tar that has the manifest first and each blob once", async () => {
  const size = fc.oneof(fc.constantFrom(0, 511, 512, 513, 256 * 1024, 256 * 1024 + 1), fc.nat(2000));
  const layer = fc.tuple(size, fc.nat(1)).map(([length, fill]) => Buffer.alloc(length, fill));
  const path = newPath();
  const property = fc.asyncProperty(fc.array(fc.array(layer, { maxLength: 4 }), { maxLength: 4 }), async (images) => {
    const made = contentsOf(images);
    const { files, held } = await readAll(await write(made, path));
    const blobs = [...made.bytes].filter(([digest]) => digest !== made.contents.archive.digest);
    expect(files).toEqual(RELEASE_FILES);
    expect(held).toEqual(Object.fromEntries(blobs.map(([digest, bytes]) => [digest, Buffer.from(bytes).toHex()])));
    const [first, second, ...rest] = Bun.spawnSync(["tar", "-tf", path]).stdout.toString().trim().split("\n");
    expect([first, second]).toEqual(["bundle.json", "release.tar.gz"]);
    expect(rest.sort()).toEqual(blobs.map(([digest]) => `blobs/${digest.replace(":", "/")}`).sort());
  });
  await fc.assert(property, { seed: 1, numRuns: 30 });
});

test("a file cut anywhere is called cut off, and is not whole", async () => {
  const path = await write(contentsOf([LAYERS]));
  const whole = readFileSync(path);
  expect(isWhole(path)).toBe(true);
  const property = fc.asyncProperty(fc.nat(whole.length - 1), async (length) => {
    writeFileSync(path, whole.subarray(0, length));
    expect(isWhole(path)).toBe(false);
    await expect(readAll(path)).rejects.toThrow("cut off");
  });
  await fc.assert(property, { seed: 1, numRuns: 200, examples: [[0], [512], [whole.length - 1]] });
});

test("a flipped bit is refused, or changes nothing that is read", async () => {
  const path = await write(contentsOf([LAYERS]));
  const [whole, expected] = [readFileSync(path), await readAll(path)];
  const property = fc.asyncProperty(fc.nat(whole.length - 1), fc.nat(7), async (at, bit) => {
    writeFileSync(path, whole.with(at, whole[at] ^ (1 << bit)));
    const result = await readAll(path).catch((error) => error);
    if (!(result instanceof InputError)) expect(result).toEqual(expected);
  });
  await fc.assert(property, { seed: 1, numRuns: 500 });
});

test("an altered layer never gives its last bytes", async () => {
  const made = contentsOf([[Buffer.alloc(600_000, 7)]]);
  const path = await write(made);
  const bytes = readFileSync(path);
  writeFileSync(path, bytes.fill(8, 100_000, 100_001));
  const bundle = await openOwnBundle(path, { trustKeys: [] });
  const given = [];
  const sink = new WritableStream({ write: (chunk) => void given.push(chunk) });
  await expect(bundle.openBlob(made.contents.images[0].blobs[0].digest).pipeTo(sink)).rejects.toThrow("altered");
  bundle.close();
  expect(Buffer.concat(given).length).toBeLessThan(600_000);
});

test("a delta lacks the omitted blob, and says which image brought it", async () => {
  const made = contentsOf([LAYERS]);
  const [old, fresh] = made.contents.images[0].blobs.map(({ digest }) => digest);
  const base = { version: "1.1.0", digest: old };
  Object.assign(made.contents, { base, omitted: [{ digest: old, image: "acme/old:1" }] });
  made.bytes.delete(old);
  const bundle = await openOwnBundle(await write(made), { trustKeys: [] });
  expect([bundle.holds(old), bundle.holds(fresh), bundle.broughtBy(old), bundle.base]).toEqual([
    false,
    true,
    "acme/old:1",
    base,
  ]);
  bundle.close();
});

test("the head of a bundle is enough to read its manifest", async () => {
  const made = contentsOf([LAYERS]);
  const path = await write(made);
  writeFileSync(path, readFileSync(path).subarray(0, 512 + encodeManifest(made.contents).length));
  expect(readManifest(path)).toMatchObject(made.contents);
});

test("a download that starts over gives the same file", async () => {
  const made = contentsOf([LAYERS]);
  function* cut() {
    yield Buffer.alloc(50, 9);
    throw new Error("reset");
  }
  const again = await write(made, newPath(), (blob, use) => use(cut()).catch(() => use([made.bytes.get(blob.digest)])));
  expect(readFileSync(again)).toEqual(readFileSync(await write(made)));
});

test("a failed write keeps the old file and leaves no other", async () => {
  const made = contentsOf([LAYERS]);
  const path = await write(made);
  const before = readFileSync(path);
  await expect(write(made, path, (_, use) => use([Buffer.alloc(1)]))).rejects.toThrow("has 1 bytes");
  made.contents.images[0].blobs[0].size = 2 ** 52;
  await expect(write(made, path)).rejects.toThrow(/needs .* free/);
  expect(readdirSync(dirname(path))).toEqual(["shop.airgap"]);
  expect(readFileSync(path)).toEqual(before);
});

test("a pipe or a folder is not replaced, and nothing is fetched for it", async () => {
  const pipe = newPath();
  expect(Bun.spawnSync(["mkfifo", pipe]).success).toBe(true);
  const manifest = encodeManifest(contentsOf([LAYERS]).contents);
  for (const path of [pipe, dirname(pipe), `${dirname(pipe)}/new/`]) {
    await expect(writeBundle(path, manifest, () => expect.unreachable(), SILENT)).rejects.toThrow("not a regular file");
  }
});

test("what is no bundle is named", () => {
  const path = newPath();
  expect(() => readManifest(path)).toThrow(InputError);
  expect(() => readManifest(dirname(path))).toThrow("not a regular file");
  writeFileSync(path, "hello");
  expect(() => readManifest(path)).toThrow("not an air gap bundle");
});
