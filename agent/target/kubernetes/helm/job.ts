import type { PlannedChart } from "../../../../core/format.ts";
import type { Manifest, ObjectId } from "../../../../core/manifest.ts";
import type { Cluster } from "../../../kubernetes/cluster.ts";
import type { Reporter } from "../../../lifecycle/agent.ts";
import type { DeployRequest } from "../../target.ts";

export interface ChartJob {
  chart: PlannedChart;
  /** With hooks, and without what is in `crds/`. */
  objects: Manifest[];
  request: DeployRequest;
  report: Reporter;
  /** Whether our own record says that the object is this app's, and so free to adopt. */
  owned(id: ObjectId): boolean;
  /** Whether the object is elsewhere in the new version, and so not to be deleted. */
  spare(id: ObjectId): boolean;
}

/** What every step of the work on one release needs. */
export interface Scope {
  cluster: Cluster;
  releaseName: string;
  namespace: string;
  /** For each hook, and for the wait until objects are ready. */
  timeoutMs: number;
  signal: AbortSignal;
  report: Reporter;
  spare(id: ObjectId): boolean;
}

/** Helm's own, so that Helm can take a release back without conflicts. */
export const FIELD_MANAGER = "helm";

/** Where an object of the release is; undefined if the cluster does not serve its kind. */
export async function locate({ cluster, namespace }: Scope, id: ObjectId): Promise<ObjectId | undefined> {
  const resource = await cluster.resourceFor(id.apiVersion, id.kind);
  return resource && { ...id, namespace: resource.namespaced ? id.namespace || namespace : "" };
}
