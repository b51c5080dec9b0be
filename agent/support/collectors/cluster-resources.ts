import { parseJson } from "../../../core/json.ts";
import { idOf } from "../../../core/manifest.ts";
import { mapInParallel } from "../../../core/parallel.ts";
import { listAt, mapAt, stringAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";
import { type KubeObject, KubernetesError } from "../../kubernetes/cluster.ts";
import { groupPath } from "../../kubernetes/discovery.ts";
import type { Run } from "./collector.ts";
import { text, texts } from "./fields.ts";
import { jsonFile } from "./json-file.ts";
import { logsOfTroubledPods } from "./logs.ts";

type Kind = readonly [file: string, apiVersion: string, kind: string];

const ROOT = "cluster-resources";
const RBAC = "rbac.authorization.k8s.io/v1";
const AT_ONCE = 4;
const CLUSTER_WIDE: readonly Kind[] = [
  ["nodes", "v1", "Node"],
  ["storage-classes", "storage.k8s.io/v1", "StorageClass"],
  ["custom-resource-definitions", "apiextensions.k8s.io/v1", "CustomResourceDefinition"],
  ["pvs", "v1", "PersistentVolume"],
  ["clusterroles", RBAC, "ClusterRole"],
  ["clusterrolebindings", RBAC, "ClusterRoleBinding"],
  ["priorityclasses", "scheduling.k8s.io/v1", "PriorityClass"],
  ["volumeattachments", "storage.k8s.io/v1", "VolumeAttachment"],
];
const NAMESPACED: readonly Kind[] = [
  ["pods", "v1", "Pod"],
  ["deployments", "apps/v1", "Deployment"],
  ["statefulsets", "apps/v1", "StatefulSet"],
  ["daemonsets", "apps/v1", "DaemonSet"],
  ["replicasets", "apps/v1", "ReplicaSet"],
  ["jobs", "batch/v1", "Job"],
  ["cronjobs", "batch/v1", "CronJob"],
  ["services", "v1", "Service"],
  ["endpoints", "v1", "Endpoints"],
  ["endpointslices", "discovery.k8s.io/v1", "EndpointSlice"],
  ["ingress", "networking.k8s.io/v1", "Ingress"],
  ["network-policy", "networking.k8s.io/v1", "NetworkPolicy"],
  ["pvcs", "v1", "PersistentVolumeClaim"],
  ["events", "v1", "Event"],
  ["configmaps", "v1", "ConfigMap"],
  ["serviceaccounts", "v1", "ServiceAccount"],
  ["roles", RBAC, "Role"],
  ["rolebindings", RBAC, "RoleBinding"],
  ["limitranges", "v1", "LimitRange"],
  ["resource-quota", "v1", "ResourceQuota"],
  ["pod-disruption-budgets", "policy/v1", "PodDisruptionBudget"],
  ["leases", "coordination.k8s.io/v1", "Lease"],
];

export async function clusterInfo(_fields: YamlMap, run: Run): Promise<void> {
  const path = "cluster-info/cluster_version.json";
  if (run.has(path)) return;
  const info = await run.cluster.read("/version", { signal: run.signal });
  await run.emit(path, jsonFile({ info, string: text(info, "gitVersion") }));
}

export async function clusterResources(fields: YamlMap, run: Run): Promise<void> {
  const { cluster, signal } = run;
  const named = texts(fields, "namespaces").filter(Boolean);
  const listing = cluster.list("v1", "Namespace", { signal });
  const found = await listing.catch(() => []);
  const all = [...new Set([...found.map((object) => idOf(object).name), ...run.appNamespaces])];
  const scope = { namespaces: named.length > 0 ? named : all, isEverything: named.length === 0 };

  await whole(run, "namespaces", async () => listOf("v1", "Namespace", await listing));
  await mapInParallel(CLUSTER_WIDE, AT_ONCE, ([file, apiVersion, kind]) =>
    whole(run, file, async () => listOf(apiVersion, kind, await cluster.list(apiVersion, kind, { signal }))),
  );
  await whole(run, "groups", () => apiGroups(run));
  await whole(run, "resources", () => apiResources(run));
  await mapInParallel(NAMESPACED, AT_ONCE, async ([file, apiVersion, kind]) => {
    const pathOf = (namespace: string): string => `${ROOT}/${file}/${namespace}.json`;
    const namespaces = scope.namespaces.filter((name) => run.wanted(pathOf(name)) && !run.has(pathOf(name)));
    for await (const [name, objects] of byNamespace(run, [file, apiVersion, kind], { ...scope, namespaces })) {
      await run.emit(pathOf(name), jsonFile(listOf(apiVersion, kind, objects)));
      if (kind === "Pod") logsOfTroubledPods(run, objects);
    }
  });
  await pullSecrets(run, scope);
}

interface Scope {
  namespaces: string[];
  /** One request for the whole cluster may stand for those of the namespaces. */
  isEverything: boolean;
}

async function whole(run: Run, file: string, fetch: () => Promise<YamlValue>): Promise<void> {
  const path = `${ROOT}/${file}.json`;
  if (!run.wanted(path) || run.has(path)) return;
  let value: YamlValue;
  try {
    value = await fetch();
  } catch (error) {
    return emitErrors(run, file, [run.fail(error)]);
  }
  await run.emit(path, jsonFile(value));
}

async function emitErrors(run: Run, file: string, errors: string[]): Promise<void> {
  const path = `${ROOT}/${file}-errors.json`;
  if (errors.length > 0 && !run.has(path)) await run.emit(path, jsonFile(errors));
}

/** Gives empty namespaces too, so that "there is none" differs from "it could not be read". */
async function* byNamespace(
  run: Run,
  [file, apiVersion, kind]: Kind,
  { namespaces, isEverything }: Scope,
  fieldSelector?: string,
): AsyncGenerator<[string, KubeObject[]]> {
  const list = (namespace?: string): Promise<KubeObject[]> =>
    run.cluster.list(apiVersion, kind, { namespace, fieldSelector, signal: run.signal });
  const errors: string[] = [];
  let everything: Map<string, KubeObject[]> | undefined;
  try {
    if (isEverything && namespaces.length > 1) everything = Map.groupBy(await list(), (each) => idOf(each).namespace);
  } catch (error) {
    if (!(error instanceof KubernetesError && error.status === 403)) return emitErrors(run, file, [run.fail(error)]);
  }
  for (const namespace of namespaces) {
    const objects = everything
      ? (everything.get(namespace) ?? [])
      : await list(namespace).catch((error: unknown) => void errors.push(run.fail(error)));
    if (objects) yield [namespace, objects];
  }
  await emitErrors(run, file, errors);
}

function listOf(apiVersion: string, kind: string, objects: KubeObject[]): YamlMap {
  const items = objects.map((object) => {
    const { managedFields: _noise, ...metadata } = mapAt(object, "metadata");
    return { kind, apiVersion, ...object, metadata };
  });
  return { kind: `${kind}List`, apiVersion, metadata: {}, items };
}

async function apiGroups({ cluster, signal }: Run): Promise<YamlValue[]> {
  const core = { groupVersion: "v1", version: "v1" };
  const named = listAt(await cluster.read("/apis", { signal }), "groups");
  return [{ name: "", versions: [core], preferredVersion: core }, ...named];
}

async function apiResources(run: Run): Promise<YamlValue[]> {
  const versions = (await apiGroups(run)).flatMap((group) => listAt(group, "versions"));
  const lists = await mapInParallel(versions, AT_ONCE, (version) =>
    run.cluster
      .read(groupPath(text(version, "groupVersion")), { signal: run.signal, retry: false })
      .catch((error: unknown) => void run.fail(error)),
  );
  return lists.filter((list) => list !== undefined);
}

/** Only each registry's user name leaves the Secret. */
async function pullSecrets(run: Run, scope: Scope): Promise<void> {
  const file = "image-pull-secrets";
  const namespaces = scope.namespaces.filter((name) => run.wanted(`${ROOT}/${file}/${name}/any.json`));
  const only = "type=kubernetes.io/dockerconfigjson";
  const decode = (encoded = ""): string => Buffer.from(encoded, "base64").toString();
  for await (const [namespace, secrets] of byNamespace(run, [file, "v1", "Secret"], { ...scope, namespaces }, only)) {
    for (const secret of secrets) {
      const logins = mapAt(parseJson(decode(stringAt(secret, "data", ".dockerconfigjson"))), "auths");
      const users = Object.entries(logins).map(([registry, login]) => [
        registry,
        // With no colon, the whole of `auth` is a token.
        stringAt(login, "username") ?? /^([^:]*):/.exec(decode(stringAt(login, "auth")))?.[1] ?? "",
      ]);
      const path = `${ROOT}/${file}/${namespace}/${idOf(secret).name}.json`;
      if (!run.has(path)) await run.emit(path, jsonFile(Object.fromEntries(users)));
    }
  }
}
