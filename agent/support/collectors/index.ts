import { InputError, messageOf } from "../../../core/errors.ts";
import { isCollectorType, readEntry } from "../../../core/troubleshoot/spec.ts";
import { stringAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";
import { type Cluster, KubernetesError } from "../../kubernetes/cluster.ts";
import type { CollectedFile, CollectOptions, CollectorResult, LogRequest, Run } from "./collector.ts";
import { flag, text } from "./fields.ts";
import { COLLECTORS } from "./table.ts";

/** They go first, so that they do not see the pods that other collectors start. */
const AUTOMATIC = ["clusterResources", "clusterInfo"];
const WITHOUT_CLUSTER = ["data", "http"];
const LONGEST_MS = 10 * 60_000;
const PROBE_MS = 15_000;

/**
 * Runs a spec's collectors, and `clusterResources` and `clusterInfo` unless it lists them itself.
 * One that fails is in the result and does not stop the rest.
 * @throws What the sink throws, or the signal's reason.
 */
export async function collect(entries: readonly YamlValue[], options: CollectOptions): Promise<CollectorResult[]> {
  const given = entries.map(readEntry);
  const first = AUTOMATIC.flatMap((type) => {
    const own = given.filter((entry) => entry.type === type);
    return own.length > 0 || !options.cluster ? own : [{ type, fields: {} }];
  });
  const collection = new Collection(options, await outageOf(options));
  const results: CollectorResult[] = [];
  for (const { type, fields } of [...first, ...given.filter(({ type }) => !AUTOMATIC.includes(type))]) {
    results.push(await collection.start(type, fields));
  }
  await collection.finish();
  for (const result of results) {
    if (result.status === "collected" && result.errors.length > 0) result.status = result.files ? "partial" : "failed";
  }
  return results;
}

/** Asked once, so that a cluster that is down costs one timeout and not one for each request. */
async function outageOf({ cluster, signal }: CollectOptions): Promise<unknown> {
  try {
    await cluster?.read("/version", { signal, retry: 2, timeoutMs: PROBE_MS });
    return undefined;
  } catch (error) {
    signal?.throwIfAborted();
    return error instanceof KubernetesError && error.status === 403 ? undefined : error;
  }
}

class Collection {
  readonly #options: CollectOptions;
  readonly #outage: unknown;
  readonly #paths = new Set<string>();
  readonly #folders = new Set<string>();
  readonly #logs = new Map<string, LogRequest>();
  readonly #later: (() => Promise<void>)[] = [];
  /** Ends the whole collection, with the reason to throw. */
  readonly #stop = new AbortController();
  readonly #stopped: AbortSignal;
  #turn: AbortSignal;
  #writing: Promise<void> = Promise.resolve();
  #toldOfOutage = false;

  constructor(options: CollectOptions, outage: unknown) {
    this.#options = options;
    this.#outage = outage;
    this.#stopped = AbortSignal.any([this.#stop.signal, ...(options.signal ? [options.signal] : [])]);
    this.#turn = this.#stopped;
  }

  async start(type: string, fields: YamlMap): Promise<CollectorResult> {
    const name = stringAt(fields, "collectorName") || stringAt(fields, "name");
    const title = [type || "(no type)", name].filter(Boolean).join(" ");
    const result: CollectorResult = { type, title, status: "collected", files: 0, errors: [], milliseconds: 0 };
    await this.#take(result, async () => {
      if (flag(fields, "exclude")) result.status = "excluded";
      else if (!isCollectorType(type)) {
        result.status = "unsupported";
        this.#fail(result, type ? `Collectors of type "${type}" are not supported` : "The entry names no type");
      } else if (WITHOUT_CLUSTER.includes(type) || (this.#options.cluster && !this.#outage)) {
        await COLLECTORS[type](fields, this.#runOf(result, fields));
      } else if (this.#outage && !this.#toldOfOutage) {
        this.#toldOfOutage = true;
        throw this.#outage;
      } else result.status = "skipped";
    });
    return result;
  }

  async finish(): Promise<void> {
    for (const work of this.#later) await work();
  }

  async #take(result: CollectorResult, work: () => Promise<void>): Promise<void> {
    this.#stopped.throwIfAborted();
    this.#options.onProgress?.(result.title);
    const began = performance.now();
    const late = new AbortController();
    const timer = setTimeout(() => late.abort(new Error("It did not end within 10 minutes")), LONGEST_MS);
    this.#turn = AbortSignal.any([this.#stopped, late.signal]);
    await work().catch((error: unknown) => this.#fail(result, error));
    await this.#writing;
    clearTimeout(timer);
    result.milliseconds += Math.round(performance.now() - began);
    this.#stopped.throwIfAborted();
  }

  #fail(result: CollectorResult, cause: unknown): string {
    const error = messageOf(cause);
    const isRbac = cause instanceof KubernetesError && cause.status === 403;
    if (!result.errors.some((listed) => listed.error === error)) result.errors.push({ error, isRbac });
    return error;
  }

  #runOf(result: CollectorResult, fields: YamlMap): Run {
    const { cluster, network, namespace, namespaces = [], wanted } = this.#options;
    const turn = (): AbortSignal => this.#turn;
    return {
      get cluster(): Cluster {
        if (!cluster) throw new InputError({ problem: "There is no cluster" });
        return cluster;
      },
      get signal(): AbortSignal {
        return turn();
      },
      network,
      namespace: text(fields, "namespace") || namespace,
      appNamespaces: [...new Set([namespace, ...namespaces])].filter((name) => name && name !== "*"),
      logs: this.#logs,
      wanted: (path) => wanted?.(inside(path)) ?? true,
      has: (path) => this.#paths.has(inside(path)),
      emit: (path, content, links = []) =>
        this.#emit(result, { path, content: typeof content === "string" ? Buffer.from(content) : content, links }),
      fail: (error) => this.#fail(result, error),
      later: (work) => void this.#later.push(() => this.#take(result, work)),
    };
  }

  async #emit(result: CollectorResult, file: CollectedFile): Promise<void> {
    const claim = (path: string): boolean => this.#claim(result, path);
    const path = inside(file.path);
    if (!claim(path)) return;
    const links = [...new Set(file.links?.map(inside))].filter(claim);
    const content = file.content instanceof Uint8Array ? file.content : this.#untilBroken(result, path, file.content);
    result.files++;
    this.#writing = this.#writing
      .then(() => (this.#stopped.aborted ? undefined : this.#options.sink({ path, content, links })))
      .catch((error: unknown) => this.#stop.abort(error));
    await this.#writing;
    this.#stopped.throwIfAborted();
  }

  /** A tar in which a path is two files, or both a file and a folder, loses one of them when it is unpacked. */
  #claim(result: CollectorResult, path: string): boolean {
    const folders = [...path.matchAll(/\//g)].map(({ index }) => path.slice(0, index));
    if (!path) this.#fail(result, 'The file has no name: give a "name" or a "collectorName"');
    else if (this.#folders.has(path) || [path, ...folders].some((each) => this.#paths.has(each))) {
      this.#fail(result, `Left out ${path}, because another collector has used that name`);
    } else {
      this.#paths.add(path);
      for (const folder of folders) this.#folders.add(folder);
      return true;
    }
    return false;
  }

  async *#untilBroken(
    result: CollectorResult,
    path: string,
    chunks: AsyncIterable<Uint8Array>,
  ): AsyncGenerator<Uint8Array> {
    try {
      yield* chunks;
    } catch (error) {
      this.#fail(result, `${path} is incomplete: ${messageOf(error)}`);
    }
  }
}

/** Names come from the release and from containers, and must not lead out of the bundle when it is unpacked. */
function inside(path: string): string {
  return path
    .split(/[/\\\0]/)
    .filter((part) => !/^\.{0,2}$/.test(part))
    .join("/");
}
