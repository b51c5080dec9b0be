import { expect, test } from "bun:test";
import { deploy } from "../../../agent/lifecycle/deploy.ts";
import { rollback } from "../../../agent/lifecycle/rollback.ts";
import { undeployAndRemove } from "../../../agent/lifecycle/undeploy.ts";
import { InputError } from "../../../core/errors.ts";
import { marked } from "../../support/app-history.ts";
import { application, Bench, configMap } from "../../support/recording-target.ts";

const run = async (bench, options = {}) => deploy(bench.agent, await bench.app(), options);
const back = async (bench, options = {}) => rollback(bench.agent, await bench.app(), options);
const cutOff = async (bench, sequence) => (await bench.app()).store.update(() => [marked(sequence, "deploying")]);
const failing = (problem: string) => () => {
  throw new InputError({ problem });
};
const config = (item: string) =>
  `apiVersion: kots.io/v1beta1\nkind: Config\nmetadata: {name: c}\nspec:\n  groups:\n  - name: g\n    items:\n    - ${item}\n`;

/** Sequence 0, with "a", is deployed. Sequence 1, with "b" in its place, is pending. */
async function upgrading(allowRollback = true) {
  const bench = new Bench();
  await bench.ship({ "app.yaml": application(true), "map.yaml": configMap("a") });
  await run(bench);
  await bench.ship({ "app.yaml": application(allowRollback), "map.yaml": configMap("b") });
  return bench;
}

test("the history knows of a deploy, and of all it may leave, before the target is touched", async () => {
  const bench = await upgrading();
  let during: unknown;
  bench.target.onDeploy = async ({ inventory, previous }) => {
    during = [await bench.statuses(), await bench.inventory(), inventory, (await previous()).sequence];
  };
  const { record } = await run(bench);
  expect(during).toEqual([["deployed", "deploying"], ["a", "b"], [{ key: "a" }], 0]);
  expect(await bench.statuses()).toEqual(["superseded", "deployed"]);
  expect(await bench.inventory()).toEqual(["b"]);
  expect(record).toMatchObject({ sequence: 1, attempts: 1, deployedAt: expect.any(String) });
  expect((await bench.app()).history.lease).toBeUndefined();
});

test("a failure is recorded, and rollback returns to the deployed version even without allowRollback", async () => {
  const bench = await upgrading(false);
  bench.target.onDeploy = failing("ConfigMap b is forbidden");
  await expect(run(bench)).rejects.toThrow(/ConfigMap b is forbidden.*agent rollback shop/s);
  expect((await bench.app()).latest).toMatchObject({ status: "failed", problem: "ConfigMap b is forbidden" });
  bench.target.onDeploy = () => {};
  await back(bench);
  expect(bench.target.calls.at(-1)).toBe("rollback 0");
  expect(bench.target.requests.at(-1).inventory).toEqual([{ key: "a" }, { key: "b" }]);
  expect(await bench.statuses()).toEqual(["deployed", "failed"]);
});

test("a password that the target quotes reaches neither the error nor the history", async () => {
  const bench = new Bench();
  await bench.ship({ "c.yaml": config("{name: p, type: password, value: hunter2hunter2}"), "m.yaml": configMap("a") });
  bench.target.onDeploy = failing('Invalid value: "hunter2hunter2"');
  const error = await run(bench).catch((thrown) => thrown);
  for (const text of [error.message, (await bench.app()).latest.problem]) {
    expect(text).toContain("Invalid value");
    expect(text).not.toContain("hunter2");
  }
});

test("an objection holds the version, also when it is named", async () => {
  const bench = await upgrading();
  bench.target.objected = [{ problem: "--post-renderer cannot be honoured" }];
  await expect(run(bench)).rejects.toThrow("--post-renderer");
  await expect(run(bench, { sequence: 1 })).rejects.toThrow("nothing was changed");
  expect(await bench.statuses()).toEqual(["deployed", "held"]);
  expect(bench.target.calls).toEqual(["deploy 0"]);
});

test("a recalled version is deployed only by name, with a warning", async () => {
  const bench = await upgrading();
  await (await bench.app()).store.update(() => [{ type: "recalled", version: "", sequences: [1], reason: "bad" }]);
  await expect(run(bench)).rejects.toThrow(/recalled: bad.*--sequence 1/s);
  await expect(run(bench, { sequence: 1, automatic: true })).rejects.toThrow("recalled");
  await run(bench, { sequence: 1 });
  expect(bench.warnings.at(-1)).toContain("recalled: bad");
});

