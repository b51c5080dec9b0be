import { InputError } from "../../../core/errors.ts";
import { describeId, groupOf, identityKey, idOf, type ObjectId } from "../../../core/manifest.ts";
import { listAt, mapAt, stringAt, type YamlValue } from "../../../core/yaml/index.ts";
import { type Cluster, type KubeObject, KubernetesError } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import type { DeployRequest, InventoryEntry } from "../target.ts";
import { isKept } from "./annotations.ts";
import { claimants, fieldManagerOf, holdingRelease, releaseSecrets, setClaim } from "./claims.ts";
import { EVERY_NAMESPACE, kindKey } from "./contents.ts";
import { forEach } from "./each.ts";
import { FIELD_MANAGER } from "./helm/job.ts";
import { isObjectEntry, type ObjectEntry } from "./inventory.ts";
import { activeNamespaces } from "./namespaces.ts";
import { holdsData, type PrunePlan, planPrune } from "./prune-plan.ts";

/** The removal of what a version no longer has. */
export interface Pruning extends Pick<DeployRequest, "timeoutMs" | "signal"> {
  cluster: Cluster;
  report: Reporter;
  plan: PrunePlan;
  /** What charts no longer hold, and other apps deploy too. */
  shared: ObjectEntry[];
  /** Whether a Helm release must leave an object that it no longer holds. */
  spare(id: ObjectId): boolean;
}

/** Changes nothing. */
export async function preparePruning(
  cluster: Cluster,
  { inventory, timeoutMs, signal }: Pick<DeployRequest, "inventory" | "timeoutMs" | "signal">,
  wanted: readonly InventoryEntry[],
  report: Reporter,
): Promise<Pruning> {
  const plan = planPrune(...(await located(cluster, inventory, wanted)));
  const spared = new Set([...plan.spared, ...plan.moved].map(identityKey));
  const shared: ObjectEntry[] = [];
  await forEach(plan.leavingCharts, async (entry) => {
    const live = await findLive({ cluster, report }, entry);
    const other = live && claimants(live).find((app) => app !== entry.app);
    if (!other) return;
    spared.add(identityKey(entry));
    shared.push(entry);
    report.warn({ problem: `${describeId(entry)} is left in place, since app "${other}" deploys it too` });
  });
  const spare = (id: ObjectId): boolean =>
    holdsData(id) || spared.has(identityKey(id)) || spared.has(identityKey({ ...id, namespace: "" }));
  return { cluster, report, plan, shared, spare, timeoutMs, signal };
}

/** Both lists with namespaces as the cluster has them. It is asked only where the lists differ. */
async function located(
  cluster: Cluster,
  had: readonly InventoryEntry[],
  wanted: readonly InventoryEntry[],
): Promise<[InventoryEntry[], InventoryEntry[]]> {
  const wantedKeys = new Set(wanted.map(({ key }) => key));
  const leaving = had.filter(isObjectEntry).filter(({ key }) => !wantedKeys.has(key));
  const clusterWide = new Set<string>();
  for (const id of new Map(leaving.map((entry) => [kindKey(entry), entry])).values()) {
    const apiVersion = await servedVersion(cluster, id);
    if (apiVersion && !(await cluster.resourceFor(apiVersion, id.kind))?.namespaced) clusterWide.add(kindKey(id));
  }
  const everywhere = leaving.some(({ namespace }) => namespace === EVERY_NAMESPACE);
  const namespaces = everywhere ? await activeNamespaces(cluster).catch(noneIfForbidden) : [];
  const locate = (entry: InventoryEntry): InventoryEntry[] => {
    if (!isObjectEntry(entry)) return [entry];
    if (clusterWide.has(kindKey(entry))) return [{ ...entry, namespace: "" }];
    if (entry.namespace !== EVERY_NAMESPACE || wantedKeys.has(entry.key)) return [entry];
    return namespaces.map((namespace) => ({ ...entry, namespace }));
  };
  // A copy for one namespace is still wanted once there is a copy for all.
  const covered = leaving.filter((entry) =>
    wantedKeys.has(`object:${identityKey({ ...entry, namespace: EVERY_NAMESPACE })}`),
  );
  return [had.flatMap(locate), [...wanted, ...covered].flatMap(locate)];
}

/** An account that may not list namespaces has copied nothing to them. */
function noneIfForbidden(error: unknown): string[] {
  if (error instanceof KubernetesError && error.status === 403) return [];
  throw error;
}

/** The recorded API version, or another of its group if the cluster has dropped that one. */
async function servedVersion(cluster: Cluster, { apiVersion, kind }: ObjectId): Promise<string | undefined> {
  if (await cluster.resourceFor(apiVersion, kind)) return apiVersion;
  const groups = (await (await cluster.request("/apis", {})).json()) as YamlValue;
  const group = listAt(groups, "groups").find((each) => stringAt(each, "name") === groupOf(apiVersion));
  for (const version of listAt(group, "versions")) {
    const other = stringAt(version, "groupVersion") ?? "";
    if (await cluster.resourceFor(other, kind)) return other;
  }
  return undefined;
}

/** An object that may not be read is passed over, or a version that was refused for it would block all later ones. */
async function findLive(scope: Pick<Pruning, "cluster" | "report">, id: ObjectId): Promise<KubeObject | undefined> {
  const { cluster, report } = scope;
  const apiVersion = await servedVersion(cluster, id);
  if (!apiVersion) return undefined;
  try {
    const live = await cluster.get({ apiVersion, kind: id.kind, name: id.name, namespace: id.namespace });
    // The miss may have shown that the API version is no longer served.
    return live || (await cluster.resourceFor(apiVersion, id.kind)) ? live : await findLive(scope, id);
  } catch (error) {
    if (!(error instanceof KubernetesError && error.status === 403)) throw error;
    report.warn({ problem: `${describeId(id)} is not removed, if it exists`, detail: error.problems[0]?.problem });
    return undefined;
  }
}

