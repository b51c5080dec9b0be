import { InputError } from "../../../core/errors.ts";
import { describeId, groupOf, type Manifest, type ObjectId } from "../../../core/manifest.ts";
import { listAt, stringAt, valueAt, type YamlValue } from "../../../core/yaml/index.ts";
import { type Cluster, type KubeObject, KubernetesError } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import { pause } from "../../net/backoff.ts";
import { applicable } from "./applicable.ts";
import { forEach } from "./each.ts";

export interface ApplyOptions {
  /** For objects that name none. */
  namespace: string;
  fieldManager?: string | undefined;
  /** Changes nothing. It passes over what cannot be judged before other objects exist. */
  dryRun?: boolean | undefined;
  /** For each CRD to be established. */
  timeoutMs?: number | undefined;
  signal: AbortSignal;
  report: Reporter;
  /** Is given the server's copy. Later waves wait for it. */
  applied?(manifest: Manifest, live: KubeObject): Promise<void> | void;
}

const ESTABLISH_TIMEOUT_MS = 60_000;

/** Helm's install order, with kinds that do not depend on each other drawn together. Other kinds come last. */
const WAVES = [
  "PriorityClass Namespace CustomResourceDefinition RuntimeClass",
  `NetworkPolicy ResourceQuota LimitRange PodSecurityPolicy PodDisruptionBudget ServiceAccount ConfigMap StorageClass
   PersistentVolume ClusterRole Role IngressClass`,
  "Secret PersistentVolumeClaim ClusterRoleBinding RoleBinding Service",
  "DaemonSet Pod ReplicationController ReplicaSet Deployment HorizontalPodAutoscaler StatefulSet Job CronJob Ingress",
  "APIService MutatingWebhookConfiguration ValidatingWebhookConfiguration",
].map((kinds) => new Set(kinds.split(/\s+/)));

export function waveOf(kind: string): number {
  const wave = WAVES.findIndex((kinds) => kinds.has(kind));
  return wave < 0 ? WAVES.length : wave;
}

/** The items in groups of equal rank, lowest first. */
export function inRanks<T>(items: readonly T[], rank: (item: T) => number): T[][] {
  return [...Map.groupBy(items, rank)].sort(([a], [b]) => a - b).map(([, group]) => group);
}

export function isCrd({ apiVersion, kind }: ObjectId): boolean {
  return kind === "CustomResourceDefinition" && groupOf(apiVersion) === "apiextensions.k8s.io";
}

/**
 * Applies objects in install order, those that are independent at once. CRDs are waited for.
 * @throws {InputError} With all refusals of the first wave that had any; for a dry run, of all objects.
 */
export async function applyObjects(
  cluster: Cluster,
  manifests: readonly Manifest[],
  options: ApplyOptions,
): Promise<void> {
  const { dryRun, report } = options;
  let started = 0;
  for (const wave of dryRun ? [manifests] : inRanks(manifests, ({ id }) => waveOf(id.kind))) {
    await forEach(wave, async (manifest) => {
      options.signal.throwIfAborted();
      report.progress(
        `${dryRun ? "Checking" : "Applying"} ${describeId(manifest.id)} (${++started}/${manifests.length})`,
      );
      try {
        await applyOne(cluster, manifest, options);
      } catch (error) {
        if (dryRun && isPremature(error)) return;
        throw error instanceof KubernetesError ? fromFile(manifest, error) : error;
      }
    });
  }
}

async function applyOne(cluster: Cluster, manifest: Manifest, options: ApplyOptions): Promise<void> {
  const { namespace, fieldManager, dryRun, signal } = options;
  const { id } = manifest;
  if (dryRun && !(await cluster.resourceFor(id.apiVersion, id.kind))) return;
  const live = await cluster.apply(applicable(manifest.object), { namespace, fieldManager, dryRun, signal });
  if (!dryRun && isCrd(id)) await established(cluster, manifest, live, options);
  await options.applied?.(manifest, live);
}

/** Whether a dry run was refused only for want of something that the deploy itself may bring or mend. */
function isPremature(error: unknown): boolean {
  if (!(error instanceof KubernetesError)) return false;
  const awaited =
    /error looking up service account|no PriorityClass with name|RuntimeClass .* not found|does not support dry run|failed calling webhook/;
  return error.status === 404 || awaited.test(error.message);
}

function fromFile({ origin }: Manifest, error: InputError): InputError {
  return new InputError(error.problems.map((problem) => ({ ...problem, file: problem.file ?? origin.file })));
}

async function established(cluster: Cluster, crd: Manifest, live: KubeObject, options: ApplyOptions): Promise<void> {
  const { timeoutMs = ESTABLISH_TIMEOUT_MS, signal } = options;
  let latest: KubeObject | undefined;
  const condition = (type: string): YamlValue | undefined =>
    listAt(latest, "status", "conditions").find((each) => stringAt(each, "type") === type);
  const isEstablished = (): boolean => stringAt(condition("Established"), "status") === "True";
  const isSettled = (object: KubeObject | undefined): boolean => {
    latest = object;
    return isEstablished() || stringAt(condition("NamesAccepted"), "status") === "False";
  };
  if (!isSettled(live)) await cluster.waitFor({ ...crd.id, namespace: "" }, isSettled, { timeoutMs, signal });
  signal.throwIfAborted();
  if (!isEstablished()) {
    throw new InputError({
      file: crd.origin.file,
      problem: `${describeId(crd.id)} was not established`,
      detail: stringAt(condition("NamesAccepted"), "message"),
      remedy: "Check that no other CRD uses its names, and deploy again",
    });
  }
  await discovered(cluster, live, signal);
}

/** Discovery lags a moment behind a CRD. If it lags longer, the object that needs the kind says so. */
async function discovered(cluster: Cluster, crd: KubeObject, signal: AbortSignal): Promise<void> {
  const kind = stringAt(crd, "spec", "names", "kind") ?? "";
  for (const version of listAt(crd, "spec", "versions")) {
    if (valueAt(version, "served") !== true) continue;
    const apiVersion = `${stringAt(crd, "spec", "group")}/${stringAt(version, "name")}`;
    for (let waitMs = 10; waitMs < 6000 && !(await cluster.resourceFor(apiVersion, kind)); waitMs *= 2) {
      await pause(waitMs, signal);
    }
  }
}
