import { InputError, messageOf } from "../../../core/errors.ts";
import { hookOf } from "../../../core/helm/hooks.ts";
import { describeId, idOf, type Manifest, type ObjectId } from "../../../core/manifest.ts";
import { listAt, mapAt, stringAt, valueAt } from "../../../core/yaml/index.ts";
import type { Cluster, KubeObject } from "../../kubernetes/cluster.ts";
import { ImmutableError, KubernetesError } from "../../kubernetes/errors.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import { deletePolicy } from "./annotations.ts";
import { applicable } from "./applicable.ts";
import type { ApplyOptions } from "./apply.ts";
import { type Contents, kindKey } from "./contents.ts";
import { forEach } from "./each.ts";
import type { WaitOptions } from "./waits.ts";

export function isJob(id: ObjectId): boolean {
  return kindKey(id) === "batch/Job";
}

export function jobOutcome(job: KubeObject): "succeeded" | "failed" | undefined {
  const has = (type: string): boolean =>
    listAt(job, "status", "conditions").some(
      (each) => stringAt(each, "type") === type && stringAt(each, "status") === "True",
    );
  if (valueAt(job, "status", "active")) return undefined;
  return has("Complete") ? "succeeded" : has("Failed") ? "failed" : undefined;
}

/** Whether a Job has ended in a way that its kots.io/hook-delete-policy names. */
function isSpent(job: KubeObject): boolean {
  const outcome = jobOutcome(job);
  return outcome !== undefined && deletePolicy(mapAt(job, "metadata"))?.[outcome] === true;
}

/** The version's Jobs that have a delete policy. */
export function passingJobs(contents: Contents, options: { hooks: boolean }): ObjectId[] {
  return placedJobs(contents, options).map(({ id }) => id);
}

interface PlacedJob {
  id: ObjectId;
  manifest: Manifest;
}

function placedJobs({ plain, charts, place }: Contents, { hooks }: { hooks: boolean }): PlacedJob[] {
  const among = (manifests: readonly Manifest[], namespace?: string): PlacedJob[] =>
    manifests
      .filter(({ id, metadata }) => isJob(id) && deletePolicy(metadata))
      .map((manifest) => ({ id: place(manifest.id, namespace), manifest }));
  return [
    ...among(plain),
    ...charts.flatMap(({ chart, objects }) =>
      among(
        objects.filter((each) => hooks || !hookOf(each)),
        chart.namespace,
      ),
    ),
  ];
}

export async function spentAmong(cluster: Cluster, jobs: readonly ObjectId[]): Promise<ObjectId[]> {
  const spent: ObjectId[] = [];
  await forEach(jobs, async (id) => {
    const live = await cluster.get(id);
    if (live && isSpent(live)) spent.push(id);
  });
  return spent;
}

/** Whether a Job may give way to a changed one. One that only a failure deletes is meant to succeed once. */
function mayBeReplaced(job: KubeObject): boolean {
  return jobOutcome(job) !== "succeeded" || isSpent(job);
}

/** The Jobs of earlier deploys that must go before the version's can run: spent, or too different to be updated. */
export async function earlierJobs(cluster: Cluster, contents: Contents, options: ApplyOptions): Promise<ObjectId[]> {
  const { fieldManager, signal } = options;
  const earlier: ObjectId[] = [];
  await forEach(placedJobs(contents, { hooks: false }), async ({ id, manifest }) => {
    const live = await cluster.get(id);
    if (!live || !deletePolicy(mapAt(live, "metadata")) || !mayBeReplaced(live)) return;
    if (isSpent(live)) return void earlier.push(id);
    try {
      await cluster.apply(applicable(manifest.object), { namespace: id.namespace, fieldManager, dryRun: true, signal });
    } catch (error) {
      // The dry run of the whole version reports any other refusal.
      if (error instanceof ImmutableError) earlier.push(id);
      else if (!(error instanceof KubernetesError)) throw error;
    }
  });
  return earlier;
}

/**
 * Waits until the Jobs have ended. They are never cut short, since one may be in the middle of a migration.
 * @throws {InputError} When the time is up, or one succeeded that is not to run again.
 */
export function awaitJobs(cluster: Cluster, jobs: readonly ObjectId[], options: WaitOptions): Promise<void> {
  const { timeoutMs, signal, report } = options;
  return forEach(jobs, async (id) => {
    let job: KubeObject | undefined;
    const hasEnded = (live: KubeObject | undefined): boolean => {
      job = live;
      return !live || jobOutcome(live) !== undefined;
    };
    if (!hasEnded(await cluster.get(id))) {
      report.progress(`Waiting for ${describeId(id)} of an earlier deploy to end`);
      await cluster.waitFor(id, hasEnded, { timeoutMs, signal });
    }
    signal.throwIfAborted();
    if (!job || isSpent(job)) return;
    const subject = `${describeId(id)} of an earlier deploy`;
    const outcome = jobOutcome(job);
    if (outcome === "failed") return report.warn({ problem: `${subject} failed, and this version's replaces it` });
    const remove = `"kubectl delete job ${id.name} -n ${id.namespace}"`;
    throw new InputError({
      problem: `${subject} ${outcome ? "succeeded and is kept" : `has not ended after ${timeoutMs / 1000} s`}`,
      detail: "This version changes the Job, and Kubernetes can only replace one",
      remedy: outcome
        ? `To run it again, delete it with ${remove} and deploy again`
        : `Deploy again when it has ended, or with a longer --timeout. If it is stuck, end it with ${remove}`,
    });
  });
}

export function deleteJobs(cluster: Cluster, jobs: readonly ObjectId[], signal: AbortSignal): Promise<void> {
  return forEach(jobs, async (id) => {
    signal.throwIfAborted();
    await cluster.delete(id, { propagation: "Background", signal });
  });
}

/** Deletes each of the Jobs when it is spent, until the signal ends it. */
export async function deleteJobsAsSpent(
  cluster: Cluster,
  jobs: readonly ObjectId[],
  report: Reporter,
  signal: AbortSignal,
): Promise<void> {
  const watchOne = (id: ObjectId): Promise<void> => {
    const warn = (error: unknown): void => {
      if (!signal.aborted) report.warn({ problem: `${describeId(id)} was not deleted`, detail: messageOf(error) });
    };
    const options = { namespace: id.namespace, fieldSelector: `metadata.name=${id.name}`, signal };
    const onChange = (objects: ReadonlyMap<string, KubeObject>): void => {
      deleteJobs(cluster, [...objects.values()].filter(isSpent).map(idOf), signal).catch(warn);
    };
    return cluster.watch(id.apiVersion, id.kind, options, onChange).catch(warn);
  };
  await Promise.all(jobs.map(watchOne));
}
