import { expect, test } from "bun:test";
import { rmSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { AppStore } from "../../../agent/store/app-store.ts";
import { LocalBlobs } from "../../../agent/store/local.ts";
import { decodeRecord, encodeRecord } from "../../../agent/store/record.ts";
import { scratchFolder } from "../../support/agent.ts";

const open = (folder) => new AppStore(new LocalBlobs(folder), "default/apps/shop", "shop");
const append = (store, change) =>
  store.update(({ versions }) => [{ type: "stored", version: { sequence: versions.length, change } }]);

test("racing writers all get in, with no gap", async () => {
  await fc.assert(
    fc.asyncProperty(fc.uniqueArray(fc.string(), { maxLength: 6 }), async (changes) => {
      const folder = scratchFolder();
      await Promise.all(changes.map((change) => append(open(folder), change)));
      const { versions } = await open(folder).history();
      expect(versions.map(({ sequence }) => sequence)).toEqual([...changes.keys()]);
      expect(versions.map(({ change }) => change).sort()).toEqual(changes.toSorted());
    }),
    { seed: 1, numRuns: 15 },
  );
});

test.each([
  ["lost", (path) => rmSync(path)],
  ["damaged", (path) => writeFileSync(path, "{")],
])("the log rebuilds a %s summary", async (_how, spoil) => {
  const folder = scratchFolder();
  await append(open(folder), "first");
  const history = await append(open(folder), "second");
  spoil(join(folder, "default/apps/shop/summary.json"));
  expect(await open(folder).history()).toEqual(history);
});

test("a record reads back, and no longer does once a byte of its data changes", () => {
  fc.assert(
    fc.property(fc.dictionary(fc.string(), fc.string()), fc.nat(), (data, at) => {
      const bytes = encodeRecord(data);
      expect(decodeRecord(bytes, "f")).toEqual(data);
      const start = Buffer.from(bytes).indexOf('"data":') + 7;
      bytes[start + (at % (bytes.length - 2 - start))] ^= 1;
      expect(decodeRecord(bytes, "f")).toBeUndefined();
    }),
    { seed: 1 },
  );
});

test("a record of a newer format is refused", () => {
  expect(() => decodeRecord(Buffer.from('{"format":99}'), "f")).toThrow("Upgrade the agent");
});

test.each([
  ["log/0000000001.json", { id: "x", events: [{ type: "frozen" }] }],
  ["summary.json", { position: 2, versions: [], eventTypes: ["stored", "frozen"] }],
])("an unknown event in %s is refused as a newer format", async (file, data) => {
  const folder = scratchFolder();
  await append(open(folder), "first");
  writeFileSync(join(folder, "default/apps/shop", file), encodeRecord(data));
  await expect(open(folder).history()).rejects.toThrow(/newer format.*"frozen"/);
});

test.each(["stale", "lost"])("with a %s summary, no writer fills the place of lost entries", async (how) => {
  const folder = scratchFolder();
  const store = open(folder);
  const first = await append(store, "first");
  for (const change of ["second", "third", "fourth"]) await append(store, change);
  await (how === "stale" ? store.saveSummary(first) : store.blobs.delete(store.summaryKey));
  for (const position of [1, 2]) await store.blobs.delete(store.entryKey(position));
  await expect(append(open(folder), "fork")).rejects.toThrow("History entry 1 is missing");
  expect(await store.entry(1)).toBeUndefined();
});