export async function uninstallCharts({ cluster, plan, report, spare, signal, timeoutMs }: Pruning): Promise<void> {
  for (const { app, name: releaseName, namespace, timeoutMs: own } of plan.releases) {
    const secrets = await releaseSecrets(cluster, namespace, releaseName);
    const other = secrets.flatMap(claimants).find((each) => each !== app);
    if (other) {
      await forEach(secrets, (secret) => setClaim(cluster, secret, app, false, signal));
      report.warn({
        problem: `Helm release "${namespace}/${releaseName}" is left in place, since app "${other}" deploys it too`,
      });
      continue;
    }
    const { uninstallChart } = await import("./helm/index.ts");
    signal.throwIfAborted();
    await uninstallChart(cluster, { releaseName, namespace, timeoutMs: own ?? timeoutMs, signal, report, spare });
  }
}

export async function pruneObjects(pruning: Pruning): Promise<void> {
  const { cluster, plan, report, signal } = pruning;
  await forEach(plan.moved, (entry) => handOver(pruning, entry));
  await forEach(pruning.shared, async (entry) => {
    const live = await findLive(pruning, entry);
    if (live && holdingRelease(live) === entry.release) await unmark(pruning, live);
  });
  for (const [index, wave] of plan.waves.entries()) {
    await forEach(wave, async (entry) => {
      const live = await findLive({ cluster, report }, entry);
      if (!live || !(await mayDelete(pruning, entry, live))) return;
      signal.throwIfAborted();
      report.progress(`Removing ${describeId(entry)}`);
      await cluster.delete(idOf(live), { propagation: "Background", signal });
      // The controller that runs its finalizers may be in a later wave.
      const isLast = index === plan.waves.length - 1;
      if (!isLast && listAt(live, "metadata", "finalizers").length > 0) await gone(pruning, live);
    });
  }
  await forEach(plan.spared, async (entry) => {
    const live = await findLive({ cluster, report }, entry);
    if (!live) return;
    const reason = holdsData(entry) ? "deleting it could delete data" : "it is marked to be kept";
    report.warn({ problem: `${describeId(entry)} is left in place, since ${reason}` });
  });
}

/** Withdraws this app's claim from an object that others have too. */
async function mayDelete({ cluster, report, signal }: Pruning, entry: ObjectEntry, live: KubeObject): Promise<boolean> {
  const leave = (reason: string): false => {
    report.warn({ problem: `${describeId(entry)} is left in place, since ${reason}` });
    return false;
  };
  // The record also lists what a deploy meant to apply and never did: a namesake may be anyone's.
  const apps = claimants(live);
  if (!apps.includes(entry.app)) return leave("it does not bear this app's claim");
  if (isKept(mapAt(live, "metadata"))) return leave("it is marked to be kept");
  const [other, release] = [apps.find((app) => app !== entry.app), holdingRelease(live)];
  if (!other && !release) return true;
  signal.throwIfAborted();
  await setClaim(cluster, live, entry.app, false, signal);
  return leave(other ? `app "${other}" deploys it too` : `Helm release "${release}" holds it`);
}

/** Takes from a moved object the fields that only its former holder set. */
async function handOver({ cluster, report, signal }: Pruning, entry: ObjectEntry): Promise<void> {
  const live = await findLive({ cluster, report }, entry);
  if (!live) return;
  const { apiVersion, kind, name, namespace } = idOf(live);
  const release = holdingRelease(live);
  signal.throwIfAborted();
  if (!entry.release && release && claimants(live).includes(entry.app)) {
    await cluster.apply(
      { apiVersion, kind, metadata: { name } },
      { namespace, fieldManager: fieldManagerOf(entry.app), signal },
    );
  } else if (entry.release && entry.release === release && claimants(live).includes(entry.app)) {
    await cluster.apply({ apiVersion, kind, metadata: { name } }, { namespace, fieldManager: FIELD_MANAGER, signal });
    // Helm 3 does not apply on the server's side, so its marks outlast the line above.
    await unmark({ cluster, signal }, live);
  }
}

async function unmark({ cluster, signal }: Pick<Pruning, "cluster" | "signal">, live: KubeObject): Promise<void> {
  const annotations = { "meta.helm.sh/release-name": null, "meta.helm.sh/release-namespace": null };
  await cluster.patch(idOf(live), { metadata: { annotations } }, { type: "merge", signal });
}

async function gone({ cluster, report, timeoutMs, signal }: Pruning, live: KubeObject): Promise<void> {
  const id = idOf(live);
  const uidOf = (object: KubeObject | undefined): string | undefined => stringAt(object, "metadata", "uid");
  report.progress(`Waiting for ${describeId(id)} to go`);
  if (await cluster.waitFor(id, (now) => uidOf(now) !== uidOf(live), { timeoutMs, signal })) return;
  signal.throwIfAborted();
  throw new InputError({
    problem: `${describeId(id)} was deleted, but is still there after ${timeoutMs / 1000} s`,
    detail: `Its finalizers: ${listAt(live, "metadata", "finalizers").join(", ")}`,
    remedy: "See to the controller that should run them, and try again",
  });
}
