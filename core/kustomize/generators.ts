import { isUtf8 } from "node:buffer";
import { posix } from "node:path";
import { byKey } from "../compare.ts";
import { InputError } from "../errors.ts";
import { sha256 } from "../files.ts";
import { describeId, idOf, Manifest } from "../manifest.ts";
import { decodeText, encodeText } from "../text.ts";
import { isMap, mapAt, scalarText, setKey, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { withKey, withMetadata } from "./edit.ts";
import { kustomizationsIn } from "./kustomization.ts";
import { type Layer, readFile } from "./layer.ts";
import { Resource } from "./resources.ts";
import { reportUnmatched } from "./select.ts";
import type { Setting } from "./setting.ts";

const FIELDS = ["name", "namespace", "behavior", "literals", "files", "envs", "env", "options"];
const OPTIONS = ["labels", "annotations", "disableNameSuffixHash", "immutable"];

/** Swaps that keep a hash from spelling a word. */
const HASH_LETTERS: Record<string, string> = { 0: "g", 1: "h", 3: "k", a: "m", e: "t" };

/**
 * Runs an entry of `configMapGenerator` or `secretGenerator`, or the config of a built-in generator.
 * @param shared The kustomization's `generatorOptions`; a config has none.
 */
export function generate(layer: Layer, kind: "ConfigMap" | "Secret", entry: Setting, shared?: Setting): void {
  entry.allow(...FIELDS, ...(kind === "Secret" ? ["type"] : []), ...(shared ? [] : ["apiVersion", "kind", "metadata"]));
  const options = [...(shared ? [shared] : []), entry.get("options")].map((given) => given.allow(...OPTIONS));
  const isOn = (name: string): boolean => options.some((given) => given.get(name).flag());
  const naming = (field: string): string => entry.get(field).text() || entry.get("metadata").get(field).text();

  let object: YamlMap = {
    apiVersion: "v1",
    kind,
    metadata: { name: naming("name") || entry.get("name").requiredText() },
  };
  object = withMetadata(object, "namespace", naming("namespace") || undefined);
  for (const field of ["labels", "annotations"]) {
    object = withMetadata(object, field, unionOf(...options.map((given) => given.get(field).textMap())));
  }
  Object.assign(object, dataOf(kind, readPairs(layer, entry)));
  if (kind === "Secret") object.type = entry.get("type").text() || "Opaque";
  if (isOn("immutable")) object.immutable = true;
  place(layer, entry, object, !isOn("disableNameSuffixHash"));
}

function place(layer: Layer, entry: Setting, object: YamlMap, needsHash: boolean): void {
  const behavior = entry.get("behavior").text();
  const creates = behavior !== "merge" && behavior !== "replace";
  if (creates && !["", "create", "unspecified"].includes(behavior)) {
    const problem = `The unknown behavior "${behavior}" is taken as "create"`;
    layer.build.warnings.push(entry.get("behavior").problem(problem, "Use one of: create, merge, replace"));
  }
  const id = idOf(object);
  const [old, another] = layer.resources.withId(id);
  if (another) entry.fail(`Several objects were called ${describeId(id)}`, "Use the present name of one");
  if (old && creates) entry.fail(`${describeId(id)} exists already`, 'Add "behavior: merge" or "behavior: replace"');
  if (old) {
    layer.resources.update(old, overlay(old, object, behavior === "merge"));
    old.needsHash &&= needsHash;
  } else if (creates) {
    const resource = new Resource(new Manifest(object, { file: entry.source.file }), undefined);
    resource.needsHash = needsHash;
    resource.generatedIn = kustomizationsIn(layer.build.files, layer.folder)[0];
    layer.resources.add(resource);
  } else {
    const problem = `The generator is to ${behavior} ${describeId(id)}, which matches no object`;
    reportUnmatched(layer, { entry, problem, wanted: id, fatal: true });
  }
}

function overlay({ id, object: old }: Resource, fresh: YamlMap, keepData: boolean): YamlMap {
  let object = withMetadata(withMetadata(fresh, "name", id.name), "namespace", id.namespace || undefined);
  for (const field of ["labels", "annotations"]) {
    object = withMetadata(object, field, unionOf(mapAt(old, "metadata", field), mapAt(fresh, "metadata", field)));
  }
  for (const field of keepData ? ["data", "binaryData"] : []) {
    const texts = Object.entries(mapAt(old, field)).map(([key, value]) => [key, scalarText(value)]);
    object = withKey(object, field, unionOf(Object.fromEntries(texts), mapAt(fresh, field)));
  }
  return object;
}

/** Undefined if the maps are all empty. */
function unionOf(...maps: YamlMap[]): YamlMap | undefined {
  const entries = maps.flatMap((map) => Object.entries(map));
  return entries.length > 0 ? Object.fromEntries(entries) : undefined;
}

function readPairs(layer: Layer, entry: Setting): Map<string, Uint8Array> {
  const pairs = new Map<string, Uint8Array>();
  const add = (source: Setting, key: string, value: Uint8Array): void => {
    if (pairs.has(key)) source.fail(`The key "${key}" is given twice`, "Remove or rename one");
    pairs.set(key, value);
  };
  for (const source of [...entry.get("envs").items(), entry.get("env")].filter(({ isSet }) => isSet)) {
    const { file, bytes } = readFile(layer, source);
    for (const line of decodeText(bytes, file).split("\n")) {
      const [key, ...value] = line.trimStart().split("=");
      if (key && !key.startsWith("#")) add(source, key, encodeText(value.join("=")));
    }
  }
  for (const source of entry.get("literals").items()) {
    const [key, ...value] = source.text().split("=");
    if (key && value.length > 0) add(source, key, encodeText(value.join("=").replace(/^(["'])(.*)\1$/s, "$2")));
    else source.fail("The literal is not KEY=VALUE", 'Put a key and "=" before the value');
  }
  for (const source of entry.get("files").items()) {
    const [, key, path] = /^(?:([^=]+)=)?([^=]+)$/.exec(source.text()) ?? [];
    if (path) add(source, key ?? posix.basename(path), readFile(layer, source, path).bytes);
    else source.fail(`"${source.text()}" is not PATH or KEY=PATH`, 'Use at most one "="');
  }
  return pairs;
}

function dataOf(kind: string, pairs: Map<string, Uint8Array>): YamlMap {
  const fields: Record<string, YamlMap> = kind === "Secret" ? { data: {} } : {};
  for (const [key, bytes] of pairs) {
    const isText = kind === "ConfigMap" && isUtf8(bytes);
    const field = isText || kind === "Secret" ? "data" : "binaryData";
    fields[field] ??= {};
    setKey(fields[field], key, isText ? Buffer.from(bytes).toString() : wrappedBase64(bytes));
  }
  return fields;
}

/** Kustomize breaks long values into lines, and the breaks count in the hash. */
function wrappedBase64(bytes: Uint8Array): string {
  const text = Buffer.from(bytes).toString("base64");
  return text.length < 70 ? text : text.replace(/.{1,70}/g, "$&\n");
}

/** Ends the name of each generated object with a hash of its final content, so that a change restarts its users. */
export function addHashSuffixes({ resources }: Layer): void {
  for (const resource of resources) {
    if (!resource.needsHash) continue;
    resource.rememberId();
    resources.update(resource, withMetadata(resource.object, "name", `${resource.id.name}-${hashOf(resource)}`));
  }
}

function hashOf({ id, object, manifest }: Resource): string {
  const content: YamlMap = { kind: id.kind, name: "", data: object.data ?? "" };
  if (id.kind === "Secret") content.type = scalarText(object.type);
  else if (id.kind !== "ConfigMap") {
    const problem = `A patch turned a generated object into ${describeId(id)}`;
    throw new InputError({ ...manifest.origin, problem, remedy: "Set disableNameSuffixHash for it" });
  }
  const extra = id.kind === "Secret" ? "stringData" : "binaryData";
  if (isMap(object[extra])) content[extra] = object[extra];
  const json = sortedJson(content).replace(
    /[<>&\u2028\u2029]/g,
    (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
  return sha256(json)
    .slice(0, 10)
    .replace(/[013ae]/g, (char) => HASH_LETTERS[char] ?? char);
}

function sortedJson(value: YamlValue): string {
  if (Array.isArray(value)) return `[${value.map(sortedJson).join(",")}]`;
  if (!isMap(value)) return typeof value === "string" ? JSON.stringify(value) : String(value);
  const entries = Object.entries(value).sort(byKey);
  return `{${entries.map(([key, item]) => `${JSON.stringify(key)}:${sortedJson(item)}`).join(",")}}`;
}
