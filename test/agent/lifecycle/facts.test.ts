import { expect, test } from "bun:test";
import { setConfig } from "../../../agent/lifecycle/config.ts";
import { deploy } from "../../../agent/lifecycle/deploy.ts";
import { rollback } from "../../../agent/lifecycle/rollback.ts";
import { openVersion } from "../../../agent/lifecycle/target-version.ts";
import { InputError } from "../../../core/errors.ts";
import { Bench, configMap } from "../../support/recording-target.ts";

const chart = (text: string) => ({
  "Chart.yaml": "apiVersion: v2\nname: shop\nversion: 1.0.0\n",
  "templates/map.yaml": configMap("a", text),
});
const look = (name: string) => `(lookup "v1" "ConfigMap" "shop" ${name} | dig "data" "text" "none")`;
const LOOKUP = `{{ ${look('"x"')} }}`;
const run = async (bench, options = {}) => deploy(bench.agent, await bench.app(), options);
const unreachable = () => {
  throw new InputError({ problem: "Connection refused" });
};

function put(bench, name: string, text: string, extra = {}) {
  bench.target.facts[`lookup v1 ConfigMap shop/${name}`] = { data: { text, ...extra } };
}

async function textOf(bench, sequence?: number) {
  const app = await bench.app();
  const { objects } = await openVersion(app, app.history.versions[sequence ?? app.latest.sequence]);
  return /text: ['"]?([^'"\n]*)/.exec(objects[0].manifest.text)[1];
}

test("one answer leads to the next question", async () => {
  const bench = new Bench();
  put(bench, "x", "y");
  put(bench, "y", "found");
  await bench.ship(chart(`{{ ${look(look('"x"'))} }}`));
  expect(await textOf(bench)).toBe("found");
});

test("a render that fails for want of an answer is tried again with it", async () => {
  const bench = new Bench();
  put(bench, "x", "found");
  await bench.ship(chart('{{ (required "no x" (lookup "v1" "ConfigMap" "shop" "x").data).text }}'));
  expect(await textOf(bench)).toBe("found");
});

test("an unreachable cluster is a warning at pull, where the record stands, and a failure at deploy", async () => {
  const bench = new Bench();
  put(bench, "x", "known");
  await bench.ship(chart(LOOKUP));
  bench.target.onAnswer = unreachable;
  await bench.ship(chart(`${LOOKUP}!`));
  expect(await textOf(bench)).toBe("known!");
  expect(bench.warnings).toEqual([expect.stringContaining("could not be asked")]);
  await expect(run(bench)).rejects.toThrow("Connection refused");
  expect((await bench.app()).latest).toMatchObject({ status: "failed", attempts: 1 });
});

test("an edit that changes nothing stores nothing, whatever the cluster says", async () => {
  const bench = new Bench();
  await bench.ship(chart(`${LOOKUP}{{ .Values.a }}`));
  const edit = async () => setConfig(bench.agent, await bench.app(), { set: [{ key: "a", value: "b" }] });
  await edit();
  put(bench, "x", "new");
  expect((await edit()).stored).toBe(false);
});

test("a deploy stores a version only if new answers change the output", async () => {
  const bench = new Bench();
  put(bench, "x", "old");
  await bench.ship(chart(`${LOOKUP} {{ now | unixEpoch }} {{ randAlpha 8 }}`));
  bench.agent.now = () => new Date(Date.now() + 60_000);
  put(bench, "x", "old", { unread: "changed" });
  await run(bench);
  expect(await bench.statuses()).toEqual(["deployed"]);
  put(bench, "x", "new");
  await run(bench);
  await run(bench);
  expect(await bench.statuses()).toEqual(["superseded", "deployed"]);
  expect(await textOf(bench)).toMatch(new RegExp(`^new \\d+ ${(await textOf(bench, 0)).slice(-8)}$`));
  expect(bench.warnings).toEqual([expect.stringContaining("sequence 1 is stored")]);
});

test("a version's own deploy moving the Helm revision is no change", async () => {
  const bench = new Bench();
  const next = (revision) => (bench.target.facts["helmRelease shop/shop"] = { revision, isUpgrade: revision > 1 });
  next(1);
  await bench.ship(chart("{{ .Release.Revision }} {{ .Release.IsUpgrade }}"));
  await run(bench);
  next(2);
  await run(bench);
  expect(await bench.statuses()).toEqual(["deployed"]);
  await bench.ship(chart("{{ .Release.Revision }} {{ .Release.IsUpgrade }}!"));
  await run(bench);
  expect(await bench.statuses()).toEqual(["superseded", "deployed"]);
  expect(await textOf(bench)).toBe("2 true!");
});

test("a rollback asks nothing", async () => {
  const bench = new Bench();
  await bench.ship(chart(LOOKUP));
  await run(bench);
  put(bench, "x", "new");
  await run(bench);
  bench.target.onAnswer = unreachable;
  await rollback(bench.agent, await bench.app());
  expect(bench.target.calls).toEqual(["deploy 0", "deploy 1", "rollback 0"]);
});

test("rendering an older version again does not bury the latest", async () => {
  const bench = new Bench();
  await bench.ship(chart(LOOKUP));
  await bench.ship(chart("latest"));
  put(bench, "x", "new");
  expect((await run(bench, { sequence: 0 })).record.sequence).toBe(2);
  expect(await bench.statuses()).toEqual(["superseded", "superseded", "deployed", "pending"]);
  expect([await textOf(bench, 2), await textOf(bench)]).toEqual(["new", "latest"]);
  expect((await run(bench, { sequence: 1 })).record.sequence).toBe(3);
});
