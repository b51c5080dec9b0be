import { getKey, isMap, setKey, type YamlMap, type YamlValue } from "../yaml/index.ts";

/** A copy with one entry set, or removed by undefined. The map itself if that changes nothing. */
export function withKey(map: YamlMap, key: string, value: YamlValue | undefined): YamlMap {
  if (getKey(map, key) === value) return map;
  const copy = { ...map };
  if (value === undefined) delete copy[key];
  else setKey(copy, key, value);
  return copy;
}

export function withEntries(map: YamlValue | undefined, entries: YamlMap): YamlMap {
  return Object.entries(entries).reduce((result, [key, value]) => withKey(result, key, value), isMap(map) ? map : {});
}

export function withMetadata(object: YamlMap, key: string, value: YamlValue | undefined): YamlMap {
  return withKey(object, "metadata", withKey(isMap(object.metadata) ? object.metadata : {}, key, value));
}

/** Like `map`, but gives the list itself if no item changes. */
export function mapItems(list: YamlValue[], change: (item: YamlValue, index: number) => YamlValue): YamlValue[] {
  const changed = list.map(change);
  return changed.every((item, index) => item === list[index]) ? list : changed;
}
