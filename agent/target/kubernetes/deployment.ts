import { identityKey, type Manifest, type ObjectId } from "../../../core/manifest.ts";
import type { Cluster } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import type { DeployRequest } from "../target.ts";
import type { ApplyOptions } from "./apply.ts";
import { fieldManagerOf } from "./claims.ts";
import { type ChartContents, type Contents, contentsOf, EVERY_NAMESPACE } from "./contents.ts";
import type { ChartJob } from "./helm/index.ts";
import { inventoryOf, isObjectEntry, releaseKey } from "./inventory.ts";
import { earlierJobs } from "./jobs.ts";
import { missingNamespaces } from "./namespaces.ts";
import { type Pruning, preparePruning } from "./prune.ts";

/** One deploy under way: what its steps share. */
export interface Deployment {
  cluster: Cluster;
  request: DeployRequest;
  report: Reporter;
  contents: Contents;
  /** For the objects outside Helm releases. */
  options: ApplyOptions & { timeoutMs: number };
  /** Those that the deploy creates, beside the Namespace objects of the version. */
  newNamespaces: string[];
  /** Left by an earlier deploy, and deleted so that they run again. */
  oldJobs: ObjectId[];
  pruning: Pruning;
}

/** Reads the cluster, and changes nothing. */
export async function prepareDeployment(
  cluster: Cluster,
  request: DeployRequest,
  report: Reporter,
): Promise<Deployment> {
  const { version, timeoutMs, signal } = request;
  const { plan, site } = version;
  const contents = contentsOf(version);
  const namespaces = [site.namespace, ...plan.additionalNamespaces, ...plan.charts.map(({ namespace }) => namespace)];
  const options = { namespace: site.namespace, fieldManager: fieldManagerOf(contents.app), timeoutMs, signal, report };
  const [newNamespaces, oldJobs, pruning] = await Promise.all([
    missingNamespaces(
      cluster,
      namespaces.filter((name) => name && name !== EVERY_NAMESPACE),
    ),
    earlierJobs(cluster, contents, options),
    preparePruning(cluster, request, inventoryOf(contents), report),
  ]);
  return { cluster, request, report, contents, options, newNamespaces, oldJobs, pruning };
}

export function chartJob({ request, report, pruning }: Deployment, { chart, objects }: ChartContents): ChartJob {
  // The chart's own entries prove nothing: they are recorded before it is deployed.
  const release = releaseKey(chart.namespace, chart.releaseName);
  const ours = new Set(
    request.inventory
      .filter(isObjectEntry)
      .filter((entry) => entry.release !== release)
      .map(identityKey),
  );
  const placed = (id: ObjectId): ObjectId[] => [
    { ...id, namespace: id.namespace || chart.namespace },
    { ...id, namespace: "" },
  ];
  return {
    chart,
    objects,
    request,
    report,
    owned: (id) => placed(id).some((each) => ours.has(identityKey(each))),
    spare: (id) => placed(id).some(pruning.spare),
  };
}

export function chartObjects({ charts }: Contents): Manifest[] {
  return charts.flatMap(({ objects }) => objects);
}
