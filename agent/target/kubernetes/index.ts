import { InputError, type Problem } from "../../../core/errors.ts";
import type { PlannedChart } from "../../../core/format.ts";
import { parseUpgradeFlags } from "../../../core/helm/upgrade-flags.ts";
import type { Cluster } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import type { Target, TargetVersion } from "../target.ts";

export function open(cluster: Cluster, report: Reporter): Target {
  cluster.onWarning((problem) => report.warn(problem));
  return {
    location: cluster.server,
    answer: async (questions) => (await import("./facts.ts")).answerQuestions(cluster, questions),
    objections: ({ plan }) => plan.charts.flatMap(objectionsTo),
    async inventoryOf(version) {
      const [{ contentsOf }, { inventoryOf }] = await Promise.all([import("./contents.ts"), import("./inventory.ts")]);
      return inventoryOf(contentsOf(version));
    },
    deploy: async (request) => (await import("./deploy.ts")).deploy(cluster, request, report),
    undeploy: async (request) => (await import("./deploy.ts")).undeploy(cluster, request, report),
    observe: async (version) => (await import("./informers.ts")).observe(cluster, version),
    async watch(version, onChange, signal) {
      const { watch } = await import("./informers.ts");
      await Promise.all([watch(cluster, version, onChange, signal), tendJobs(cluster, version, report, signal)]);
    },
    drift: async (version) => (await import("./drift.ts")).drift(cluster, version),
  };
}

function objectionsTo({ releaseName, upgradeFlags }: PlannedChart): Problem[] {
  try {
    return parseUpgradeFlags(upgradeFlags).unsupported.map((flag) => ({
      problem: `Chart "${releaseName}" has ${flag} among its helmUpgradeFlags, which Longshore cannot honour`,
      remedy: "Ask the vendor for a release without it",
    }));
  } catch (error) {
    if (error instanceof InputError) return [...error.problems];
    throw error;
  }
}

/** A Job usually ends after its deploy has, so whoever watches the app sees to its delete policy. */
async function tendJobs(
  cluster: Cluster,
  version: TargetVersion,
  report: Reporter,
  signal: AbortSignal,
): Promise<void> {
  const [{ contentsOf }, { deleteJobsAsSpent, passingJobs }] = await Promise.all([
    import("./contents.ts"),
    import("./jobs.ts"),
  ]);
  await deleteJobsAsSpent(cluster, passingJobs(contentsOf(version), { hooks: false }), report, signal);
}
