import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { compare, type Step } from "./measure.ts";
import { agentOnChart, helmTemplate } from "./render.ts";
import type { Bench, Scenario } from "./scenario.ts";

/** It touches every object, so none passes through unchanged. */
function writeOverlay(parent: string, resource: string): string {
  const folder = join(parent, "overlay");
  mkdirSync(folder);
  const text = `resources: [${resource}]\ncommonAnnotations:\n  example.com/owner: platform\n`;
  writeFileSync(join(folder, "kustomization.yaml"), text);
  return folder;
}

function withAgent(bench: Bench, chart: string, folder: string): Step[] {
  const flags = ["--overlay", writeOverlay(folder, "../../midstream"), "--data-dir", join(folder, "data")];
  return [{ command: [...agentOnChart(bench, "install", chart), ...flags] }];
}

function withRealTools(bench: Bench, chart: string, folder: string): Step[] {
  const overlay = writeOverlay(folder, "base.yaml");
  return [
    { command: helmTemplate(bench, chart), stdout: join(overlay, "base.yaml") },
    { command: [bench.tool("kubectl"), "kustomize", overlay], stdout: join(folder, "rendered.yaml") },
    { command: ["tar", "czf", "version.tar.gz", "overlay", "rendered.yaml", chart] },
  ];
}

export const install: Scenario = {
  summary: "agent install --overlay, beside helm template, kubectl kustomize and tar czf",
  async *run(bench) {
    for (const { name, path } of bench.charts()) {
      yield await compare(bench, {
        subject: name,
        ours: (folder) => withAgent(bench, path, folder),
        theirs: (folder) => withRealTools(bench, path, folder),
        maxTime: 0.4,
        maxMemory: 1.5,
      });
    }
  },
};
