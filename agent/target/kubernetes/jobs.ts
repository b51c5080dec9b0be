import { messageOf } from "../../../core/errors.ts";
import { hookOf } from "../../../core/helm/hooks.ts";
import { describeId, idOf, type Manifest, type ObjectId } from "../../../core/manifest.ts";
import { listAt, mapAt, stringAt, valueAt } from "../../../core/yaml/index.ts";
import type { Cluster, KubeObject } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import { deletePolicy } from "./annotations.ts";
import { type Contents, kindKey } from "./contents.ts";
import { forEach } from "./each.ts";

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
export function isSpent(job: KubeObject): boolean {
  const outcome = jobOutcome(job);
  return outcome !== undefined && deletePolicy(mapAt(job, "metadata"))?.[outcome] === true;
}

/** The version's Jobs that have a delete policy. */
export function passingJobs({ plain, charts, place }: Contents, { hooks }: { hooks: boolean }): ObjectId[] {
  const among = (manifests: readonly Manifest[], namespace?: string): ObjectId[] =>
    manifests.filter(({ id, metadata }) => isJob(id) && deletePolicy(metadata)).map(({ id }) => place(id, namespace));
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
