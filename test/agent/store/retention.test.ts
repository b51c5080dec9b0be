import { expect, test } from "bun:test";
import { utimesSync } from "node:fs";
import fc from "fast-check";
import { remove } from "../../../agent/lifecycle/remove.ts";
import { advance, EMPTY_HISTORY } from "../../../agent/store/history.ts";
import { expirable, GRACE_MS, sweep } from "../../../agent/store/retention.ts";
import { addVersion, marked, scratchStore } from "../../support/app-history.ts";

const stored = (sequence, more = {}) => ({
  type: "stored",
  version: { sequence, status: "pending", rendered: true, releaseDigest: `r${sequence}`, ...more },
});
const sequences = (records) => records.map(({ sequence }) => sequence);

test("retention never removes what it must keep, and nothing else outlives it", () => {
  const step = fc.oneof(
    fc.record({ rendered: fc.boolean(), required: fc.boolean() }),
    fc.record({ pick: fc.nat(), status: fc.constantFrom("deploying", "deployed", "failed") }),
  );
  fc.assert(
    fc.property(fc.array(step, { maxLength: 40, size: "max" }), fc.integer({ min: 1, max: 4 }), (steps, keep) => {
      let history = advance(EMPTY_HISTORY, [stored(0)]);
      const all = [{ sequence: 0, rendered: true, required: false }];
      const deploys = [];
      const begun = [];
      const deploying = new Set();
      for (const step of steps) {
        if ("pick" in step) {
          const { sequence } = history.versions[step.pick % history.versions.length];
          history = advance(history, [marked(sequence, step.status)]);
          if (step.status === "deployed" && deploys.at(-1) !== sequence) {
            deploying.delete(deploys.at(-1));
            deploys.push(sequence);
          }
          deploying[step.status === "deploying" ? "add" : "delete"](sequence);
          if (step.status === "deploying") begun.push(sequence);
          continue;
        }
        history = advance(history, [stored(all.length, step)]);
        all.push({ sequence: all.length, ...step });
        const running = deploys.at(-1) ?? Math.min(...deploying);
        const needed = new Set([
          ...deploys.slice(-2),
          ...deploying,
          ...begun.slice(-1),
          ...sequences(history.versions.slice(-keep)),
          all.findLast(({ rendered }) => rendered).sequence,
          ...sequences(history.versions.filter(({ required, sequence }) => required && sequence > running)),
        ]);
        history = advance(history, [{ type: "expired", sequences: sequences(expirable(history, keep)) }]);
        expect(new Set(sequences(history.versions))).toEqual(needed);
        expect([history.deployed, history.rollbackTarget]).toEqual([deploys.at(-1), deploys.at(-2)]);
      }
    }),
    { seed: 1, numRuns: 300 },
  );
});

test("a deploy supersedes the former one, and a failed or repeated one does not", () => {
  const deploys = [marked(0, "deployed"), marked(1, "deployed"), marked(1, "deployed"), marked(2, "failed")];
  const history = advance(EMPTY_HISTORY, [stored(0), stored(1), stored(2), ...deploys]);
  expect(history.versions.map(({ status }) => status)).toEqual(["superseded", "deployed", "failed"]);
  expect(history).toMatchObject({ deployed: 1, rollbackTarget: 0 });
});

test("a version that is gone cannot be marked, and the log stays as it was", async () => {
  const app = scratchStore().appStore("shop");
  await addVersion(app, "a");
  await expect(app.update(() => [marked(7, "deploying")])).rejects.toThrow("Sequence 7 is not in the history");
  expect(await app.logLength()).toBe(1);
});

test("a sweep takes abandoned uploads, and leaves old versions and a live writer's upload whatever the time", async () => {
  const app = scratchStore().appStore("shop");
  const age = (digest) => utimesSync(app.where(app.archiveKey(digest)), new Date(0), new Date(0));
  age((await addVersion(app, "old")).versions[0].digest);
  age(await app.putArchive(Buffer.from("abandoned")));
  const history = await addVersion(app, "new");
  const live = await app.putArchive(Buffer.from("live"));
  await sweep(app, history, new Date(Date.now() + 9 * GRACE_MS));
  expect((await app.strayArchives(history)).map(({ key }) => key)).toEqual([app.archiveKey(live)]);
  for (const record of history.versions) await app.readArchive(record);
});

test("a slow removal leaves a reinstall of the same bytes whole", async () => {
  const store = scratchStore();
  await addVersion(store.appStore("shop"), "same");
  const seen = await store.app("shop");
  await seen.store.update(() => [{ type: "removed" }]);
  await addVersion(store.appStore("shop"), "same");
  await remove({ now: () => new Date(), dataDir: store.blobs.location }, seen);
  const app = await store.app("shop");
  expect(Buffer.from(await app.store.readArchive(app.latest)).toString()).toBe("same");
  expect(await app.store.strayArchives(app.history)).toEqual([]);
});
