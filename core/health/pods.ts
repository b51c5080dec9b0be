import { listAt, mapAt, stringAt, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { conditionOf } from "./conditions.ts";

/** Waiting reasons that every healthy pod passes through. */
const STARTING = ["ContainerCreating", "PodInitializing"];

/**
 * What keeps a pod from being ready, if it says. A container's own messages are left out,
 * since they can quote its command and its output, and so a secret.
 */
export function podTrouble(pod: YamlMap): string | undefined {
  const scheduled = conditionOf(pod, "PodScheduled");
  if (scheduled?.holds === false) return `cannot be scheduled (${scheduled.words})`;
  const containers = ["initContainerStatuses", "containerStatuses"].flatMap((key) => listAt(pod, "status", key));
  const trouble = containers.map(containerTrouble).find((words) => words !== undefined);
  if (trouble) return trouble;
  if (stringAt(pod, "status", "phase") !== "Failed") return undefined;
  const reason = stringAt(pod, "status", "reason");
  return reason ? `has failed (${reason})` : "has failed";
}

function containerTrouble(status: YamlValue): string | undefined {
  const container = `container ${stringAt(status, "name")}`;
  const waiting = stringAt(status, "state", "waiting", "reason");
  if (waiting && !STARTING.includes(waiting)) {
    const last = stringAt(status, "lastState", "terminated", "reason");
    const detail = /Image/.test(waiting) ? stringAt(status, "image") : last && `last ended as ${last}`;
    return `has ${container} waiting with ${waiting}${detail ? ` (${detail})` : ""}`;
  }
  const code = valueAt(status, "state", "terminated", "exitCode");
  return code ? `has ${container} stopped with exit code ${code}` : undefined;
}

/** The trouble of the first of a workload's pods, by name, that has any. */
export function troubleAmong(workload: YamlMap, pods: readonly YamlMap[]): string | undefined {
  return pods
    .filter((pod) => selects(mapAt(workload, "spec", "selector"), pod) && !conditionOf(pod, "Ready")?.holds)
    .filter((pod) => valueAt(pod, "metadata", "deletionTimestamp") === undefined)
    .flatMap((pod) => {
      const trouble = podTrouble(pod);
      return trouble ? [`pod ${stringAt(pod, "metadata", "name")} ${trouble}`] : [];
    })
    .sort()[0];
}

/** Whether a Kubernetes label selector takes the object. */
export function selects(selector: YamlMap, object: YamlMap): boolean {
  const label = (key: string): string | undefined => stringAt(object, "metadata", "labels", key);
  return (
    Object.entries(mapAt(selector, "matchLabels")).every(([key, value]) => label(key) === value) &&
    listAt(selector, "matchExpressions").every((rule) => {
      const [value, operator] = [label(stringAt(rule, "key") ?? ""), stringAt(rule, "operator")];
      if (operator === "Exists" || operator === "DoesNotExist")
        return (value !== undefined) === (operator === "Exists");
      return (value !== undefined && listAt(rule, "values").includes(value)) === (operator === "In");
    })
  );
}
