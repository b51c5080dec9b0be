import { expect, test } from "bun:test";
import { deploy } from "../../../agent/lifecycle/deploy.ts";
import { preflight } from "../../../agent/lifecycle/preflight.ts";
import { PreflightBlocked, storedPreflight } from "../../../agent/lifecycle/preflight-report.ts";
import { rollback } from "../../../agent/lifecycle/rollback.ts";
import { deployJob } from "../../../agent/service/deploy-jobs.ts";
import { application, Bench, configMap } from "../../support/recording-target.ts";

/** Checks that a text says "up". It comes from the data collector, so no cluster is needed. */
function spec(data: string, ...analyzers: object[]) {
  const collectors = [{ data: { name: "probe", collectorName: "state.txt", data } }];
  const head = { apiVersion: "troubleshoot.sh/v1beta2", kind: "Preflight", metadata: { name: "shop" } };
  return JSON.stringify({ ...head, spec: { collectors, analyzers } });
}

function check(checkName: string, strict = false, message = "It is down") {
  const outcomes = [{ fail: { when: "false", message } }, { pass: { when: "true", message: "It is up" } }];
  return { textAnalyze: { checkName, strict, fileName: "probe/state.txt", regex: "^up", outcomes } };
}

async function benchWith(text: string, more = {}) {
  const bench = new Bench();
  await bench.ship({ "app.yaml": application(true), "map.yaml": configMap("shop"), "checks.yaml": text, ...more });
  return bench;
}

const run = async (bench: Bench, options = {}) => deploy(bench.agent, await bench.app(), options);

async function stored(bench: Bench) {
  const app = await bench.app();
  return storedPreflight(app, app.latest);
}

test.each([[{}], [{ sequence: 0 }], [{ skipPreflights: true }], [{ automatic: true }]])(
  "a failed strict check stops a deploy with %j, and leaves the version as it was",
  async (options) => {
    const bench = await benchWith(spec("down", check("Database", true)));
    await expect(run(bench, options)).rejects.toThrow('Strict preflight check "Database" failed: It is down');
    expect([bench.target.calls, await bench.statuses()]).toEqual([[], ["pending"]]);
    expect(await stored(bench)).toMatchObject({ state: "fail", blocks: "all" });
  },
);

test("any failure stops an automatic deploy, and only warns an operator", async () => {
  const bench = await benchWith(spec("down", check("Cache")));
  await expect(run(bench, { automatic: true })).rejects.toBeInstanceOf(PreflightBlocked);
  const args = { app: "shop", sequence: 0, position: (await bench.app()).history.position };
  expect(await deployJob(bench.agent, args)).toEqual({ blocked: expect.stringContaining('"Cache" failed') });
  expect((await bench.app()).latest.preflight?.blockedRuns).toBe(2);
  await run(bench);
  expect(bench.target.calls).toEqual(["deploy 0"]);
  expect(bench.warnings).toContain('Preflight check "Cache" failed: It is down');
});

test("a check that is unsupported or skipped is not run, never passed", async () => {
  const bench = await benchWith(spec("up", check("Database", true), check("Cache"), { crystalBall: {} }));
  await run(bench, { automatic: true });
  expect(await stored(bench)).toMatchObject({ state: "incomplete", counts: { pass: 2, notRun: 1 } });
  await run(bench, { skipPreflights: true });
  expect(await stored(bench)).toMatchObject({ state: "incomplete", counts: { pass: 1, notRun: 2 } });
});

test("without a cluster, a check of the cluster is not run, and stops an automatic deploy", async () => {
  const bench = await benchWith(spec("up", { clusterVersion: { outcomes: [{ pass: { message: "Any will do" } }] } }));
  const report = await preflight(bench.agent, await bench.app());
  expect(report).toMatchObject({ state: "incomplete", blocks: "automatic", results: [{ isNotRun: true }] });
  expect(await stored(bench)).toEqual(report);
});

test("the way back is unchecked only to a version that has run", async () => {
  const bench = await benchWith(spec("down", check("Database", true)));
  await bench.ship({ "checks.yaml": spec("up", check("Database", true)) });
  await run(bench);
  const before = (await bench.app()).latest.preflight;
  await bench.ship({ "map.yaml": configMap("shop", "new") });
  await run(bench);
  await rollback(bench.agent, await bench.app());
  expect((await bench.app()).history.versions[1].preflight).toEqual(before);
  await expect(rollback(bench.agent, await bench.app(), { sequence: 0 })).rejects.toBeInstanceOf(PreflightBlocked);
  expect(bench.target.calls).toEqual(["deploy 1", "deploy 2", "rollback 1"]);
});

test("a password in a message is masked before it is shown or stored", async () => {
  const items = [{ name: "pw", type: "password", default: "correct-horse-battery" }];
  const head = { apiVersion: "kots.io/v1beta1", kind: "Config", metadata: { name: "shop" } };
  const config = JSON.stringify({ ...head, spec: { groups: [{ name: "all", items }] } });
  const text = spec("down", check("Login", false, "Refused repl{{ ConfigOption `pw` }}"));
  const bench = await benchWith(text, { "config.yaml": config });
  await preflight(bench.agent, await bench.app());
  expect((await stored(bench))?.results[0].message).toBe("Refused ***HIDDEN***");
});

test("a release without checks records nothing", async () => {
  const bench = await benchWith(configMap("other"));
  expect(await preflight(bench.agent, await bench.app())).toMatchObject({ state: "none", blocks: "none" });
  await run(bench);
  expect(await stored(bench)).toBeUndefined();
});
