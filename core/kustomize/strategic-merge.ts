import type { Problem } from "../errors.ts";
import { getKey, isMap, scalarText, setKey, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { resolveKustomize } from "../yaml/scalar.ts";
import { type FieldSchema, fieldsOf } from "./schema.ts";
import type { Setting } from "./setting.ts";

const DIRECTIVES = ["merge", "replace", "delete"] as const;

type Report = (problem: Problem) => void;

/**
 * Merges a patch into a value, as Kustomize does. Neither is changed.
 * @param ignored Hears of list items that Kustomize drops without a word.
 * @returns Undefined if the patch deletes the value.
 * @throws {InputError} At the place in the patch that cannot be merged.
 */
export function strategicMerge(
  base: YamlValue | undefined,
  patch: Setting,
  schema?: FieldSchema,
  ignored?: Report,
): YamlValue | undefined {
  const { value } = patch;
  if (value == null) return undefined;
  if (base != null && shapeOf(base) !== shapeOf(value)) {
    patch.fail(`The patch has ${shapeOf(value)} where the object has ${shapeOf(base)}`, `Write ${shapeOf(base)} here`);
  }
  if (isMap(value)) return mergeMap(isMap(base) ? base : {}, patch, schema, ignored);
  if (Array.isArray(value) && schema?.keys) return mergeList(Array.isArray(base) ? base : [], patch, schema, ignored);
  // Kustomize keeps the quotes of the value it replaces, and text such as "1" must have had them.
  return typeof base === "string" && resolveKustomize(base) !== base ? scalarText(value) : value;
}

function shapeOf(value: YamlValue): string {
  if (Array.isArray(value)) return "a list";
  return isMap(value) ? "a map" : "a single value";
}

function mergeMap(
  base: YamlMap,
  patch: Setting,
  schema: FieldSchema | undefined,
  ignored?: Report,
): YamlMap | undefined {
  const directive = patch.get("$patch").oneOf(DIRECTIVES, "merge");
  if (directive === "delete") return undefined;
  const merged = directive === "replace" ? {} : { ...base };
  for (const [key, field] of patch.entries()) {
    if (key === "$patch") continue;
    const value = strategicMerge(getKey(merged, key), field, getKey(fieldsOf(schema), key), ignored);
    if (value === undefined) delete merged[key];
    else setKey(merged, key, value);
  }
  return merged;
}

function isListDirective({ value }: Setting): boolean {
  return isMap(value) && Object.hasOwn(value, "$patch") && Object.keys(value).length === 1;
}

/**
 * The patch's items come first, in its order, and then the items that it does not name.
 * Once any item has a second key, such as a port's protocol, only new items come first.
 */
function mergeList(base: YamlValue[], patch: Setting, schema: FieldSchema, ignored?: Report): YamlValue[] | undefined {
  const { keys = [] } = schema;
  const directive = patch.items().find(isListDirective)?.get("$patch").oneOf(DIRECTIVES, "merge");
  if (directive === "delete") return undefined;
  const items = patch.items().filter((item) => item.isSet && !isListDirective(item));
  const old = directive === "replace" ? [] : base;
  const [key, second] = keys;
  const inPlace =
    second !== undefined && [...old, ...items.map(({ value }) => value)].some((item) => hasKey(item, second));
  const identify = (item: YamlValue | undefined): string => {
    if (second !== undefined) return keys.map((name) => scalarText(valueAt(item, name))).join("\0");
    return scalarText(key === undefined ? item : valueAt(item, key));
  };
  const kept = new Map<string, YamlValue | undefined>();
  for (const item of old) kept.set(identify(item), item);
  const first = new Map<string, YamlValue | undefined>();
  const seen = new Set<string>();
  for (const item of items) {
    if (key !== undefined && !hasKey(item.value, key)) {
      item.fail(
        `The list item has no "${key}", by which this list is merged`,
        `Add "${key}", or replace the list with a JSON patch`,
      );
    }
    const identity = identify(item.value);
    if (seen.has(identity)) continue;
    seen.add(identity);
    if (inPlace && key !== undefined && isHalfMatched(item.value, old, key, second)) {
      ignored?.(
        item.problem(
          `The item with ${key} ${scalarText(valueAt(item.value, key))} does nothing: it or the object's item has no "${second}"`,
          `Write "${second}" as the object does, or use a JSON patch`,
        ),
      );
      continue;
    }
    const merged = strategicMerge(kept.get(identity), item, { type: schema.type }, ignored);
    if (inPlace && kept.has(identity)) kept.set(identity, merged);
    else {
      first.set(identity, merged);
      kept.delete(identity);
    }
  }
  return [...first.values(), ...kept.values()].filter((item) => item !== undefined);
}

function hasKey(item: YamlValue | undefined, key: string): boolean {
  return valueAt(item, key) != null;
}

/** Whether Kustomize drops a patch's item because the second key is missing from it or from its namesake. */
function isHalfMatched(item: YamlValue | undefined, base: YamlValue[], key: string, second: string): boolean {
  const namesakes = base.filter((other) => scalarText(valueAt(other, key)) === scalarText(valueAt(item, key)));
  if (!hasKey(item, second)) {
    const deletes = valueAt(item, "$patch") === "delete";
    return namesakes.some((other) => deletes || hasKey(other, second));
  }
  const isExact = namesakes.some((other) => valueAt(other, second) === valueAt(item, second));
  return !isExact && namesakes.some((other) => !hasKey(other, second));
}
