import type { Analyzer } from "./analyzer.ts";
import { clusterVersion, containerRuntime, distribution } from "./cluster.ts";
import { clusterResource, jsonCompare, yamlCompare } from "./compare.ts";
import { nodeResources } from "./node-resources.ts";
import { clusterPodStatuses, event } from "./pods.ts";
import { configMap, customResourceDefinition, imagePullSecret, ingress, secret, storageClass } from "./presence.ts";
import { http, sysctl } from "./probes.ts";
import { textAnalyze } from "./text.ts";
import { deploymentStatus, jobStatus, replicasetStatus, statefulsetStatus } from "./workloads.ts";

/** By the key that names the type in a spec. */
export const ANALYZERS: ReadonlyMap<string, Analyzer> = new Map(
  Object.entries({
    clusterPodStatuses,
    clusterResource,
    clusterVersion,
    configMap,
    containerRuntime,
    customResourceDefinition,
    deploymentStatus,
    distribution,
    event,
    http,
    imagePullSecret,
    ingress,
    jobStatus,
    jsonCompare,
    nodeResources,
    replicasetStatus,
    secret,
    statefulsetStatus,
    storageClass,
    sysctl,
    textAnalyze,
    yamlCompare,
  }),
);
