import { idOf } from "../../../core/manifest.ts";
import { stringAt } from "../../../core/yaml/index.ts";
import { type Cluster, KubernetesError } from "../../kubernetes/cluster.ts";
import { forEach } from "./each.ts";

/** Those that are known not to exist. An account that is confined to its namespace may not ask. */
export async function missingNamespaces(cluster: Cluster, names: readonly string[]): Promise<string[]> {
  const missing = new Set<string>();
  await forEach([...new Set(names)], async (name) => {
    try {
      if (!(await cluster.get({ apiVersion: "v1", kind: "Namespace", name, namespace: "" }))) missing.add(name);
    } catch (error) {
      if (!(error instanceof KubernetesError && error.status === 403)) throw error;
    }
  });
  return [...missing].sort();
}

export function createNamespaces(
  cluster: Cluster,
  names: readonly string[],
  options: { dryRun?: boolean; signal: AbortSignal },
): Promise<void> {
  return forEach(names, async (name) => {
    options.signal.throwIfAborted();
    try {
      await cluster.create({ apiVersion: "v1", kind: "Namespace", metadata: { name } }, { ...options, namespace: "" });
    } catch (error) {
      if (!(error instanceof KubernetesError && error.status === 409)) throw error;
    }
  });
}

export async function activeNamespaces(cluster: Cluster): Promise<string[]> {
  const all = await cluster.list("v1", "Namespace", {});
  return all.filter((each) => stringAt(each, "status", "phase") !== "Terminating").map((each) => idOf(each).name);
}
