import { groupOf } from "../manifest.ts";
import { stringAt, valueAt, type YamlMap } from "../yaml/index.ts";
import { because, conditionOf } from "./conditions.ts";
import { podTrouble } from "./pods.ts";
import { loadBalancer } from "./services.ts";
import { READY, type Verdict } from "./state.ts";

const RULES: ReadonlyMap<string, (object: YamlMap) => Verdict> = new Map([
  ["apps/Deployment", deployment],
  ["apps/StatefulSet", statefulSet],
  ["apps/DaemonSet", daemonSet],
  ["apps/ReplicaSet", replicaSet],
  ["/ReplicationController", replicaSet],
  ["/PersistentVolumeClaim", claim],
  ["/Service", loadBalancer],
  ["/Pod", pod],
  ["batch/Job", job],
  ["apiextensions.k8s.io/CustomResourceDefinition", (object) => byCondition(object, "Established")],
  ["apiregistration.k8s.io/APIService", (object) => byCondition(object, "Available")],
]);

/**
 * The state of an object of any kind, by what it says of itself: a Service's endpoints play no part.
 * A kind without a rule is ready unless it has a Ready condition that does not hold.
 */
export function readiness(object: YamlMap): Verdict {
  const rule = RULES.get(`${groupOf(stringAt(object, "apiVersion") ?? "")}/${stringAt(object, "kind")}`);
  if (rule) return rule(object);
  return conditionOf(object, "Ready") ? byCondition(object, "Ready") : READY;
}

function numberAt(object: YamlMap, ...path: string[]): number | undefined {
  const value = valueAt(object, ...path);
  return typeof value === "number" ? value : undefined;
}

/** The API leaves out a count of 0. */
function count(object: YamlMap, field: string): number {
  return numberAt(object, "status", field) ?? 0;
}

function desired(object: YamlMap): number {
  return numberAt(object, "spec", "replicas") ?? 1;
}

/** Until the controller has seen the newest spec, the counts are of the one before. */
function unseen(object: YamlMap): Verdict | undefined {
  if (count(object, "observedGeneration") >= (numberAt(object, "metadata", "generation") ?? 0)) return undefined;
  return { state: "updating", reason: "Its controller has not yet seen the latest change" };
}

function shortOf(ready: number, wanted: number, noun: string, cause?: string): Verdict | undefined {
  if (ready >= wanted) return undefined;
  const reason = because(`${ready} of ${wanted} ${noun} ready`, cause);
  return { state: ready > 0 ? "degraded" : "unavailable", reason };
}

function rollingOut(updated: number, all: number, noun: string, cause?: string): Verdict | undefined {
  if (updated >= all) return undefined;
  return { state: "updating", reason: because(`${updated} of ${all} ${noun} on the new revision`, cause) };
}

function obstacle(object: YamlMap): string | undefined {
  const [failure, progress] = [conditionOf(object, "ReplicaFailure"), conditionOf(object, "Progressing")];
  if (failure?.holds) return failure.words;
  if (valueAt(object, "spec", "paused") === true) return "the rollout is paused";
  return progress?.holds === false ? "the rollout has passed its deadline" : undefined;
}

function replicaSet(object: YamlMap): Verdict {
  return (
    unseen(object) ?? shortOf(count(object, "readyReplicas"), desired(object), "replicas", obstacle(object)) ?? READY
  );
}

function deployment(object: YamlMap): Verdict {
  const verdict = replicaSet(object);
  if (verdict.state !== "ready") return verdict;
  const all = Math.max(count(object, "replicas"), desired(object));
  const waiting = count(object, "unavailableReplicas");
  return (
    rollingOut(count(object, "updatedReplicas"), all, "replicas", obstacle(object)) ??
    (waiting > 0 ? { state: "updating", reason: `${waiting} of ${all} replicas not yet available` } : READY)
  );
}

/** These replace a pod before its successor is ready, so being short of pods is part of a rollout, unless none is left. */
function inPlace(rollout: Verdict | undefined, shortage: Verdict | undefined): Verdict {
  return shortage?.state === "unavailable" ? shortage : (rollout ?? shortage ?? READY);
}

/** With OnDelete, old pods stay until someone deletes them: no rollout is under way. */
function rolls(object: YamlMap): boolean {
  return stringAt(object, "spec", "updateStrategy", "type") !== "OnDelete";
}

function statefulSet(object: YamlMap): Verdict {
  const heldBack = numberAt(object, "spec", "updateStrategy", "rollingUpdate", "partition") ?? 0;
  const changing = stringAt(object, "status", "currentRevision") !== stringAt(object, "status", "updateRevision");
  const rollout =
    changing && rolls(object)
      ? rollingOut(count(object, "updatedReplicas"), desired(object) - heldBack, "replicas")
      : undefined;
  return unseen(object) ?? inPlace(rollout, shortOf(count(object, "readyReplicas"), desired(object), "replicas"));
}

function daemonSet(object: YamlMap): Verdict {
  const [wanted, updated] = [count(object, "desiredNumberScheduled"), count(object, "updatedNumberScheduled")];
  const changing = updated < count(object, "currentNumberScheduled");
  const rollout = changing && rolls(object) ? rollingOut(updated, wanted, "pods") : undefined;
  const verdict = unseen(object) ?? inPlace(rollout, shortOf(count(object, "numberReady"), wanted, "pods"));
  const stray = count(object, "numberMisscheduled");
  if (verdict.state !== "ready" || stray === 0) return verdict;
  return { state: "degraded", reason: `It has pods on ${stray} of the nodes that should have none` };
}

function claim(object: YamlMap): Verdict {
  const phase = stringAt(object, "status", "phase");
  if (phase === "Bound") return READY;
  const reason = phase === "Lost" ? "The claim has lost its volume" : "The claim is waiting for a volume";
  return { state: "unavailable", reason };
}

function pod(object: YamlMap): Verdict {
  if (stringAt(object, "status", "phase") === "Succeeded" || conditionOf(object, "Ready")?.holds) return READY;
  return { state: "unavailable", reason: `The pod ${podTrouble(object) ?? "is not ready"}` };
}

/** Updating while it runs, and unavailable only once it has failed for good. */
function job(object: YamlMap): Verdict {
  const failed = conditionOf(object, "Failed");
  if (failed?.holds) return { state: "unavailable", reason: because("The job has failed", failed.words) };
  return conditionOf(object, "Complete")?.holds ? READY : { state: "updating", reason: "The job has not finished" };
}

function byCondition(object: YamlMap, type: string): Verdict {
  const condition = conditionOf(object, type);
  if (condition?.holds) return READY;
  return { state: "unavailable", reason: because(`It is not ${type.toLowerCase()}`, condition?.words) };
}
