import { getKey, isMap, setKey, type YamlMap, type YamlValue } from "./yaml/index.ts";

type Side = YamlValue | undefined;

/** Lays the changes from `base` to `ours` over `theirs`, key by key. Where both changed a value, ours wins. */
export function mergeThreeWay(base: Side, ours: Side, theirs: Side): Side {
  if (Bun.deepEquals(base, ours)) return theirs;
  if (!isMap(ours) || !isMap(theirs)) return ours;
  const common = isMap(base) ? base : {};
  const merged: YamlMap = {};
  for (const key of new Set([...Object.keys(theirs), ...Object.keys(ours)])) {
    const value = mergeThreeWay(getKey(common, key), getKey(ours, key), getKey(theirs, key));
    if (value !== undefined) setKey(merged, key, value);
  }
  return merged;
}
