import type { InputError, Problem } from "../../core/errors.ts";
import { stringifyJson } from "../../core/json.ts";
import { describeId, idOf, type ObjectId } from "../../core/manifest.ts";
import { isMap, listAt, mapAt, stringAt, type YamlMap, type YamlValue } from "../../core/yaml/index.ts";
import type { Network } from "../net/network.ts";
import { Api, type ApiOptions } from "./api.ts";
import type { Connection, Source } from "./connection.ts";
import { Discovery, groupPath, type Resource } from "./discovery.ts";
import { type Attempt, attemptOn, KubernetesError, notKubernetes, unknownKind } from "./errors.ts";
import type { ExecOptions, ExecResult } from "./exec.ts";
import { type Access, findConnection } from "./kubeconfig.ts";
import { keepCurrent, type Listing, type OnChange, type WatchOptions } from "./watch.ts";

export { KubernetesError };

export type KubeObject = YamlMap;

export interface ListOptions {
  /** Every namespace if empty. Ignored for a cluster-wide kind. */
  namespace?: string | undefined;
  labelSelector?: string | undefined;
  fieldSelector?: string | undefined;
  /** Fetches only each object's `metadata`. Not for watches. */
  metadataOnly?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

export interface WriteOptions {
  /** For an object that names none. The context's by default. */
  namespace?: string | undefined;
  fieldManager?: string | undefined;
  dryRun?: boolean | undefined;
  /** What to do about unknown fields. The server warns by default, but refuses them in an apply. */
  fieldValidation?: "Ignore" | "Warn" | "Strict" | undefined;
  signal?: AbortSignal | undefined;
}

export interface PatchOptions extends Omit<WriteOptions, "namespace"> {
  type: keyof typeof PATCH_TYPES;
  subresource?: string | undefined;
}

export interface DeleteOptions {
  /** "Background" by default. */
  propagation?: "Background" | "Foreground" | "Orphan" | undefined;
  signal?: AbortSignal | undefined;
}

const FIELD_MANAGER = "longshore";

const PATCH_TYPES = {
  merge: "application/merge-patch+json",
  json: "application/json-patch+json",
  strategic: "application/strategic-merge-patch+json",
};
const JSON_TYPE = "application/json";
const METADATA_ONLY = `${JSON_TYPE};as=PartialObjectMetadataList;g=meta.k8s.io;v=v1,${JSON_TYPE}`;
const PAGE_SIZE = 500;

/** Reads the kubeconfig. Nothing is sent until the cluster is used. */
export async function openCluster(access: Access, network: Network): Promise<Cluster> {
  return new Cluster(findConnection(access), network);
}

/** One cluster's objects. Failures are `KubernetesError`s, but an abort rejects with its signal's reason. */
export class Cluster {
  readonly server: string;
  /** Opens this same cluster again later. */
  readonly source: Source;
  /** The context's, for ids that name none. */
  readonly namespace: string;
  readonly #api: Api;
  readonly #discovery: Discovery;

  constructor(connection: Connection, network: Network) {
    this.server = connection.server;
    this.source = connection.source;
    this.namespace = connection.namespace;
    this.#api = new Api(connection, network);
    this.#discovery = new Discovery(this.#api);
  }

  /** Each of the server's warnings, such as of a deprecated API, is passed on once. */
  onWarning(listener: (problem: Problem) => void): void {
    this.#api.onWarning = listener;
  }

  async version(): Promise<{ gitVersion: string; major: string; minor: string }> {
    const attempt = { action: "read the Kubernetes version" };
    const answer = await this.#api.json("/version", {}, attempt);
    const [gitVersion, major = "", minor = ""] = ["gitVersion", "major", "minor"].map((key) => stringAt(answer, key));
    if (!gitVersion) throw notKubernetes(attempt, this.server, 200);
    return { gitVersion, major, minor };
  }

  /** Every served `group/version` and `group/version/Kind`. */
  apiVersions(): Promise<string[]> {
    return this.#discovery.apiVersions();
  }

  resourceFor(apiVersion: string, kind: string): Promise<Resource | undefined> {
    return this.#discovery.resourceFor(apiVersion, kind);
  }

  /** Undefined if there is no such object, or no such kind. */
  get(id: ObjectId, { signal }: { signal?: AbortSignal | undefined } = {}): Promise<KubeObject | undefined> {
    return this.#ifPresent("read", id, { signal });
  }

