import { InputError } from "../../../core/errors.ts";
import { printMatches } from "../../../core/jsonpath.ts";
import { describeId, idOf, type Manifest } from "../../../core/manifest.ts";
import type { Cluster, KubeObject } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import { awaitedProperties, type Property, waitsForReady } from "./annotations.ts";
import { kindKey } from "./contents.ts";
import { isJob, jobOutcome } from "./jobs.ts";

/** Any other kind, Job included, is ready once it exists, as in KOTS. */
const HAVE_READINESS = new Set([
  ...["apps/Deployment", "apps/StatefulSet", "apps/DaemonSet"],
  ...["/Service", "/PersistentVolumeClaim", "networking.k8s.io/Ingress"],
]);

export interface WaitOptions {
  timeoutMs: number;
  signal: AbortSignal;
  report: Reporter;
}

/**
 * Waits for what an object's annotations ask of it.
 * @throws {InputError} When the time is up, or a Job has failed.
 */
export async function awaitAnnotated(
  cluster: Cluster,
  manifest: Manifest,
  live: KubeObject,
  options: WaitOptions,
): Promise<void> {
  const { timeoutMs, signal, report } = options;
  const id = idOf(live);
  const fail = (problem: string, detail: string | undefined): never => {
    signal.throwIfAborted();
    const remedy = "Mend the cause and deploy again, with a longer --timeout if it only needs more time";
    throw new InputError({ file: manifest.origin.file, problem: `${describeId(id)} ${problem}`, detail, remedy });
  };

  if (waitsForReady(manifest) && HAVE_READINESS.has(kindKey(id))) {
    report.progress(`Waiting for ${describeId(id)} to be ready`);
    const { waitUntilReady } = await import("./informers.ts");
    const { state, reason } = await waitUntilReady(cluster, id, { timeoutMs, signal });
    if (state !== "ready") fail(`is ${state}, not ready, after ${timeoutMs / 1000} s`, reason);
  }

  const properties = awaitedProperties(manifest);
  let unmet: Property[] = [];
  let hasFailed = false;
  const isSettled = (object: KubeObject | undefined): boolean => {
    unmet = properties.filter(({ path, value }) => !object || printMatches(path(object)) !== value);
    hasFailed = object !== undefined && isJob(id) && jobOutcome(object) === "failed";
    return unmet.length === 0 || hasFailed;
  };
  if (!isSettled(live)) {
    report.progress(`Waiting for ${describeId(id)} to have ${unmet.map(({ text }) => text).join(", ")}`);
    await cluster.waitFor(id, isSettled, { timeoutMs, signal });
  }
  if (unmet.length === 0) return;
  // Values are left out, as a path may lead to a secret.
  const paths = `Not as kots.io/wait-for-properties asks: ${unmet.map(({ text }) => text).join(", ")}`;
  fail(hasFailed ? "failed" : `lacks its awaited properties after ${timeoutMs / 1000} s`, paths);
}
