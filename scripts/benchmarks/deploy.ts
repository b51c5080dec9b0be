import { kubeconfig, kubectl, newNamespace } from "../../test/support/cluster.ts";
import { compare, type Side } from "./measure.ts";
import { BenchError, type Scenario } from "./scenario.ts";

const NAME = "bench";
/** Of the default charts, the one with no hooks to wait for, and nothing cluster-wide for runs to contend for. */
const DEFAULT_CHART = "bitnami-postgresql";

function startCluster(): string {
  try {
    return kubeconfig();
  } catch {
    throw new BenchError("The control plane did not start; see scripts/cluster");
  }
}

export const deploy: Scenario = {
  summary: "agent install --deploy, beside helm upgrade --install",
  async *run(bench) {
    const charts = bench.charts();
    const preferred = charts.filter(({ name }) => name === DEFAULT_CHART);
    const access = ["--kubeconfig", startCluster()];
    const namespaces: string[] = [];
    const inNewNamespace =
      (...command: string[]): Side =>
      () => {
        const namespace = newNamespace();
        namespaces.push(namespace);
        return [{ command: [...command, ...access, "--namespace", namespace] }];
      };
    try {
      for (const { name, path } of preferred.length > 0 ? preferred : charts) {
        yield await compare(bench, {
          subject: name,
          ours: inNewNamespace(bench.agent, "install", path, "--name", NAME, "--deploy", "--data-dir", "data"),
          theirs: inNewNamespace(bench.tool("helm"), "upgrade", "--install", NAME, path),
          maxTime: 1,
        });
      }
    } finally {
      if (namespaces.length > 0) kubectl(["delete", "namespace", "--wait=false", ...namespaces]);
    }
  },
};
