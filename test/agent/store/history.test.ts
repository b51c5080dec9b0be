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
