import { expect, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { crc32, gunzipSync } from "node:zlib";
import fc from "fast-check";
import { LocalBlobs } from "../../../agent/store/local.ts";
import { Store } from "../../../agent/store/store.ts";
import { BundleArchive } from "../../../agent/support/bundle-archive.ts";
import { BundleStore, newBundleId } from "../../../agent/support/bundle-store.ts";
import { joinCrcs } from "../../../core/tar/crc.ts";
import { readTar } from "../../../core/tar/read.ts";
import { scratchFolder } from "../../support/agent.ts";

const NOW = new Date("2030-01-02T03:04:05Z");
const REPORT = { byRedactor: {}, byFile: {} };
const newStore = () => new BundleStore(new Store(new LocalBlobs(scratchFolder()), "default"));
const whole = async (chunks: AsyncIterable<Uint8Array>) => Buffer.concat(await Array.fromAsync(chunks));

async function pack(bundles: BundleStore, files: Record<string, Uint8Array[]>, now = NOW, app = "shop") {
  const id = newBundleId(now);
  const archive = new BundleArchive("top", now, (bytes) => bundles.putPart(id, bytes));
  await Promise.all(Object.entries(files).map(([path, chunks]) => archive.add(path, chunks)));
  const record: any = { id, app, createdAt: now.toISOString(), ...(await archive.finish()) };
  await bundles.commit(record, [...archive.index.values()], []);
  return record;
}

async function expectRoundTrip(files: Record<string, Uint8Array[]>) {
  const bundles = newStore();
  const record = await pack(bundles, files);
  const archive = await whole(bundles.download(record));
  expect(archive.length).toBe(record.size);
  const members = new Map([...readTar(gunzipSync(archive), "bundle")].map(({ name, content }) => [name, content]));
  expect(members.size).toBe(Object.keys(files).length);
  for (const [path, chunks] of Object.entries(files)) {
    expect(Buffer.concat(chunks).equals(members.get(`top/${path}`)!)).toBe(true);
    expect(Buffer.concat(chunks).equals(await whole(bundles.file(record, path)))).toBe(true);
  }
  return record;
}

test("the CRCs of two runs join to the CRC of both", () => {
  const joins = fc.property(fc.uint8Array(), fc.uint8Array({ maxLength: 3000, size: "max" }), (a, b) => {
    expect(joinCrcs(crc32(a), crc32(b), b.length)).toBe(crc32(Buffer.concat([a, b])));
  });
  fc.assert(joins, { seed: 1 });
});

test("any files come back, from the archive and one by one", async () => {
  const files = fc.dictionary(fc.stringMatching(/^[a-zé]{1,120}\/[a-z]{1,9}$/), fc.array(fc.uint8Array()));
  await fc.assert(
    fc.asyncProperty(files, async (given) => void (await expectRoundTrip(given))),
    { seed: 1, numRuns: 15 },
  );
});

test("large files that are added side by side span parts", async () => {
  const large = () => Array.from({ length: 9 }, () => randomBytes(600_001));
  const record = await expectRoundTrip({ a: large(), small: [Buffer.from("x")], b: large(), empty: [] });
  expect(record.parts.length).toBeGreaterThan(4);
});

test("expiry keeps each app's newest, and drops only parts that were abandoned long ago", async () => {
  const bundles = newStore();
  const at = (hours: number) => new Date(NOW.getTime() - hours * 3_600_000);
  await pack(bundles, {}, at(2));
  const kept = [(await pack(bundles, {}, at(1))).id, (await pack(bundles, {}, at(99), "other")).id, newBundleId(at(3))];
  for (const id of [kept[2], newBundleId(at(30))]) await bundles.putPart(id, Buffer.from("x"));
  await bundles.expire("shop", 1, NOW);
  expect(await bundles.ids()).toEqual(kept.sort());
  expect(await bundles.list()).toHaveLength(2);
});

test.each(["", "../apps", newBundleId(NOW)])("the id %j is unknown", async (id) => {
  const bundles = newStore();
  expect([await bundles.get(id), await bundles.report(id)]).toEqual([undefined, undefined]);
  expect([await bundles.putReport(id, REPORT), await bundles.delete(id)]).toEqual([false, false]);
});
