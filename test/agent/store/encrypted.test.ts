import { describe, expect, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { AgeKeys, generateKey, isAgeFile } from "../../../agent/store/age-keys.ts";
import { AppStore, DamagedVersionError } from "../../../agent/store/app-store.ts";
import type { Blobs } from "../../../agent/store/blobs.ts";
import { encryptAll } from "../../../agent/store/encrypt-all.ts";
import { withEncryption } from "../../../agent/store/encrypted.ts";
import { LocalBlobs } from "../../../agent/store/local.ts";
import { readTree, scratchFolder } from "../../support/agent.ts";

const NOW = new Date(0);
const [A, B] = [await generateKey(NOW), await generateKey(NOW)];
const SECRET = Buffer.from("planted-secret-5d1e");
const [ARCHIVE, LOG, MARKER] = ["i/apps/shop/archives/a.tar.gz", "i/apps/shop/log/0.json", "i/encryption.json"];

const newStore = () => new LocalBlobs(scratchFolder());
const stored = (raw: Blobs) => readTree(raw.location, "latin1");
const text = async (blobs: Blobs, key: string) => Buffer.from((await blobs.get(key))!).toString();
const encryptStore = (blobs: Blobs) => encryptAll(blobs, { warn() {}, progress() {} }, NOW);

function node(raw: Blobs, ...keys: { text: string }[]) {
  const file = join(scratchFolder(), "key.txt");
  writeFileSync(file, keys.map((key) => key.text).join(""));
  return withEncryption(raw, "i", keys.length > 0 ? file : undefined);
}

/** The same store, with a step that runs before each `put`. */
function beforePut(raw: LocalBlobs, step: () => unknown): Blobs {
  const blobs = new LocalBlobs(raw.location);
  blobs.put = async (key, content) => {
    await step();
    return raw.put(key, content);
  };
  return blobs;
}

test.each([
  [ARCHIVE, true],
  ["i/apps/shop/credentials.json", true],
  ["i/bundles/summary.json", true],
  ["i/apps/nodes/archives/a.tar.gz", true],
  ["i/apps/log/archives/a.tar.gz", true],
  [LOG, false],
  ["i/apps/shop/summary.json", false],
  ["i/nodes/edge-1.json", false],
])("%s is encrypted: %p", async (key, encrypted) => {
  const raw = newStore();
  const blobs = await node(raw, A);
  await blobs.put(key, SECRET);
  expect(isAgeFile((await raw.get(key))!)).toBe(encrypted);
  expect(stored(raw)[key]!.includes(`${SECRET}`)).toBe(!encrypted);
  expect(await text(blobs, key)).toBe(`${SECRET}`);
});

test("opening asks the store nothing, and reading history only what was asked for", async () => {
  const raw = newStore();
  const asked: string[] = [];
  raw.get = async (key) => void asked.push(key);
  await (await node(raw, A)).get(LOG);
  expect(asked).toEqual([LOG]);
  expect(stored(raw)).toEqual({});
});

test.each([
  ["no key", [], "no key was given"],
  ["the wrong key", [B], "with another key"],
])("a node with %s reads history, and is refused all else", async (_case, keys, said) => {
  const raw = newStore();
  const owner = await node(raw, A);
  await owner.put(ARCHIVE, SECRET);
  await owner.put(LOG, Buffer.from("entry"));
  const before = stored(raw);
  const other = await node(raw, ...keys);
  expect(await text(other, LOG)).toBe("entry");
  for (const action of [
    () => other.get(ARCHIVE),
    () => other.put("i/new", SECRET),
    () => other.create("i/apps/shop/log/1.json", SECRET),
    () => other.delete(ARCHIVE),
    () => other.sweep!("i", NOW),
  ]) {
    await expect(action()).rejects.toThrow(new RegExp(`${said}\n.*${A.recipient}`));
  }
  expect(stored(raw)).toEqual(before);
});

test("a running node without the key stops writing once the instance has one", async () => {
  const raw = newStore();
  const keyless = await node(raw);
  await keyless.put("i/old", SECRET);
  await (await node(raw, A)).put(ARCHIVE, SECRET);
  await expect(keyless.put("i/new", SECRET)).rejects.toThrow("no key was given");
  expect(await raw.get("i/new")).toBeUndefined();
});

test("of racing first writers, one key wins; of racing creators, one content", async () => {
  const raw = newStore();
  const rivals = [await node(raw, A), await node(raw, B)];
  const results = await Promise.allSettled(rivals.map((blobs, index) => blobs.put(`i/${index}`, SECRET)));
  expect(results.map(({ status }) => status).sort()).toEqual(["fulfilled", "rejected"]);

  const writers = await Promise.all(Array.from({ length: 8 }, () => node(raw, A, B)));
  const won = await Promise.all(writers.map((blobs, index) => blobs.create(ARCHIVE, Buffer.from(`${index}`))));
  expect(won.filter(Boolean)).toHaveLength(1);
  expect(await text(writers[0]!, ARCHIVE)).toBe(`${won.indexOf(true)}`);
});

test("any content comes back, at age's chunk edges too", async () => {
  const blobs = await node(newStore(), A);
  const sizes = fc.oneof(fc.nat(300), fc.constantFrom(0, 65_535, 65_536, 65_537, 131_072));
  await fc.assert(
    fc.asyncProperty(sizes, fc.uint8Array({ minLength: 1 }), async (size, fill) => {
      const content = Buffer.alloc(size, fill);
      await blobs.put(ARCHIVE, content);
      expect(content.equals((await blobs.get(ARCHIVE))!)).toBe(true);
    }),
    { seed: 4, numRuns: 30 },
  );
});

test("any changed bit or cut is damage, never a wrong key or a crash", async () => {
  const raw = newStore();
  const app = new AppStore(await node(raw, A), "i/apps/shop", "shop");
  const digest = await app.putArchive(SECRET);
  const path = join(raw.location, app.archiveKey(digest));
  const sound = (await raw.get(app.archiveKey(digest)))!;
  await fc.assert(
    fc.asyncProperty(fc.nat(sound.length - 1), fc.option(fc.nat(7)), async (at, bit) => {
      writeFileSync(
        path,
        bit === null ? sound.subarray(0, at) : new Uint8Array(sound).with(at, sound[at]! ^ (1 << bit)),
      );
      await expect(app.readArchive({ sequence: 3, digest } as any)).rejects.toBeInstanceOf(DamagedVersionError);
    }),
    { seed: 4, numRuns: 200 },
  );
});

test.each([
  ["damaged", "{}", "is damaged"],
  ["of a newer format", '{"format":99}', "Upgrade the agent"],
])("a marker that is %s stops writes", async (_case, marker, said) => {
  const raw = newStore();
  await raw.put(MARKER, Buffer.from(marker));
  for (const keys of [[], [A]]) await expect((await node(raw, ...keys)).put(ARCHIVE, SECRET)).rejects.toThrow(said);
});

test.each([
  ["nothing", "# none\n", "holds no key"],
  ["a public key", `\n${A.recipient}\n`, "key.txt:2: This is a public key"],
  ["a password", "hunter2-hunter2", "not an age secret key"],
  ["a mistyped key", A.text.replace(/.\n$/, (end) => (end[0] === "Q" ? "P" : "Q")), "key.txt:3: The key is mistyped"],
])("a key file with %s is refused, and not quoted", async (_case, content, said) => {
  const message = await (async () => new AgeKeys("key.txt", content).recipients())().catch((error) => error.message);
  expect(message).toContain(said);
  expect(message).not.toMatch(/hunter2|KEY-1\w/);
});

describe("encrypting what is stored", () => {
  test("a run that is cut short loses nothing, and the next one finishes", async () => {
    const raw = newStore();
    const keys = ["i/a", "i/b", "i/c"];
    for (const key of [...keys, "other/a"]) await raw.put(key, SECRET);
    let puts = 0;
    const failing = beforePut(raw, () => (++puts === 2 ? Promise.reject(new Error("cut")) : undefined));
    await expect(encryptStore(await node(failing, A))).rejects.toThrow("cut");
    const blobs = await node(raw, A);
    for (const key of keys) expect(await text(blobs, key)).toBe(`${SECRET}`);
    expect(await encryptStore(blobs)).toEqual({ recipient: A.recipient, encrypted: 2, unchanged: 1, damaged: [] });
    expect(Object.keys(stored(raw)).filter((key) => stored(raw)[key]!.includes(`${SECRET}`))).toEqual(["other/a"]);
  });

  test("a new key is used only after the rotation, and then the old one is not needed", async () => {
    const raw = newStore();
    const [old, both, fresh] = [await node(raw, A), await node(raw, B, A), await node(raw, B)];
    await old.put("i/a", SECRET);
    await both.put("i/b", SECRET);
    expect(await text(old, "i/b")).toBe(`${SECRET}`);
    const backup = (await raw.get("i/a"))!;
    await expect(encryptStore(fresh)).rejects.toThrow("with another key");
    expect(await encryptStore(both)).toMatchObject({ recipient: B.recipient, encrypted: 2 });
    expect(await text(fresh, "i/a")).toBe(`${SECRET}`);
    await expect(old.put("i/c", SECRET)).rejects.toThrow("with another key");
    await raw.put("i/a", backup);
    await expect(fresh.get("i/a")).rejects.toThrow("i/a is encrypted with another key");
  });

  test("a write that a rotation overtakes ends under the new key", async () => {
    const raw = newStore();
    await (await node(raw, A)).put("i/a", SECRET);
    const slow = beforePut(raw, async () => encryptStore(await node(raw, B, A)));
    await (await node(slow, B, A)).put("i/b", SECRET);
    expect(await text(await node(raw, B), "i/b")).toBe(`${SECRET}`);
  });

  test("a plain write that the first key overtakes fails, so that no version names it", async () => {
    const raw = newStore();
    const slow = beforePut(raw, async () => encryptStore(await node(raw, A)));
    await expect((await node(slow)).put(ARCHIVE, SECRET)).rejects.toThrow("no key was given");
  });

  test("a damaged file is reported and kept, and only the right key replaces a lost marker", async () => {
    const raw = newStore();
    const blobs = await node(raw, A);
    for (const key of ["i/a", "i/b"]) await blobs.put(key, SECRET);
    await raw.put("i/a", (await raw.get("i/a"))!.subarray(0, -1));
    const before = stored(raw);
    rmSync(join(raw.location, MARKER));
    await expect(encryptStore(await node(raw, B))).rejects.toThrow("with another key");
    expect(await encryptStore(blobs)).toMatchObject({ encrypted: 0, unchanged: 1, damaged: ["i/a"] });
    expect(stored(raw)).toEqual(before);
  });
});
