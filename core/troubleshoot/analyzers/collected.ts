import { compileGlob } from "../../glob.ts";
import { isMap, listAt, parseYaml, stringAt, valueAt, type YamlMap, type YamlValue } from "../../yaml/index.ts";
import { NotRun, type ObjectReference, textAt } from "./analyzer.ts";

export const RESOURCES = "cluster-resources";

/** The globs for a list of cluster-wide objects. */
export function clusterFiles(resource: string): string[] {
  return [`${RESOURCES}/${resource}.json`, `${RESOURCES}/${resource}-errors.json`];
}

/** The globs for the objects in some namespaces, or in all if none is named. */
export function namespacedFiles(resource: string, namespaces: readonly string[]): string[] {
  return [
    ...(namespaces.length > 0 ? namespaces : ["*"]).map((namespace) => `${RESOURCES}/${resource}/${namespace}.json`),
    `${RESOURCES}/${resource}-errors.json`,
    `${RESOURCES}/namespaces.json`,
  ];
}

export function nameOf(object: YamlValue): string {
  return textAt(object, "metadata", "name");
}

export function referenceTo(object: YamlMap, apiVersion: string, kind: string): ObjectReference {
  return { apiVersion, kind, namespace: textAt(object, "metadata", "namespace"), name: nameOf(object) };
}

/** The collected files. Reading one that is not there throws `NotRun`, so missing data is never taken for an answer. */
export class Collected {
  readonly #parsed = new Map<string, YamlValue>();
  readonly #gaps: string[] = [];

  constructor(
    private readonly files: ReadonlyMap<string, Uint8Array>,
    private readonly leftOut: ReadonlyMap<string, string>,
  ) {}

  has(path: string): boolean {
    return this.files.has(path) || this.leftOut.has(path);
  }

  matching(glob: string): string[] {
    const pattern = compileGlob(glob);
    return [...new Set([...this.files.keys(), ...this.leftOut.keys()])].filter((path) => pattern.test(path)).sort();
  }

  text(path: string): string {
    const bytes = this.files.get(path);
    if (bytes) return new TextDecoder().decode(bytes);
    const reason = this.leftOut.get(path);
    throw new NotRun(reason ? `${path} was left out: ${reason}` : `${path} was not collected`);
  }

  /** JSON or YAML, since a yamlPath redactor rewrites one as the other. */
  data(path: string): YamlValue {
    if (!this.#parsed.has(path)) this.#parsed.set(path, parseData(this.text(path), path));
    return this.#parsed.get(path) ?? null;
  }

  objects(resource: string): YamlMap[] {
    return this.#list(`${RESOURCES}/${resource}.json`, resource);
  }

  /** In all that were collected, if no namespace is named. */
  objectsIn(resource: string, namespaces: readonly string[]): YamlMap[] {
    if (namespaces.length === 0) {
      const paths = this.matching(`${RESOURCES}/${resource}/*.json`).filter((path) => !path.endsWith("-errors.json"));
      if (paths.length === 0) throw new NotRun(`no ${resource} were collected${this.failureOf(resource)}`);
      const failure = this.failureOf(resource);
      if (failure) this.#gaps.push(`the ${resource} of some namespaces were not collected${failure}`);
      return paths.flatMap((path) => this.#list(path, resource));
    }
    return [...new Set(namespaces)].flatMap((namespace) => {
      const path = `${RESOURCES}/${resource}/${namespace}.json`;
      return !this.has(path) && this.#lacksNamespace(namespace) ? [] : this.#list(path, resource);
    });
  }

  /** What was missing from the answers given since the last call, though they could be given in part. */
  takeGaps(): string[] {
    return this.#gaps.splice(0);
  }

  /** Why a resource is missing, to end a sentence with. Empty if no failure was recorded. */
  failureOf(resource: string): string {
    const path = `${RESOURCES}/${resource}-errors.json`;
    if (!this.files.has(path)) return "";
    const errors = this.data(path);
    const first = (isMap(errors) ? Object.values(errors) : [errors].flat()).find((item) => typeof item === "string");
    return ` (${first ?? `see ${path}`})`;
  }

  #lacksNamespace(namespace: string): boolean {
    if (!this.files.has(`${RESOURCES}/namespaces.json`)) return false;
    const names = this.objects("namespaces").map(nameOf);
    // Every cluster has these two, so a list without them is only a part.
    return ["default", "kube-system"].every((name) => names.includes(name)) && !names.includes(namespace);
  }

  #list(path: string, resource: string): YamlMap[] {
    if (!this.has(path)) throw new NotRun(`${path} was not collected${this.failureOf(resource)}`);
    const data = this.data(path);
    if (Array.isArray(data)) return data.filter(isMap);
    if (valueAt(data, "items") !== undefined || stringAt(data, "kind")?.endsWith("List"))
      return listAt(data, "items").filter(isMap);
    throw new NotRun(`${path} holds no list`);
  }
}

function parseData(text: string, path: string): YamlValue {
  try {
    return JSON.parse(text) as YamlValue;
  } catch {
    try {
      return parseYaml(text);
    } catch {
      // The parser's words could quote the file.
      throw new NotRun(`${path} is neither JSON nor YAML`);
    }
  }
}
