import { InputError } from "../../../core/errors.ts";
import { idOf } from "../../../core/manifest.ts";
import { mapAt, stringAt, valueAt, type YamlMap } from "../../../core/yaml/index.ts";
import type { KubeObject } from "../../kubernetes/cluster.ts";
import type { LogRequest, Run } from "./collector.ts";
import { flag, milliseconds, text, texts } from "./fields.ts";
import { containerNames, containerStatuses, selectedPods } from "./pods.ts";

type Query = Record<string, string | undefined>;

interface Log {
  namespace: string;
  pod: string;
  container: string;
  previous: boolean;
  /** `<pod>/<container>[-previous].log` */
  file: string;
}

const EXTRA_LIMITS = { tailLines: "500", limitBytes: "5000000" };
const EXTRA_MS = 60_000;

export async function logs(fields: YamlMap, run: Run): Promise<void> {
  const query = { ...limitsOf(fields), timestamps: flag(fields, "timestamps") ? "true" : undefined };
  const only = texts(fields, "containerNames");
  const all = (await selectedPods(fields, run)).flatMap(logsOf);
  const own: [Log, LogRequest][] = [];
  for (const log of all.filter(({ container }) => only.length === 0 || only.includes(container))) {
    const link = `${text(fields, "name")}/${log.file}`;
    const earlier = run.logs.get(pathOf(log));
    if (earlier && !earlier.isExtra) earlier.links.push(link);
    else {
      const request = { links: [link], isExtra: false };
      run.logs.set(pathOf(log), request);
      own.push([log, request]);
    }
  }
  run.later(() => fetchLogs(run, own, query, run.signal));
}

/** The end of the logs of pods that are not ready, which no spec need ask for. */
export function logsOfTroubledPods(run: Run, pods: KubeObject[]): void {
  const own = pods
    .filter((pod) => stringAt(pod, "status", "phase") !== "Succeeded")
    .filter((pod) => containerStatuses(pod).some((status) => valueAt(status, "ready") !== true))
    .flatMap(logsOf)
    .filter((log) => !run.logs.has(pathOf(log)))
    .map((log): [Log, LogRequest] => [log, { links: [], isExtra: true }]);
  if (own.length === 0) return;
  for (const [log, request] of own) run.logs.set(pathOf(log), request);
  run.later(() => fetchLogs(run, own, EXTRA_LIMITS, AbortSignal.any([run.signal, AbortSignal.timeout(EXTRA_MS)])));
}

async function fetchLogs(run: Run, own: [Log, LogRequest][], limits: Query, signal: AbortSignal): Promise<void> {
  for (const [log, request] of own) {
    const path = pathOf(log);
    if (run.logs.get(path) !== request || ![path, ...request.links].some(run.wanted)) continue;
    signal.throwIfAborted();
    const query = { ...limits, container: log.container, previous: log.previous ? "true" : undefined };
    // Lets go of the connection if the sink leaves the log unread.
    const done = new AbortController();
    const content = await run.cluster
      .logs(log.namespace, log.pod, { query, signal: AbortSignal.any([signal, done.signal]) })
      .catch((error: unknown) => void run.fail(error));
    if (content) await run.emit(path, content, request.links).finally(() => done.abort());
  }
}

function pathOf({ namespace, file }: Log): string {
  return `cluster-resources/pods/logs/${namespace}/${file}`;
}

/** A container that has yet to start has none, and one that has restarted has two. */
function logsOf(object: KubeObject): Log[] {
  const { namespace, name: pod } = idOf(object);
  return containerNames(object).flatMap((container) => {
    const status = containerStatuses(object).find((each) => stringAt(each, "name") === container);
    const log = (previous: boolean): Log => {
      return { namespace, pod, container, previous, file: `${pod}/${container}${previous ? "-previous" : ""}.log` };
    };
    if (valueAt(status, "lastState", "terminated")) return [log(false), log(true)];
    return valueAt(status, "state", "waiting") ? [] : [log(false)];
  });
}

function limitsOf(fields: YamlMap): Query {
  if (!fields.limits) return { tailLines: "10000" };
  const limits = mapAt(fields, "limits");
  const sinceTime = text(limits, "sinceTime");
  if (sinceTime) return { sinceTime };
  const age = milliseconds(limits, "maxAge");
  if (age) return { sinceSeconds: String(Math.ceil(age / 1000)) };
  const count = (key: string, fallback: number): string => {
    const value = Number(text(limits, key));
    if (!Number.isSafeInteger(value) || value < 0) throw new InputError({ problem: `"${key}" must be a whole number` });
    return String(value || fallback);
  };
  return { tailLines: count("maxLines", 10_000), limitBytes: count("maxBytes", 5_000_000) };
}
