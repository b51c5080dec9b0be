import { stringAt, type YamlMap } from "../yaml/index.ts";
import type { InformerKind } from "./informer.ts";
import { troubleAmong } from "./pods.ts";
import { ingressState, serviceState } from "./services.ts";
import type { Verdict } from "./state.ts";
import { readiness } from "./workloads.ts";

export const API_VERSIONS = {
  Deployment: "apps/v1",
  StatefulSet: "apps/v1",
  DaemonSet: "apps/v1",
  Service: "v1",
  Ingress: "networking.k8s.io/v1",
  PersistentVolumeClaim: "v1",
  EndpointSlice: "discovery.k8s.io/v1",
  Pod: "v1",
} as const;

export type ReadKind = keyof typeof API_VERSIONS;

export const WORKLOAD_KINDS: readonly string[] = ["Deployment", "StatefulSet", "DaemonSet"];

/**
 * The state of one named object. `read` gives all objects of a kind in its namespace, and is asked
 * only for what the answer depends on: for pods, only to explain a workload that is not ready.
 */
export function judge(kind: InformerKind, name: string, read: (kind: ReadKind) => readonly YamlMap[]): Verdict {
  const object = read(kind).find((candidate) => stringAt(candidate, "metadata", "name") === name);
  if (!object) return { state: "missing", reason: "It does not exist" };
  if (kind === "Service") return serviceState(object, read("EndpointSlice"));
  if (kind === "Ingress") return ingressState(object, read("Service"), read("EndpointSlice"));
  const verdict = readiness({ ...object, apiVersion: API_VERSIONS[kind], kind });
  if (verdict.state === "ready" || !WORKLOAD_KINDS.includes(kind)) return verdict;
  const trouble = troubleAmong(object, read("Pod"));
  return trouble ? { ...verdict, reason: `${verdict.reason}; ${trouble}` } : verdict;
}
