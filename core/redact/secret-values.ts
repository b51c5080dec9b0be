import { cloneValue, isMap, listAt, mapAt, setKey, stringifyYaml, valueAt, type YamlMap } from "../yaml/index.ts";
import { HIDDEN } from "./mask.ts";

/** kubectl keeps a copy of the whole object here. */
const LAST_APPLIED = "kubectl.kubernetes.io/last-applied-configuration";

/**
 * A copy of a Secret, or of a list of objects, without the Secrets' values; undefined for any other object.
 * A value that `other` holds differently reads `changed`, which tells that it changed and nothing more.
 */
export function hideSecretValues(object: YamlMap, other: YamlMap | undefined, changed: string): YamlMap | undefined {
  if (typeof object.kind === "string" && object.kind.endsWith("List") && Array.isArray(object.items)) {
    const items = listAt(object, "items").map(
      (item, index) => (isMap(item) && hideSecretValues(item, mapAt(other, "items", index), changed)) || item,
    );
    return { ...object, items };
  }
  if (object.kind !== "Secret") return undefined;
  const copy = cloneValue(object);
  const hide = (path: string[], key: string): void => {
    const [value, otherValue] = [valueAt(object, ...path, key), valueAt(other, ...path, key)];
    if (value === undefined) return;
    const differs = otherValue !== undefined && stringifyYaml(value) !== stringifyYaml(otherValue);
    setKey(mapAt(copy, ...path), key, differs ? changed : HIDDEN);
  };
  for (const field of ["data", "stringData"]) {
    const values = object[field];
    if (isMap(values)) for (const key of Object.keys(values)) hide([field], key);
    else if (values !== null) hide([], field);
  }
  hide(["metadata", "annotations"], LAST_APPLIED);
  return copy;
}
