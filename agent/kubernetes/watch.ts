import { InputError } from "../../core/errors.ts";
import { parseJson } from "../../core/json.ts";
import { idOf } from "../../core/manifest.ts";
import { mapAt, stringAt, type YamlMap, type YamlValue } from "../../core/yaml/index.ts";
import { backoffMs, pause } from "../net/backoff.ts";
import { NetworkError } from "../net/errors.ts";
import type { Api } from "./api.ts";
import { type Attempt, KubernetesError, refusal, unreachable } from "./errors.ts";

/** Objects of one kind, as a list or a watch asks for them. */
export interface Collection {
  path: string;
  query: Record<string, string | undefined>;
}

export interface Listing extends Collection {
  objects: YamlMap[];
  resourceVersion: string;
}

export interface WatchOptions {
  signal: AbortSignal;
  /** Told of each failed attempt. Once the watch is back, `onChange` is called even if nothing changed. */
  onError?: ((error: InputError) => void) | undefined;
}

export type OnChange = (objects: ReadonlyMap<string, YamlMap>) => void;

const OUTAGE_PAUSE_MS = 750;
const REFUSAL_PAUSE_MS = 5_000;
const WATCH_SECONDS = 300;
/** The server sends a bookmark each minute, so a longer silence may be a dead connection. */
const SILENCE_MS = 90_000;

/** Keeps a set of objects current until the signal ends it. A kind that is not served is an empty set. */
export async function keepCurrent(
  api: Api,
  attempt: Attempt,
  list: () => Promise<Listing>,
  { signal, onError }: WatchOptions,
  onChange: OnChange,
): Promise<void> {
  let position: Omit<Listing, "objects"> | undefined;
  let objects = new Map<string, YamlMap>();
  let told = false;
  let failures = 0;
  const tell = (): void => {
    told = true;
    if (!signal.aborted) onChange(new Map(objects));
  };
  while (!signal.aborted) {
    let longestPause = OUTAGE_PAUSE_MS;
    const started = performance.now();
    try {
      if (!position) {
        const { objects: listed, ...rest } = await list();
        position = rest;
        objects = new Map(listed.map((object) => [keyOf(object), object]));
        tell();
      }
      const response = await open(api, attempt, position, signal);
      if (!told) tell();
      for await (const event of eventsOf(response)) {
        const [type, object] = [stringAt(event, "type"), mapAt(event, "object")];
        if (type === "ERROR") throw refusal(attempt, api.connection, Number(object.code), object);
        position.resourceVersion = stringAt(object, "metadata", "resourceVersion") ?? position.resourceVersion;
        failures = 0;
        if (type === "DELETED") objects.delete(keyOf(object));
        else if (type === "ADDED" || type === "MODIFIED") objects.set(keyOf(object), object);
        else continue;
        tell();
      }
    } catch (thrown) {
      if (signal.aborted) return;
      if (!(thrown instanceof InputError)) throw thrown;
      const error = thrown instanceof NetworkError ? unreachable(attempt, api.connection, thrown) : thrown;
      const { status = 0, reason = "" } = error instanceof KubernetesError ? error : {};
      // 504 is for a position from the future, as after a restore of etcd.
      if ([404, 410, 504].includes(status)) position = undefined;
      if (reason === "UnknownKind") {
        if (!told || objects.size > 0) {
          objects.clear();
          tell();
        }
      } else if (status !== 410 && !(thrown instanceof NetworkError)) {
        // A stream that broke is no news unless it cannot be opened again.
        told = false;
        onError?.(error);
      }
      // A server that is starting refuses everyone for a moment.
      if (status === 0 && error instanceof KubernetesError) failures = Math.min(failures, 2);
      else if (failures > 5 && !(error instanceof KubernetesError && error.transient)) longestPause = REFUSAL_PAUSE_MS;
    }
    if (performance.now() - started > SILENCE_MS) failures = 0;
    const jitter = 0.6 + Math.random() * 0.4;
    await pause(Math.min(backoffMs(++failures), longestPause * jitter), signal).catch(() => {});
  }
}

function keyOf(object: YamlMap): string {
  const { namespace, name } = idOf(object);
  return `${namespace}/${name}`;
}

async function open(
  api: Api,
  attempt: Attempt,
  from: Omit<Listing, "objects">,
  signal: AbortSignal,
): Promise<Response> {
  const query = {
    ...from.query,
    watch: "true",
    allowWatchBookmarks: "true",
    resourceVersion: from.resourceVersion,
    timeoutSeconds: String(Math.round(WATCH_SECONDS * (1 + Math.random()))),
  };
  const response = await api.request(
    from.path,
    { query, signal, retry: false, raw: true, timeoutMs: SILENCE_MS },
    attempt,
  );
  if (!response.ok) await api.read(response, attempt);
  return response;
}

async function* eventsOf(response: Response): AsyncGenerator<YamlValue | undefined> {
  const decoder = new TextDecoder();
  let rest = "";
  for await (const chunk of response.body ?? []) {
    const lines = decoder.decode(chunk, { stream: true }).split("\n");
    lines[0] = rest + lines[0];
    rest = lines.pop() ?? "";
    for (const line of lines) yield parseJson(line);
  }
}
