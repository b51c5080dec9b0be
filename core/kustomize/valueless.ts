/** A merge patch makes Kustomize drop the object's keys that have no value (`key:`), but not those that say `null`. */
import type { Manifest } from "../manifest.ts";
import { getKey, isMap, parseYaml, valueAt, type YamlValue } from "../yaml/index.ts";
import { mapItems, withKey } from "./edit.ts";
import { type FieldSchema, fieldsOf } from "./schema.ts";

const SPELT_NULL = /(?<=:\s+)(?:null|Null|NULL|~)(?=[\s,\]}])/g;

/** @param written The object as its file had it, before any step changed it. */
export function withoutValueless(object: YamlValue, written: Manifest, schema: FieldSchema): YamlValue {
  // Data cannot tell the two apart, so the text is read again with each spelt null turned into a word.
  const marks = hasNull(object) ? parseYaml(written.text.replace(SPELT_NULL, "spelt"), { dialect: "kustomize" }) : {};
  return prune(object, marks, schema);
}

function hasNull(node: YamlValue): boolean {
  return node === null || (typeof node === "object" && Object.values(node).some(hasNull));
}

/** Like the merge itself, it enters only maps and the lists that merge by key. */
function prune(node: YamlValue, marks: YamlValue | undefined, schema: FieldSchema | undefined): YamlValue {
  const [key] = schema?.keys ?? [];
  if (Array.isArray(node) && Array.isArray(marks) && key !== undefined) {
    const marksOf = (item: YamlValue): YamlValue | undefined =>
      marks.find((marked) => valueAt(marked, key) === valueAt(item, key));
    return mapItems(node, (item) => prune(item, marksOf(item), { type: schema?.type }));
  }
  if (!isMap(node) || !isMap(marks)) return node;
  return Object.entries(node).reduce((map, [name, child]) => {
    const mark = getKey(marks, name);
    const isValueless = child === null && mark === null;
    return withKey(map, name, isValueless ? undefined : prune(child, mark, getKey(fieldsOf(schema), name)));
  }, node);
}
