import { InputError } from "../errors.ts";
import { describeId, groupOf, type ObjectId } from "../manifest.ts";
import { getKey, isMap, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { mapItems, withKey } from "./edit.ts";
import type { Resource, ResourceSet } from "./resources.ts";
import type { Setting } from "./setting.ts";

/** Selects kinds. A part that is left out matches anything. */
export interface KindFilter {
  group?: string | undefined;
  version?: string | undefined;
  kind?: string | undefined;
}

/** A field of some kinds, such as `spec/template/metadata/labels`. Lists on the way are entered item by item. */
export interface FieldSpec extends KindFilter {
  path: string;
  /** Make the field, and the maps that lead to it, if it is missing. */
  create?: boolean | undefined;
}

/** Gives a field's new value. It gets undefined for a field that is to be created. */
export type FieldEdit = (value: YamlValue | undefined, parent: YamlMap) => YamlValue | undefined;

export function versionOf(apiVersion: string): string {
  return apiVersion.slice(apiVersion.indexOf("/") + 1);
}

export function matchesKind({ group, version, kind }: KindFilter, id: ObjectId): boolean {
  if (kind && kind !== id.kind) return false;
  return (!group || group === groupOf(id.apiVersion)) && (!version || version === versionOf(id.apiVersion));
}

export function readKindFilter(entry: Setting): KindFilter {
  return { group: entry.get("group").text(), version: entry.get("version").text(), kind: entry.get("kind").text() };
}

export function readFieldSpecs(list: Setting): FieldSpec[] {
  return list.items().map((entry) => ({
    ...readKindFilter(entry.allow("group", "version", "kind", "path", "create")),
    path: entry.get("path").requiredText(),
    create: entry.get("create").flag(),
  }));
}

/** Both lists, without the later specs that an earlier one covers: no field is edited twice. */
export function mergeFieldSpecs(first: readonly FieldSpec[], second: readonly FieldSpec[]): FieldSpec[] {
  const covers = (wide: FieldSpec, spec: FieldSpec): boolean =>
    wide.path === spec.path &&
    (["group", "version", "kind"] as const).every((part) => !wide[part] || wide[part] === spec[part]);
  return [...first, ...second.filter((spec) => !first.some((known) => covers(known, spec)))];
}

/** Applies `edit` to each field of the resource that the specs name. */
export function editFields(set: ResourceSet, resource: Resource, specs: readonly FieldSpec[], edit: FieldEdit): void {
  const applying = specs.filter((spec) => matchesKind(spec, resource.id));
  if (applying.length === 0) return;
  const edited = applying.reduce((object, spec) => editField(resource, object, spec, edit), resource.object);
  set.update(resource, edited);
}

export function editField(resource: Resource, object: YamlMap, spec: FieldSpec, edit: FieldEdit): YamlMap {
  const steps = spec.path.replace(/^\//, "").split(/(?<!\\)\//);

  function visit(node: YamlValue, depth: number): YamlValue {
    if (node === null) return node;
    if (Array.isArray(node)) return mapItems(node, (item) => visit(item, depth));
    if (!isMap(node)) {
      throw new InputError({
        ...resource.manifest.origin,
        problem: `${steps.slice(0, depth).join(".")} of ${describeId(resource.id)} is not a map or a list`,
        remedy: `Correct the object, so that ${spec.path} can be reached`,
      });
    }
    const step = (steps[depth] ?? "").replaceAll("\\/", "/");
    const key = step.endsWith("[]") ? step.slice(0, -2) : step;
    const child = getKey(node, key);
    if (child === null && key !== step) return withKey(node, key, []);
    if (child == null && (!spec.create || key !== step)) return node;
    if (depth === steps.length - 1) return withKey(node, key, edit(child ?? undefined, node) ?? child);
    const next = child ?? {};
    const edited = visit(next, depth + 1);
    return edited === next ? node : withKey(node, key, edited);
  }

  return visit(object, 0) as YamlMap;
}
