import type { CollectorType } from "../../../core/troubleshoot/spec.ts";
import { clusterInfo, clusterResources } from "./cluster-resources.ts";
import type { Collector } from "./collector.ts";
import { copy, exec } from "./exec.ts";
import { text } from "./fields.ts";
import { http } from "./http.ts";
import { keyedObject } from "./keyed-object.ts";
import { logs } from "./logs.ts";
import { run, runPod, sysctl } from "./run-pod.ts";

export const COLLECTORS: Record<CollectorType, Collector> = {
  clusterInfo,
  clusterResources,
  configMap: keyedObject("ConfigMap"),
  copy,
  data: (fields, { emit }) => emit(`${text(fields, "name")}/${text(fields, "collectorName")}`, text(fields, "data")),
  exec,
  http,
  logs,
  run,
  runPod,
  secret: keyedObject("Secret"),
  sysctl,
};
