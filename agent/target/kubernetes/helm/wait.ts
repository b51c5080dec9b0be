/** Waits for objects to become ready, and for Jobs and Pods to end. */

import { InputError, type Problem } from "../../../../core/errors.ts";
import { podTrouble, troubleAmong } from "../../../../core/health/pods.ts";
import { readiness } from "../../../../core/health/workloads.ts";
import { describeId, type ObjectId } from "../../../../core/manifest.ts";
import { listAt, mapAt, stringAt, valueAt, type YamlValue } from "../../../../core/yaml/index.ts";
import type { KubeObject } from "../../../kubernetes/cluster.ts";
import { isJob } from "../jobs.ts";
import { locate, type Scope } from "./job.ts";

/** `failed` is final. */
interface Verdict {
  state: "done" | "waiting" | "failed";
  reason?: string | undefined;
}

/** The kinds that Helm's `--wait` looks at, but for Jobs. */
const AWAITED = new Set([
  "Deployment",
  "StatefulSet",
  "DaemonSet",
  "ReplicaSet",
  "Pod",
  "PersistentVolumeClaim",
  "Service",
]);

export function runsToEnd(id: ObjectId): boolean {
  return isJob(id) || (id.kind === "Pod" && id.apiVersion === "v1");
}

/** @throws {InputError} Naming each object that is not ready in time, or the first Job that fails. */
export async function waitUntilReady(scope: Scope, ids: readonly ObjectId[], jobs: boolean): Promise<void> {
  const awaited = ids.filter((id) => (isJob(id) ? jobs : AWAITED.has(id.kind)));
  const failure = new AbortController();
  const shared = { ...scope, signal: AbortSignal.any([scope.signal, failure.signal]) };
  scope.report.progress(`Waiting for release "${scope.releaseName}" to be ready`);
  const late = async (given: ObjectId): Promise<Problem[]> => {
    const id = (await locate(scope, given)) ?? given;
    const verdict = await settle(shared, id, isJob(id) ? outcomeOf : readinessOf);
    if (verdict.state === "failed") throw new InputError(problemOf(scope, describeId(id), verdict, "ready"));
    return verdict.state === "done" ? [] : [problemOf(scope, describeId(id), verdict, "ready")];
  };
  const problems = await Promise.all(awaited.map(late)).finally(() => failure.abort());
  if (problems.flat().length > 0) throw new InputError(problems.flat());
}

/** @throws {InputError} If the Job or Pod fails or outlasts the timeout. `subject` names it. */
export async function waitUntilEnded(scope: Scope, id: ObjectId, subject: string): Promise<void> {
  const verdict = await settle(scope, id, outcomeOf);
  if (verdict.state === "done") return;
  const logs = `See why with: kubectl logs --namespace ${id.namespace} ${id.kind.toLowerCase()}/${id.name}`;
  throw new InputError({ ...problemOf(scope, subject, verdict, "finished"), remedy: logs });
}

export function hasFailed(object: KubeObject): boolean {
  return outcomeOf(object).state === "failed";
}

async function settle(
  scope: Scope,
  id: ObjectId,
  judge: (object: KubeObject | undefined) => Verdict,
): Promise<Verdict> {
  const { cluster, timeoutMs, signal } = scope;
  let latest: KubeObject | undefined;
  const settled = (object: KubeObject | undefined): boolean => {
    latest = object;
    return judge(object).state !== "waiting";
  };
  await cluster.waitFor(id, settled, { timeoutMs, signal });
  const { state, reason } = judge(latest);
  const trouble = state !== "done" && latest && (await troubleOfPods(scope, id, latest));
  return { state, reason: trouble ? `${reason}; ${trouble}` : reason };
}

/** Only for a better message, so it needs no right to list pods. */
async function troubleOfPods(
  { cluster, signal }: Scope,
  id: ObjectId,
  workload: KubeObject,
): Promise<string | undefined> {
  const labels = Object.entries(mapAt(workload, "spec", "selector", "matchLabels"));
  if (labels.length === 0) return undefined;
  const labelSelector = labels.map(([key, value]) => `${key}=${value}`).join(",");
  const pods = await cluster.list("v1", "Pod", { namespace: id.namespace, labelSelector, signal }).catch(() => []);
  return troubleAmong(workload, pods);
}

function problemOf({ timeoutMs }: Scope, subject: string, { state, reason }: Verdict, goal: string): Problem {
  const what = state === "failed" ? "failed" : `is not ${goal} after ${timeoutMs / 1000} s`;
  return { problem: `${subject} ${what}${reason ? `: ${reason}` : ""}` };
}

function readinessOf(object: KubeObject | undefined): Verdict {
  if (!object) return { state: "waiting", reason: "it does not exist" };
  // It rolls out only when someone acts, so Helm does not wait for it.
  if (valueAt(object, "spec", "paused") === true) return { state: "done" };
  const { state, reason } = readiness(object);
  return { state: state === "ready" ? "done" : "waiting", reason };
}

/** As in Helm, one that is gone has ended well: a Job may delete itself as soon as it completes. */
function outcomeOf(object: KubeObject | undefined): Verdict {
  if (!object) return { state: "done" };
  if (object.kind === "Pod") {
    const phase = stringAt(object, "status", "phase");
    const trouble = podTrouble(object);
    const reason = trouble && `it ${trouble}`;
    return { state: phase === "Succeeded" ? "done" : phase === "Failed" ? "failed" : "waiting", reason };
  }
  const conditions = listAt(object, "status", "conditions").filter((one) => stringAt(one, "status") === "True");
  const failed = conditions.find((one) => stringAt(one, "type") === "Failed");
  if (failed) return { state: "failed", reason: causeIn(failed) };
  if (conditions.some((one) => stringAt(one, "type") === "Complete")) return { state: "done" };
  const count = (field: string): string => `${valueAt(object, "status", field) ?? 0} ${field}`;
  return { state: "waiting", reason: `its pods are ${count("active")}, ${count("succeeded")} and ${count("failed")}` };
}

function causeIn(status: YamlValue | undefined): string | undefined {
  return [stringAt(status, "reason"), stringAt(status, "message")].filter(Boolean).join(": ") || undefined;
}
