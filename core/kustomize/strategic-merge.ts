import { getKey, isMap, setKey, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { scalarText } from "./edit.ts";
import { type FieldSchema, fieldsOf } from "./schema.ts";
import type { Setting } from "./setting.ts";

const DIRECTIVES = ["merge", "replace", "delete"] as const;

/**
 * Merges a patch into a value, as Kustomize does. Neither is changed.
 * @returns Undefined if the patch deletes the value.
 * @throws {InputError} At the place in the patch that cannot be merged.
 */
export function strategicMerge(
  base: YamlValue | undefined,
  patch: Setting,
  schema?: FieldSchema,
): YamlValue | undefined {
  const { value } = patch;
  if (value == null) return undefined;
  if (base != null && shapeOf(base) !== shapeOf(value)) {
    patch.fail(`The patch has ${shapeOf(value)} where the object has ${shapeOf(base)}`, `Write ${shapeOf(base)} here`);
  }
  if (isMap(value)) return mergeMap(isMap(base) ? base : {}, patch, schema);
  if (Array.isArray(value) && schema?.keys)
    return mergeList(Array.isArray(base) ? base : [], patch, schema.keys, schema);
  return value;
}

function shapeOf(value: YamlValue): string {
  if (Array.isArray(value)) return "a list";
  return isMap(value) ? "a map" : "a single value";
}

function mergeMap(base: YamlMap, patch: Setting, schema: FieldSchema | undefined): YamlMap | undefined {
  const directive = patch.get("$patch").oneOf(DIRECTIVES, "merge");
  if (directive === "delete") return undefined;
  const merged = directive === "replace" ? {} : { ...base };
  for (const [key, field] of patch.entries()) {
    if (key === "$patch") continue;
    const value = strategicMerge(getKey(merged, key), field, getKey(fieldsOf(schema), key));
    if (value === undefined) delete merged[key];
    else setKey(merged, key, value);
  }
  return merged;
}

function isListDirective({ value }: Setting): boolean {
  return isMap(value) && Object.hasOwn(value, "$patch") && Object.keys(value).length === 1;
}

/** The patch's items come first, in its order, and then the items that it does not name. */
function mergeList(base: YamlValue[], patch: Setting, keys: string[], schema: FieldSchema): YamlValue[] | undefined {
  const all = patch.items();
  const directive = all.find(isListDirective)?.get("$patch").oneOf(DIRECTIVES, "merge");
  if (directive === "delete") return undefined;
  const identify = (item: YamlValue | undefined): string =>
    keys.length === 0 ? scalarText(item) : keys.map((key) => scalarText(valueAt(item, key))).join("\0");
  const kept = new Map((directive === "replace" ? [] : base).map((item) => [identify(item), item]));
  const patched = new Map<string, YamlValue | undefined>();
  for (const item of all) {
    if (!item.isSet || isListDirective(item)) continue;
    const [key] = keys;
    if (key !== undefined && valueAt(item.value, key) == null) {
      item.fail(
        `The list item has no "${key}", by which this list is merged`,
        `Add "${key}", or replace the list with a JSON patch`,
      );
    }
    const identity = identify(item.value);
    if (!patched.has(identity)) patched.set(identity, strategicMerge(kept.get(identity), item, { type: schema.type }));
    kept.delete(identity);
  }
  return [...patched.values(), ...kept.values()].filter((item) => item !== undefined);
}