  /** @throws {KubernetesError} With the reason `UnknownKind` if the kind is not served. */
  async list(apiVersion: string, kind: string, options: ListOptions = {}): Promise<KubeObject[]> {
    return (await this.#list(apiVersion, kind, options)).objects;
  }

  /** A server-side apply, which takes over any field that another manager holds. */
  async apply(object: KubeObject, options: WriteOptions = {}): Promise<KubeObject> {
    const { path, attempt, body } = await this.#prepare("apply", object, options);
    const request = writing("PATCH", "application/apply-patch+yaml", body, options);
    return this.#api.json(path, { ...request, query: { ...request.query, force: "true" } }, attempt);
  }

  async create(object: KubeObject, options: WriteOptions = {}): Promise<KubeObject> {
    const { path, attempt, body } = await this.#prepare("create", object, options);
    return this.#api.once(path, writing("POST", JSON_TYPE, body, options), attempt);
  }

  async replace(object: KubeObject, options: WriteOptions = {}): Promise<KubeObject> {
    const { path, attempt, body } = await this.#prepare("replace", object, options);
    return this.#api.json(path, writing("PUT", JSON_TYPE, body, options), attempt);
  }

  async patch(id: ObjectId, patch: YamlValue, options: PatchOptions): Promise<KubeObject> {
    const located = await this.#locate("patch", id);
    const path = options.subresource ? `${located.path}/${options.subresource}` : located.path;
    const request = writing("PATCH", PATCH_TYPES[options.type], patch, options);
    return this.#api[options.type === "json" ? "once" : "json"](path, request, attemptOn("patch", located.id, patch));
  }

  /** False if it was not there. It does not wait for finalizers. */
  async delete(id: ObjectId, { propagation = "Background", signal }: DeleteOptions = {}): Promise<boolean> {
    const query = { propagationPolicy: propagation };
    return (await this.#ifPresent("delete", id, { method: "DELETE", query, signal })) !== undefined;
  }

  /**
   * Gives the whole set by `namespace/name`, after the first list and each event. It rides out every failure
   * of the cluster, and resolves when the signal ends it.
   */
  watch(apiVersion: string, kind: string, options: ListOptions & WatchOptions, onChange: OnChange): Promise<void> {
    const attempt = { action: `watch ${describeKind(kind, options.namespace)}` };
    const list = (): Promise<Listing> => this.#list(apiVersion, kind, { ...options, metadataOnly: false }, false);
    return keepCurrent(this.#api, attempt, list, options, onChange);
  }

  /**
   * False if the time runs out first. The test is given undefined while there is no such object.
   * @throws {KubernetesError} If the watch is refused for good, or the time runs out during an outage.
   */
  async waitFor(
    id: ObjectId,
    test: (object: KubeObject | undefined) => boolean,
    { timeoutMs, signal }: { timeoutMs: number; signal?: AbortSignal | undefined },
  ): Promise<boolean> {
    const done = new AbortController();
    let passed = false;
    let late = false;
    let looked = false;
    let failure: InputError | undefined;
    let refusals = 0;
    // However short the time, the object is looked at once.
    const timer = setTimeout(
      () => {
        late = true;
        if (looked) done.abort();
      },
      Math.min(timeoutMs, 2 ** 31 - 1),
    );
    const options = {
      namespace: id.namespace || this.namespace,
      fieldSelector: `metadata.name=${id.name.replace(/[\\,=]/g, "\\$&")}`,
      signal: signal ? AbortSignal.any([signal, done.signal]) : done.signal,
      onError: (error: InputError): void => {
        [looked, failure] = [true, error];
        refusals = error instanceof KubernetesError && error.transient ? 0 : refusals + 1;
        if (late || refusals === 5) done.abort();
      },
    };
    try {
      await this.watch(id.apiVersion, id.kind, options, (objects) => {
        [looked, failure] = [true, undefined];
        passed = test(objects.values().next().value);
        if (passed || late) done.abort();
      });
    } finally {
      clearTimeout(timer);
    }
    signal?.throwIfAborted();
    if (failure) throw failure;
    return passed;
  }

  /** Any path, with credentials. No status is a failure. Read the body or `discard` it. */
  request(path: string, options: ApiOptions = {}): Promise<Response> {
    return this.#api.request(path, options, { action: `request ${path.replace(/\?.*/, "")}` });
  }

  /** The JSON at any path. */
  read(path: string, options: ApiOptions = {}): Promise<YamlMap> {
    return this.#api.json(path, options, { action: `read ${path}` });
  }

  /** A container's log as it arrives. The query takes `container`, `tailLines` and the like. */
  async logs(namespace: string, name: string, options: ApiOptions): Promise<AsyncIterable<Uint8Array> | Uint8Array> {
    const { id, path } = await this.#locate("read the log of", { apiVersion: "v1", kind: "Pod", namespace, name });
    const attempt = attemptOn("read the log of", id);
    const response = await this.#api.request(`${path}/log`, { retry: false, ...options }, attempt);
    if (!response.ok) await this.#api.read(response, attempt);
    return response.body ?? new Uint8Array();
  }

  /** Runs a command in a container. A command that fails, or is cut off, still gives its output. */
  async exec(namespace: string, name: string, options: ExecOptions): Promise<ExecResult> {
    const { id, path } = await this.#locate("run a command in", { apiVersion: "v1", kind: "Pod", namespace, name });
    return (await import("./exec.ts")).execute(this.#api, path, attemptOn("run a command in", id), options);
  }

  async #resource(action: string, apiVersion: string, kind: string): Promise<Resource> {
    const resource = await this.resourceFor(apiVersion, kind);
    if (resource) return resource;
    throw unknownKind(action, apiVersion, kind, await this.#discovery.alternatives(apiVersion, kind).catch(() => []));
  }

  async #locate(verb: string, given: ObjectId): Promise<{ id: ObjectId; path: string }> {
    const action = `${verb} ${describeId(given)}`;
    const resource = await this.#resource(action, given.apiVersion, given.kind);
    const id = { ...given, namespace: resource.namespaced ? given.namespace || this.namespace : "" };
    const collection = collectionPath(id.apiVersion, resource, id.namespace, action);
    return { id, path: verb === "create" ? collection : `${collection}/${segment(id.name, "name", action)}` };
  }

  async #prepare(
    verb: string,
    object: KubeObject,
    options: WriteOptions,
  ): Promise<{ path: string; attempt: Attempt; body: KubeObject }> {
    const given = idOf(object);
    const { id, path } = await this.#locate(verb, { ...given, namespace: given.namespace || options.namespace || "" });
    const { namespace: _given, ...metadata } = mapAt(object, "metadata");
    if (id.namespace) metadata.namespace = id.namespace;
    // Charts copy what they look up, and an apply refuses this field.
    if (verb === "apply") delete metadata.managedFields;
    return { path, attempt: attemptOn(verb, id, object), body: { ...object, metadata } };
  }

  async #ifPresent(verb: string, given: ObjectId, options: ApiOptions): Promise<KubeObject | undefined> {
    if (!(await this.resourceFor(given.apiVersion, given.kind))) return undefined;
    const { id, path } = await this.#locate(verb, given);
    try {
      return await this.#api.json(path, options, attemptOn(verb, id));
    } catch (error) {
      if (!(error instanceof KubernetesError && error.status === 404)) throw error;
      if (error.reason === "NotFound") return undefined;
      // Either the kind has been removed, or it was not the API server that answered.
      this.#discovery.forget(id.apiVersion);
      if (await this.resourceFor(id.apiVersion, id.kind)) throw error;
      return undefined;
    }
  }

  async #list(apiVersion: string, kind: string, options: ListOptions, retry?: false): Promise<Listing> {
    const { namespace = "", labelSelector, fieldSelector, signal } = options;
    const action = `list ${describeKind(kind, namespace)}`;
    const path = collectionPath(apiVersion, await this.#resource(action, apiVersion, kind), namespace, action);
    const query = { labelSelector, fieldSelector };
    const headers = { accept: options.metadataOnly ? METADATA_ONLY : JSON_TYPE };
    let objects: KubeObject[] = [];
    let paging: Record<string, string> = { limit: String(PAGE_SIZE) };
    for (;;) {
      let page: YamlMap;
      try {
        page = await this.#api.json(path, { query: { ...query, ...paging }, headers, signal, retry }, { action });
      } catch (error) {
        if (error instanceof KubernetesError && error.status === 404) {
          this.#discovery.forget(apiVersion);
          await this.#resource(action, apiVersion, kind);
        }
        if (!(error instanceof KubernetesError && error.status === 410 && paging.continue)) throw error;
        // The snapshot expired between pages, which cannot happen to a list in one piece.
        [objects, paging] = [[], {}];
        continue;
      }
      for (const item of listAt(page, "items")) if (isMap(item)) objects.push({ ...item, apiVersion, kind });
      const next = stringAt(page, "metadata", "continue");
      if (!next) return { path, query, objects, resourceVersion: stringAt(page, "metadata", "resourceVersion") ?? "" };
      paging = { ...paging, continue: next };
    }
  }
}

function writing(method: string, type: string, body: YamlValue, options: WriteOptions): ApiOptions {
  const { fieldManager = FIELD_MANAGER, dryRun, fieldValidation, signal } = options;
  const query = { fieldManager, fieldValidation, dryRun: dryRun ? "All" : undefined };
  return { method, headers: { "content-type": type }, body: stringifyJson(body), query, signal };
}

function collectionPath(apiVersion: string, resource: Resource, namespace: string, action: string): string {
  const scope = resource.namespaced && namespace ? `/namespaces/${segment(namespace, "namespace", action)}` : "";
  return `${groupPath(apiVersion)}${scope}/${resource.plural}`;
}

/** An empty name or a dot would address the whole collection, or the namespace itself. */
function segment(text: string, what: string, action: string): string {
  if (!/^\.{0,2}$|[/%]/.test(text)) return encodeURIComponent(text);
  const cause = text ? `"${text}" is not a valid ${what}` : `it has no ${what}`;
  throw new KubernetesError(400, "BadRequest", { problem: `Cannot ${action}: ${cause}` });
}

function describeKind(kind: string, namespace: string | undefined): string {
  return `${kind} objects${namespace ? ` in namespace "${namespace}"` : ""}`;
}
