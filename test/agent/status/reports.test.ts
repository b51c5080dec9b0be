import { expect, test } from "bun:test";
import { readdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { readFleet } from "../../../agent/status/fleet.ts";
import { queuedReports, ReportQueue, vendorQueue } from "../../../agent/status/queue.ts";
import { appReport, continued, reportKey, storedFacts } from "../../../agent/status/report.ts";
import { kotsHeaders } from "../../../agent/status/report-kots.ts";
import { LocalBlobs } from "../../../agent/store/local.ts";
import { encodeRecord } from "../../../agent/store/record.ts";
import { scratchFolder } from "../../support/agent.ts";
import { nodeReport } from "../../support/reports.ts";

const NOW = new Date("2030-01-01T12:00:00Z");
const ago = (seconds: number) => new Date(+NOW - seconds * 1000).toISOString();
const idsIn = (queue: ReportQueue) => [...queue.read()].map(({ report }) => report.id);

test("no free text of the history or the status reaches a report or its headers", async () => {
  const leak = "hunter2";
  const record = {
    sequence: 1,
    version: "1.0",
    status: "failed",
    problem: leak,
    change: leak,
    createdBy: leak,
    recalled: leak,
    later: leak,
  };
  const app: any = {
    name: "shop",
    settings: { kind: "replicated", upstream: leak, replicatedEndpoint: leak },
    history: { deployed: 1, versions: [record] },
    latest: record,
    store: { entry: async () => ({ id: leak }) },
  };
  const status: any = {
    state: "degraded",
    resourceStates: [{ kind: leak, name: leak, namespace: leak, reason: leak, state: "degraded" }],
    error: leak,
    drift: [leak],
    unfinished: record,
    available: "1.1",
    lastCheck: { error: leak, failures: 1 },
    later: leak,
  };
  const report = appReport(await storedFacts(app), status, NOW);
  expect(report).toMatchObject({ version: "1.0", resources: { degraded: 1 }, checkFailing: true, targetFailing: true });
  expect(kotsHeaders(report)["X-Replicated-InstallStatus"]).toBe("failed");
  expect(JSON.stringify([report, kotsHeaders(report)])).not.toContain(leak);

  expect(kotsHeaders(report)["X-Replicated-SkipPreflights"]).toBe("false");
  app.history.versions = [{ ...record, preflight: { skipped: true } }];
  expect(kotsHeaders(appReport(await storedFacts(app), status, NOW))["X-Replicated-SkipPreflights"]).toBe("true");
});

test("a state's start is kept until the state changes", () => {
  const before = nodeReport({ reportedAt: ago(0) });
  const app = { ...before.apps[0]!, stateSince: ago(0) };
  expect(continued([app], before)[0]!.stateSince).toBe(ago(3600));
  expect(continued([{ ...app, state: "degraded" }], before)[0]!.stateSince).toBe(ago(0));
});

test("the queue keeps the newest reports in order, whatever the clock does", () => {
  const steps = fc.array(fc.option(fc.integer({ min: 0, max: 3 })), { maxLength: 10 });
  const holds = fc.property(steps, (list) => {
    const queue = new ReportQueue(scratchFolder(), { reports: 3, bytes: Infinity });
    let expected: string[] = [];
    for (const age of list) {
      if (age === null) {
        const [first] = queue.read();
        if (first) queue.remove(first.name);
        expected.shift();
      } else {
        const report = nodeReport({ reportedAt: ago(age) });
        queue.push(report);
        expected = [...expected, report.id].slice(-3);
      }
      expect(idsIn(queue)).toEqual(expected);
    }
  });
  fc.assert(holds, { seed: 6, numRuns: 15 });
}, 60_000);

test("the queue is bounded in bytes", () => {
  const queue = new ReportQueue(scratchFolder(), {
    reports: 100,
    bytes: encodeRecord(nodeReport({ id: "a" })).length * 2,
  });
  for (const id of ["a", "b", "c"]) queue.push(nodeReport({ id }));
  expect(idsIn(queue)).toEqual(["b", "c"]);
});

test("reading passes over what a crash left, and refuses a newer format", () => {
  const dataDir = scratchFolder();
  const queue = vendorQueue(dataDir);
  expect(queuedReports(dataDir)).toEqual([]);
  for (const id of ["a", "b"]) queue.push(nodeReport({ id }));
  const first = join(queue.folder, readdirSync(queue.folder).sort()[0]!);
  writeFileSync(first, '{"format":1,"sha');
  writeFileSync(`${first}.x.partial`, encodeRecord(nodeReport()));
  expect(queuedReports(dataDir).map(({ id }) => id)).toEqual(["b"]);
  writeFileSync(first, '{"format":2}');
  expect(() => queuedReports(dataDir)).toThrow("format 2");
});

test("the fleet shows each kind of bad report beside the good ones", async () => {
  const blobs = new LocalBlobs(scratchFolder());
  const files = {
    fresh: encodeRecord(nodeReport({ reportedAt: ago(899) })),
    stale: encodeRecord(nodeReport({ reportedAt: ago(901) })),
    manual: encodeRecord(nodeReport({ reportedAt: ago(901), service: null })),
    cut: encodeRecord(nodeReport()).subarray(0, 200),
    shapeless: encodeRecord({ ...nodeReport(), apps: [null] }),
    newer: Buffer.from('{"format":2}'),
    denied: encodeRecord(nodeReport()),
  };
  for (const [node, bytes] of Object.entries(files)) await blobs.put(reportKey("site", node), bytes);
  const get = blobs.get.bind(blobs);
  blobs.get = (key) => (key.includes("denied") ? Promise.reject(new Error("Denied")) : get(key));
  const warnings: unknown[] = [];
  const nodes = await readFleet(blobs, () => NOW, { warn: ({ detail }) => warnings.push(detail), progress() {} });
  expect(nodes.map(({ node, report, stale, uptimeSeconds }) => [node, report, stale, uptimeSeconds])).toEqual([
    ["cut", "damaged", null, null],
    ["denied", "unreadable", null, null],
    ["fresh", "ok", false, 3600],
    ["manual", "ok", false, null],
    ["newer", "newer", null, null],
    ["shapeless", "damaged", null, null],
    ["stale", "ok", true, 3600],
  ]);
  expect(warnings).toEqual(["Denied"]);
});

test("the fleet is read 16 at a time, and only the nodes' folders are listed", async () => {
  const listed: string[] = [];
  let [running, most] = [0, 0];
  const blobs: any = {
    folders: async () => ["a", "b"],
    async list(folder: string) {
      listed.push(folder);
      return Array.from({ length: 50 }, (_, index) => ({ key: `${folder}/n${index}.json`, size: 1 }));
    },
    async get() {
      most = Math.max(most, ++running);
      await Bun.sleep(0);
      running--;
      return encodeRecord(nodeReport());
    },
  };
  expect(await readFleet(blobs, () => NOW, { warn() {}, progress() {} })).toHaveLength(100);
  expect([most, listed]).toEqual([16, ["a/nodes", "b/nodes"]]);
});
