import { expect, test } from "bun:test";
import { install } from "../../../agent/lifecycle/install.ts";
import { pull } from "../../../agent/lifecycle/pull.ts";
import { hasNewDrops, refusedDrops } from "../../../agent/upstream/drop-folder.ts";
import { scratchFolder, writeTree } from "../../support/agent.ts";
import { scratchStore } from "../../support/app-history.ts";
import { bundleOf } from "../../support/bundles.ts";

test("a copy that stalls for ten minutes is refused as cut off, and taken if it is made again", async () => {
  const [folder, dataDir, warnings] = [scratchFolder(), scratchFolder(), []];
  let minutes = 1;
  const now = () => new Date(Date.now() + minutes * 60_000);
  const report = { warn: ({ problem }) => warnings.push(problem), progress() {} };
  const agent = { store: scratchStore(), dataDir, keep: 10, report, now, actor: "test" };
  const next = await bundleOf("1.1.0");
  writeTree(folder, { "first.airgap": await bundleOf("1.0.0"), "next.airgap": next.subarray(0, -1500) });
  const settings = { kind: "drop-folder", upstream: folder };
  const { app } = await install(agent, { settings, site: { namespace: "default" }, edit: {} });
  expect([hasNewDrops(dataDir, app, now()), warnings]).toEqual([false, []]);

  minutes = 11;
  expect(hasNewDrops(dataDir, app, now())).toBe(true);
  await pull(agent, app);
  expect(warnings).toEqual([expect.stringContaining("cut off")]);
  expect(refusedDrops(dataDir, app)).toEqual([{ file: "next.airgap", problem: warnings[0] }]);
  expect(hasNewDrops(dataDir, app, now())).toBe(false);

  writeTree(folder, { "next.airgap": next });
  expect((await pull(agent, app)).app.latest.version).toBe("1.1.0");
});
