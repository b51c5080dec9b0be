import { compare } from "./measure.ts";
import type { Bench, Scenario } from "./scenario.ts";

/** Both sides render under one name, and for one Kubernetes, since charts branch on its version. */
const NAME = "bench";
const KUBE_VERSION = ["--kube-version", "1.35.0"];

export function agentOnChart(bench: Bench, command: "render" | "install", chart: string): string[] {
  return [bench.agent, command, chart, "--name", NAME, ...KUBE_VERSION];
}

export function helmTemplate(bench: Bench, chart: string): string[] {
  return [bench.tool("helm"), "template", NAME, chart, "--include-crds", ...KUBE_VERSION];
}

export const render: Scenario = {
  summary: "agent render, beside helm template --include-crds",
  async *run(bench) {
    for (const { name, path } of bench.charts()) {
      yield await compare(bench, {
        subject: name,
        ours: () => [{ command: agentOnChart(bench, "render", path) }],
        theirs: () => [{ command: helmTemplate(bench, path) }],
        maxTime: 0.7,
        maxMemory: 1.5,
      });
    }
  },
};