test("a version that needs config is refused without a write", async () => {
  const bench = new Bench();
  const { app } = await bench.ship({ "c.yaml": config("{name: host, type: text, required: true}") });
  await expect(run(bench, { sequence: 0 })).rejects.toThrow("needs config");
  expect((await bench.app()).history.position).toBe(app.history.position);
});

test("rollbacks go further back each time, and a reason marks the version left", async () => {
  const bench = await upgrading();
  await run(bench);
  await bench.ship({ "map.yaml": configMap("c") });
  await run(bench);
  await back(bench, { automatic: true, reason: "Not ready in 5m" });
  await back(bench);
  expect(bench.target.calls.slice(3)).toEqual(["rollback 1", "rollback 0"]);
  expect(await bench.statuses()).toEqual(["deployed", "superseded", "failed"]);
  await expect(back(bench)).rejects.toThrow("deployed before sequence 0");
});

test("two nodes that roll back at once go back one step", async () => {
  const bench = await upgrading();
  await run(bench);
  const app = await bench.app();
  await rollback(bench.agent, app);
  await expect(rollback(bench.agent, app)).rejects.toThrow("deployed meanwhile");
});

test("allowRollback is read from the newest version, for deploy --sequence too", async () => {
  const bench = await upgrading(false);
  await run(bench);
  await expect(back(bench)).rejects.toThrow("allowRollback");
  await expect(run(bench, { sequence: 0 })).rejects.toThrow("allowRollback");
  await bench.ship({ "app.yaml": application(true) });
  await run(bench, { sequence: 0 });
  expect(bench.target.calls.at(-1)).toBe("rollback 0");
});

test("an automatic deploy leaves alone what another node has done", async () => {
  const bench = await upgrading();
  const stale = await bench.app();
  await run(bench);
  expect((await deploy(bench.agent, stale, { sequence: 1, automatic: true })).steps).toEqual([]);
});

test.each([
  ["is resumed", false, {}, ["resume 1"], ["superseded", "deployed"]],
  ["is finished before a newer one", true, {}, ["resume 1", "deploy 2"], ["superseded", "superseded", "deployed"]],
  ["gives way to a named one", true, { sequence: 2 }, ["deploy 2"], ["superseded", "failed", "deployed"]],
])("a deploy that was cut off %s", async (_rule, newer, options, calls, statuses) => {
  const bench = await upgrading();
  await cutOff(bench, 1);
  if (newer) await bench.ship({ "map.yaml": configMap("c") });
  await run(bench, options);
  expect(bench.target.calls.slice(1)).toEqual(calls);
  expect(await bench.statuses()).toEqual(statuses);
});

test("a cut-off deploy that fails again does not keep a newer version out", async () => {
  const bench = await upgrading();
  await cutOff(bench, 1);
  await bench.ship({ "map.yaml": configMap("c") });
  bench.target.onDeploy = ({ mode }) => mode === "resume" && failing("The hook failed")();
  await run(bench);
  expect(await bench.statuses()).toEqual(["superseded", "failed", "deployed"]);
});

test.each([
  ["deploy", run],
  ["rollback", back],
])("%s finishes a rollback that was cut off, and does not undo it", async (_name, next) => {
  const bench = await upgrading();
  await run(bench);
  await cutOff(bench, 0);
  await next(bench);
  expect(bench.target.calls.slice(2)).toEqual(["resume 0"]);
});

test("undeploy covers what a failed deploy left, and the app stays until it succeeds", async () => {
  const bench = await upgrading();
  bench.target.onDeploy = failing("No");
  await expect(run(bench)).rejects.toThrow("No");
  bench.target.onUndeploy = failing("Unreachable");
  await expect(undeployAndRemove(bench.agent, await bench.app())).rejects.toThrow("Unreachable");
  bench.target.onUndeploy = () => {};
  await undeployAndRemove(bench.agent, await bench.app());
  expect(bench.target.undeployed).toEqual([["a", "b"]]);
  expect(await bench.agent.store.apps()).toEqual([]);
});
