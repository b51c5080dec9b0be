import { expect, test } from "bun:test";
import { thisProcess } from "../../../agent/host/process-identity.ts";
import { deploy } from "../../../agent/lifecycle/deploy.ts";
import { withLease } from "../../../agent/lifecycle/lease.ts";
import { Bench, configMap } from "../../support/recording-target.ts";

const PATIENT = { beatMs: 5, holdMs: 60_000, staleMs: 90_000, pollMs: 5 };
const aborted = (signal: AbortSignal) =>
  new Promise((_, reject) => {
    if (signal.aborted) reject(signal.reason);
    signal.addEventListener("abort", () => reject(signal.reason));
  });

async function installed(holder?: object) {
  const bench = new Bench();
  const { app } = await bench.ship({ "map.yaml": configMap("a") });
  if (holder) await app.store.update(() => [{ type: "leased", lease: { id: "old", by: "you@there", ...holder } }]);
  return { bench, app };
}

test("holders never overlap, and heartbeats add nothing to the log", async () => {
  const { bench, app } = await installed();
  const inside: number[] = [];
  let count = 0;
  const hold = () =>
    withLease(bench.agent, app, { waitMs: 60_000, timing: PATIENT }, async () => {
      inside.push(++count);
      while ((await app.store.blobs.list(`${app.store.folder}/heartbeats`)).length === 0) await Bun.sleep(5);
      count--;
    });
  await Promise.all([hold(), hold(), hold()]);
  expect(inside).toEqual([1, 1, 1]);
  expect((await bench.app()).history.position).toBe(app.history.position + 6);
  expect(await app.store.blobs.list(`${app.store.folder}/heartbeats`)).toEqual([]);
});

test.each([
  ["has ended", () => ({ pid: Bun.spawnSync([process.execPath, "--version"]).pid })],
  ...(thisProcess().started ? [["gave its id to another process", () => ({ started: "1" })]] : []),
])("a holder on this host that %s is replaced at once", async (_rule, difference) => {
  const { bench, app } = await installed({ ...thisProcess(), ...difference() });
  await deploy(bench.agent, app, { leaseTiming: PATIENT });
  expect(bench.warnings).toEqual([]);
});

test("another host's holder is replaced once its heartbeat has stood still, however short the timeout", async () => {
  const { bench, app } = await installed({ host: "elsewhere", pid: 1 });
  const began = performance.now();
  await deploy(bench.agent, app, { timeoutMs: 1, leaseTiming: { ...PATIENT, staleMs: 100 } });
  expect(performance.now() - began).toBeGreaterThanOrEqual(100);
  expect(bench.warnings).toEqual([expect.stringContaining("Waiting for you@there")]);
});

test("a live holder outlasts the timeout, and is named", async () => {
  const { bench, app } = await installed();
  await withLease(bench.agent, app, { waitMs: 0, timing: PATIENT }, async () => {
    await expect(deploy(bench.agent, app, { timeoutMs: 1, leaseTiming: PATIENT })).rejects.toThrow(/me@here.*still/);
  });
  expect(bench.target.calls).toEqual([]);
});

test("a holder that cannot renew stops, and the next deploy finishes its work", async () => {
  const { bench, app } = await installed();
  const { blobs } = app.store;
  const put = blobs.put.bind(blobs);
  blobs.put = (key, content) => (key.includes("heartbeats") ? Promise.reject(new Error("down")) : put(key, content));
  bench.target.onDeploy = ({ signal }) => aborted(signal);
  await expect(deploy(bench.agent, app, { leaseTiming: { ...PATIENT, holdMs: 30 } })).rejects.toThrow("not renew");
  bench.target.onDeploy = () => {};
  await deploy(bench.agent, await bench.app());
  expect(bench.target.calls).toEqual(["deploy 0", "resume 0"]);
});

test.each([
  ["while it works", aborted],
  ["as it finishes", () => {}],
])("a holder that is replaced %s writes nothing more", async (_when, then) => {
  const { bench, app } = await installed();
  bench.target.onDeploy = async ({ signal }) => {
    await app.store.update(() => [{ type: "leased", lease: { id: "new", by: "you", host: "elsewhere", pid: 1 } }]);
    await then(signal);
  };
  await expect(deploy(bench.agent, app, { leaseTiming: PATIENT })).rejects.toThrow("another node took over");
  expect((await bench.app()).history).toMatchObject({ lease: { id: "new" }, versions: [{ status: "deploying" }] });
});
