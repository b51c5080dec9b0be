import { InputError } from "./errors.ts";
import { isMap, mapAt, parseEntries, parseYaml, stringAt, stringifyYaml, type YamlMap } from "./yaml/index.ts";

export interface ObjectId {
  apiVersion: string;
  kind: string;
  name: string;
  /** Empty when the object names none. */
  namespace: string;
}

/** Where a manifest's text came from, for errors. */
export interface Origin {
  file: string;
  line?: number | undefined;
}

/** One Kubernetes object. It holds text or data and makes the other on demand, so untouched megabytes stay unparsed. */
export class Manifest {
  readonly origin: Origin;
  #text: string | undefined;
  #object: YamlMap | undefined;
  #header: YamlMap | undefined;
  #id: ObjectId | undefined;

  /** `content` is one YAML document or its data; `parsed` is that text's data, if the caller has it already. */
  constructor(content: string | YamlMap, origin: Origin, parsed?: YamlMap) {
    this.origin = origin;
    if (typeof content === "string") this.#text = content.endsWith("\n") ? content : `${content}\n`;
    this.#object = typeof content === "string" ? parsed : content;
  }

  /** The data, shared between callers: to change it, copy it and make a new Manifest. */
  get object(): YamlMap {
    this.#object ??= this.#parse();
    return this.#object;
  }

  /** One YAML document, ending in a newline. */
  get text(): string {
    this.#text ??= stringifyYaml(this.object, { portable: true });
    return this.#text;
  }

  /** Like `metadata` and `annotation`, this leaves the body unparsed, and so does not prove it valid. */
  get id(): ObjectId {
    this.#id ??= idOf(this.#readHeader());
    return this.#id;
  }

  /** Shared between callers, and empty if the object has none. */
  get metadata(): YamlMap {
    return mapAt(this.#readHeader(), "metadata");
  }

  annotation(key: string): string | undefined {
    return stringAt(this.metadata, "annotations", key);
  }

  #readHeader(): YamlMap {
    if (this.#object) return this.#object;
    this.#header ??= parseEntries(this.text, ["apiVersion", "kind", "metadata"]) ?? this.object;
    return this.#header;
  }

  #parse(): YamlMap {
    const { file, line } = this.origin;
    const value = parseYaml(this.text, { file, firstLine: line });
    if (isMap(value)) return value;
    throw new InputError({
      file,
      line,
      problem: "The document is not a Kubernetes object",
      remedy: "Give it an apiVersion, a kind and metadata",
    });
  }
}

export function idOf(object: YamlMap): ObjectId {
  return {
    apiVersion: stringAt(object, "apiVersion") ?? "",
    kind: stringAt(object, "kind") ?? "",
    name: stringAt(object, "metadata", "name") ?? "",
    namespace: stringAt(object, "metadata", "namespace") ?? "",
  };
}

/** The API group; empty for the core group. */
export function groupOf(apiVersion: string): string {
  return apiVersion.slice(0, Math.max(0, apiVersion.indexOf("/")));
}

/** Equal for two ids exactly when they are one object in a cluster: the API version plays no part. */
export function identityKey({ apiVersion, kind, namespace, name }: ObjectId): string {
  return `${groupOf(apiVersion)}/${kind}/${namespace}/${name}`;
}

/** For messages: `Deployment "web"`, or `Deployment "shop/web"` with a namespace. */
export function describeId({ kind, namespace, name }: ObjectId): string {
  return `${kind} "${namespace ? `${namespace}/` : ""}${name}"`;
}

/** The items of a List, at any depth; any other object as it is. */
export function openLists(manifest: Manifest): Manifest[] {
  return itemsOf(manifest)?.flatMap(openLists) ?? [manifest];
}

/** The items of a List; undefined for any other object. */
export function itemsOf(manifest: Manifest): Manifest[] | undefined {
  const { apiVersion, kind, name } = manifest.id;
  if (!kind.endsWith("List")) return undefined;
  const { items } = manifest.object;
  // A custom kind may end in "List" too, but then it has a name and no items.
  if (!Array.isArray(items) && name && kind !== "List") return undefined;
  const implied: YamlMap = kind === "List" ? {} : { apiVersion, kind: kind.slice(0, -"List".length) };
  return (Array.isArray(items) ? items : [])
    .filter(isMap)
    .map((item) => new Manifest({ ...implied, ...item }, manifest.origin));
}
