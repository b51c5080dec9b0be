import { listAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";
import type { KubeObject } from "../../kubernetes/cluster.ts";
import type { Run } from "./collector.ts";
import { text, texts } from "./fields.ts";

export function selectedPods(fields: YamlMap, { cluster, namespace, signal }: Run): Promise<KubeObject[]> {
  return cluster.list("v1", "Pod", { namespace, labelSelector: texts(fields, "selector").join(","), signal });
}

/** The main containers, then the init containers. */
export function containerNames(pod: KubeObject): string[] {
  return ["containers", "initContainers"].flatMap((key) => listAt(pod, "spec", key)).map((each) => text(each, "name"));
}

export function containerStatuses(pod: KubeObject | undefined): YamlValue[] {
  return ["containerStatuses", "initContainerStatuses"].flatMap((key) => listAt(pod, "status", key));
}
