import { API_VERSIONS, judge, type ReadKind } from "../../../core/health/judge.ts";
import type { ResourceState, Verdict } from "../../../core/health/state.ts";
import { type Subject, subjectsOf } from "../../../core/health/subjects.ts";
import { readiness } from "../../../core/health/workloads.ts";
import type { ObjectId } from "../../../core/manifest.ts";
import type { Cluster, KubeObject } from "../../kubernetes/cluster.ts";
import type { TargetVersion } from "../target.ts";

/** The objects of one kind in one namespace: one list, or one watch, however many informers need them. */
interface Source {
  kind: ReadKind;
  namespace: string;
  /** Both are undefined until the cluster has answered. */
  objects?: readonly KubeObject[] | undefined;
  error?: Error | undefined;
}

type Sources = Map<string, Source>;
type OnChange = (states: ResourceState[], outage?: Error) => void;

/** One change comes as events on several kinds, which are judged together. */
const SETTLE_MS = 25;

/** @throws {KubernetesError} If the cluster cannot be reached. What may not be read is missing, with the reason. */
export async function observe(cluster: Cluster, version: TargetVersion): Promise<ResourceState[]> {
  const subjects = subjectsOf(version);
  for (const sources: Sources = new Map(); ; ) {
    const { states, outage } = assess(subjects, sources, version.site.namespace);
    if (outage) throw outage;
    const due = [...sources.values()].filter(({ objects, error }) => !objects && !error);
    if (states && due.length === 0) return states;
    await Promise.all(
      due.map(async (source) => {
        try {
          source.objects = await cluster.list(API_VERSIONS[source.kind], source.kind, scopeOf(source));
        } catch (error) {
          source.error = error as Error;
        }
      }),
    );
  }
}

/** See `Target.watch`. */
export function watch(
  cluster: Cluster,
  version: TargetVersion,
  onChange: OnChange,
  signal: AbortSignal,
): Promise<void> {
  return follow(cluster, subjectsOf(version), version.site.namespace, onChange, signal);
}

/**
 * The object's state once it is ready, or its last when the time is up.
 * A kind that informers know is judged as they judge it, and any other by `readiness`.
 */
export async function waitUntilReady(
  cluster: Cluster,
  id: ObjectId,
  { timeoutMs, signal }: { timeoutMs: number; signal: AbortSignal },
): Promise<ResourceState> {
  const { kind, name, namespace } = id;
  let last = stateOf(id, { state: "missing", reason: "The cluster did not answer" });
  if (isInformerKind(id)) {
    const done = new AbortController();
    const timer = setTimeout(() => done.abort(), timeoutMs);
    const onChange = ([state = last]: ResourceState[]): void => {
      last = state;
      if (state.state === "ready") done.abort();
    };
    const subject = { kind, name, namespace } as Subject;
    await follow(cluster, [subject], namespace, onChange, AbortSignal.any([signal, done.signal]));
    clearTimeout(timer);
  } else {
    const test = (object: KubeObject | undefined): boolean => {
      last = stateOf(id, object ? readiness(object) : { state: "missing", reason: "It does not exist" });
      return last.state === "ready";
    };
    await cluster.waitFor(id, test, { timeoutMs, signal });
  }
  signal.throwIfAborted();
  return last;
}

function isInformerKind({ apiVersion, kind }: ObjectId): boolean {
  return kind !== "Pod" && kind !== "EndpointSlice" && API_VERSIONS[kind as ReadKind] === apiVersion;
}

/** Keeps open exactly the watches that the last assessment read from. */
async function follow(
  cluster: Cluster,
  subjects: readonly Subject[],
  home: string,
  onChange: OnChange,
  signal: AbortSignal,
): Promise<void> {
  const sources: Sources = new Map();
  const watches = new Map<Source, AbortController>();
  let timer: Timer | undefined;
  let said: ResourceState[] | string | undefined;

  const open = (source: Source): void => {
    const stop = new AbortController();
    watches.set(source, stop);
    const update = (objects?: KubeObject[], error?: unknown): void => {
      if (stop.signal.aborted) return;
      Object.assign(source, { objects, error });
      timer ??= setTimeout(review, SETTLE_MS);
    };
    const failed = (error: unknown): void => update(undefined, error);
    const options = { ...scopeOf(source), signal: stop.signal, onError: failed };
    cluster.watch(API_VERSIONS[source.kind], source.kind, options, (set) => update([...set.values()])).catch(failed);
  };

  const review = (): void => {
    timer = undefined;
    const { states, outage } = assess(subjects, sources, home);
    const wanted = new Set(sources.values());
    for (const source of wanted) if (!watches.has(source)) open(source);
    for (const [source, stop] of watches) {
      if (wanted.has(source)) continue;
      stop.abort();
      watches.delete(source);
    }
    const news = outage?.message ?? states;
    if (news === undefined || Bun.deepEquals(news, said)) return;
    said = news;
    onChange(states ?? subjects.map((subject) => unread(subject, outage)), outage);
  };

  if (signal.aborted) return;
  const ended = new Promise((resolve) => signal.addEventListener("abort", resolve, { once: true }));
  review();
  await ended;
  clearTimeout(timer);
  for (const stop of watches.values()) stop.abort();
}

/**
 * Judges every subject, and leaves in `sources` just those that this needed, answered or not.
 * There are no states until all have answered, but for pods, which only add to a reason.
 */
function assess(
  subjects: readonly Subject[],
  sources: Sources,
  home: string,
): { states?: ResourceState[]; outage?: Error } {
  const used = new Set<Source>();
  const use = (kind: ReadKind, namespace: string): Source => {
    const source = sources.get(`${namespace}/${kind}`) ?? { kind, namespace };
    sources.set(`${namespace}/${kind}`, source);
    used.add(source);
    return source;
  };
  // With nothing to watch an app is ready, but only on a cluster that answers.
  if (subjects.length === 0) use("Deployment", home);
  const states = subjects.map((subject) => {
    if (subject.problem !== undefined) return stateOf(subject, { state: "missing", reason: subject.problem });
    let refusal: Error | undefined;
    const verdict = judge(subject.kind, subject.name, (kind) => {
      const source = use(kind, subject.namespace);
      if (kind !== "Pod") refusal ??= source.error;
      return source.objects ?? [];
    });
    return refusal ? unread(subject, refusal) : stateOf(subject, verdict);
  });
  const vital = [...sources.values()].filter(({ kind }) => kind !== "Pod");
  const outage = vital.find(({ error }) => error && !isRefusal(error))?.error;
  if (outage) return { outage };
  if (vital.some(({ objects, error }) => !objects && !error)) return {};
  for (const [key, source] of sources) if (!used.has(source)) sources.delete(key);
  return { states };
}

/** The cluster answered, and will not show this kind here. */
function isRefusal(error: Error): boolean {
  return "status" in error && (error.status === 403 || error.status === 404);
}

function scopeOf({ kind, namespace }: Source): { namespace: string; fieldSelector?: string } {
  return kind === "Pod" ? { namespace, fieldSelector: "status.phase!=Succeeded" } : { namespace };
}

function unread(subject: Subject, error: Error | undefined): ResourceState {
  return stateOf(subject, { state: "missing", reason: error?.message.split("\n", 1)[0] });
}

function stateOf({ kind, name, namespace }: Omit<ObjectId, "apiVersion">, verdict: Verdict): ResourceState {
  return { kind: kind.toLowerCase(), name, namespace, ...verdict };
}
