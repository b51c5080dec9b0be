import { expect, test } from "bun:test";
import { randomBytes } from "node:crypto";
import fc from "fast-check";
import { AppStore } from "../../agent/store/app-store.ts";
import type { Blobs } from "../../agent/store/blobs.ts";

export const bytes = (text) => new TextEncoder().encode(text);
export const text = (content) => content && new TextDecoder().decode(content);
const keysIn = async (blobs, folder) => (await blobs.list(folder)).map(({ key }) => key);

/** What every kind of store must do. `fresh` makes an empty store, and returns a way to open it, as each node would. */
export function blobsContract(fresh: () => Promise<() => Blobs>) {
  const rule = (name, check) =>
    test(name, async () => {
      const open = await fresh();
      await check(open(), open);
    }, 120_000);

  rule("an empty store has nothing to read, list, delete or sweep", async (blobs) => {
    expect(await blobs.get("a/b")).toBeUndefined();
    await blobs.delete("a/b");
    expect([await blobs.list(""), await blobs.folders("a"), await blobs.sweep("", new Date())]).toEqual([[], [], 0]);
  });

  rule("empty, binary and large contents read back whole", async (blobs, open) => {
    for (const size of [0, 1, 70_000, 8 * 2 ** 20 + 1]) {
      const content = randomBytes(size);
      await blobs.put("blob", content);
      expect(content.equals(await open().get("blob"))).toBe(true);
      const [entry] = await blobs.list("");
      expect(entry).toMatchObject({ key: "blob", size });
      expect(Math.abs(Date.now() - entry.modified)).toBeLessThan(300_000);
    }
  });

  rule("keys keep their odd characters", async (blobs) => {
    const folders = ["a b", "a+b", "a%20b", "é日本", "q?x=1&y#z", "<it's>(*)!"].sort();
    for (const folder of folders) await blobs.put(`${folder}/${folder}`, bytes(folder));
    expect(await blobs.folders("")).toEqual(folders);
    for (const folder of folders) {
      expect(await keysIn(blobs, folder)).toEqual([`${folder}/${folder}`]);
      expect(text(await blobs.get(`${folder}/${folder}`))).toBe(folder);
    }
  });

  rule("a taken key is not created again, even with the same content", async (blobs) => {
    expect(await blobs.create("key", bytes("one"))).toBe(true);
    expect(await blobs.create("key", bytes("one"))).toBe(false);
    expect(await blobs.create("key", bytes("two"))).toBe(false);
    expect(text(await blobs.get("key"))).toBe("one");
  });

  rule("of racing creators exactly one wins, and its content stays", async (blobs, open) => {
    const nodes = Array.from({ length: 8 }, open);
    for (let round = 0; round < 10; round++) {
      const won = await Promise.all(nodes.map((node, index) => node.create(`race/${round}`, bytes(`${index}`))));
      expect(won.filter(Boolean)).toHaveLength(1);
      expect(text(await blobs.get(`race/${round}`))).toBe(`${won.indexOf(true)}`);
    }
  });

  rule("any run of writes and deletes leaves what a map would hold", async () => {
    const key = fc
      .tuple(fc.constantFrom("", "a/", "a/b/", "a-b/", "ab/"), fc.constantFrom("x", "y.json"))
      .map((parts) => parts.join(""));
    const step = fc.tuple(fc.constantFrom("put", "create", "delete"), key, fc.string());
    await fc.assert(
      fc.asyncProperty(fc.array(step, { maxLength: 25, size: "max" }), async (steps) => {
        const blobs = (await fresh())();
        const model = new Map();
        for (const [action, key, value] of steps) {
          const result = await blobs[action](key, bytes(value));
          if (action === "create") expect(result).toBe(!model.has(key));
          if (action === "delete") model.delete(key);
          else if (action === "put" || !model.has(key)) model.set(key, value);
          expect(text(await blobs.get(key))).toBe(model.get(key));
        }
        for (const folder of ["", "a", "a/b", "none"]) {
          const start = folder && `${folder}/`;
          const keys = [...model.keys()].filter((key) => key.startsWith(start)).sort();
          const names = keys.flatMap((key) => key.slice(start.length).split("/").slice(0, -1).slice(0, 1));
          expect(await keysIn(blobs, folder)).toEqual(keys);
          expect(await blobs.folders(folder)).toEqual([...new Set(names)].sort());
        }
      }),
      { seed: 1, numRuns: 10 },
    );
  });

  const app = (blobs) => new AppStore(blobs, "default/apps/shop", "shop");
  const stored = (versions, change) => [{ type: "stored", version: { sequence: versions.length, change } }];

  rule("different changes that race all get in, with no gap", async (blobs, open) => {
    const changes = [..."abcdefgh"];
    await Promise.all(changes.map((change) => app(open()).update(({ versions }) => stored(versions, change))));
    const { versions } = await app(blobs).history();
    expect(versions.map(({ sequence }) => sequence)).toEqual([...changes.keys()]);
    expect(versions.map(({ change }) => change).sort()).toEqual(changes);
  });

  rule("one change made by racing nodes gets in once", async (blobs, open) => {
    const once = ({ versions }) => (versions.length > 0 ? [] : stored(versions, "pull"));
    await Promise.all(Array.from({ length: 8 }, () => app(open()).update(once)));
    expect((await app(blobs).history()).versions).toHaveLength(1);
  });
}
