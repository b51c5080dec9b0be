import { InputError, type Problem } from "../errors.ts";
import { schemaOfKind } from "../kustomize/schema.ts";
import { Setting } from "../kustomize/setting.ts";
import { strategicMerge } from "../kustomize/strategic-merge.ts";
import { describeId, groupOf, identityKey, itemsOf, Manifest } from "../manifest.ts";
import { parseBool } from "../template/strconv.ts";
import { isMap, setKey, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { roleOf } from "./kinds.ts";

/**
 * The objects that reach the cluster: Lists opened, nulls and excluded objects gone, and repeats merged into the first.
 * @param namespace Where objects that name none will go.
 * @throws {InputError} For an object with no name, or a condition that is neither true nor false.
 */
export function clusterObjects(
  documents: readonly Manifest[],
  namespace: string,
  warn: (problem: Problem) => void,
): Manifest[] {
  const objects = new Map<string, Manifest>();
  const cleaned = documents.map(({ object, origin }) => new Manifest(withoutNulls(object), origin));
  for (const manifest of cleaned.flatMap(included)) {
    const { id, origin } = manifest;
    if (groupOf(id.apiVersion) === "kustomize.config.k8s.io") {
      warn({ ...origin, problem: `Skipped a ${id.kind}: kustomizations in a release are not built` });
      continue;
    }
    requireIdentity(manifest);
    const key = identityKey({ ...id, namespace: id.namespace || namespace });
    const first = objects.get(key);
    const merged = first ? patched(first, manifest) : manifest.object;
    if (isMap(merged)) objects.set(key, new Manifest(merged, first?.origin ?? origin));
    else objects.delete(key);
  }
  return [...objects.values()];
}

/**
 * Reads a YAML boolean, or a string as Go's ParseBool does. Undefined if the field is absent.
 * @throws {InputError} For any other value.
 */
export function conditionAt(manifest: Manifest, ...path: string[]): boolean | undefined {
  const value = valueAt(manifest.object, ...path);
  if (value === undefined || typeof value === "boolean") return value;
  const text = typeof value === "object" ? undefined : String(value);
  const parsed = parseBool(text ?? "");
  if (parsed !== undefined) return parsed;
  throw new InputError({
    ...manifest.origin,
    problem: `${describeId(manifest.id)} has ${path.at(-1)} set to ${text === undefined ? "a list or map" : JSON.stringify(text)}`,
    remedy: 'Make it "true" or "false", for example with ConfigOptionEquals',
  });
}

/** Undefined if the repeat says `$patch: delete`. */
function patched(first: Manifest, { object, origin }: Manifest): YamlValue | undefined {
  const patch = new Setting(object, { file: origin.file, text: "", firstLine: origin.line ?? 1 });
  return strategicMerge(first.object, patch, schemaOfKind(first.id));
}

function included(manifest: Manifest): Manifest[] {
  const { apiVersion, kind } = manifest.id;
  if (roleOf(apiVersion, kind) !== "object" || isExcluded(manifest)) return [];
  return itemsOf(manifest)?.flatMap(included) ?? [manifest];
}

function isExcluded(manifest: Manifest): boolean {
  const annotation = (key: string): boolean | undefined => conditionAt(manifest, "metadata", "annotations", key);
  return annotation("kots.io/exclude") ?? annotation("kots.io/when") === false;
}

function requireIdentity({ id, origin }: Manifest): void {
  if (id.apiVersion && id.kind && id.name) return;
  const field = !id.kind ? "kind" : !id.apiVersion ? "apiVersion" : "metadata.name";
  throw new InputError({
    ...origin,
    problem: `${id.kind ? `A ${id.kind}` : "An item of a List"} has no ${field}`,
    remedy: `Set ${field} to a string`,
  });
}

function withoutNulls<T extends YamlValue>(value: T): T {
  if (Array.isArray(value)) return value.map(withoutNulls) as T;
  if (!isMap(value)) return value;
  const copy: YamlMap = {};
  for (const [key, entry] of Object.entries(value)) if (entry !== null) setKey(copy, key, withoutNulls(entry));
  return copy as T;
}
