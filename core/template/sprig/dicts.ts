import { getKey, setKey } from "../../yaml/value.ts";
import { beneath } from "../builtins.ts";
import { sortedKeys } from "../bytes.ts";
import {
  type FunctionTable,
  fn,
  GoObject,
  isNilSlice,
  isValueMap,
  SizedInt,
  typed,
  typeOf,
  type Value,
  type ValueMap,
  variadic,
} from "../value.ts";
import { toText } from "./conversions.ts";
import { isEmpty } from "./defaults.ts";
import { checkDepth } from "./size.ts";

const PLAIN_MAP = "map[string]interface {}";

function dict(...pairs: Value[]): ValueMap {
  const map: ValueMap = {};
  for (let at = 0; at < pairs.length; at += 2)
    setKey(map, toText(pairs[at]), at + 1 < pairs.length ? pairs[at + 1] : "");
  return map;
}

function pick(map: ValueMap, keys: string[]): ValueMap {
  const picked: ValueMap = {};
  for (const key of keys) if (Object.hasOwn(map, key)) setKey(picked, key, map[key]);
  return picked;
}

/**
 * Merges as mergo does. Without `overwrite`, an empty value (false, 0, "") counts as unset and a nil is not copied.
 * Nothing is cloned: the target comes to share the source's maps, and a later merge writes into them.
 */
function mergeInto(target: ValueMap, source: ValueMap, overwrite: boolean, depth: number): void {
  checkDepth(depth);
  for (const key of Object.keys(source)) {
    const incoming = source[key];
    if (incoming === null || incoming === undefined) {
      if (overwrite) setKey(target, key, null);
      continue;
    }
    const present = getKey(target, key);
    const from = beneath(incoming);
    const into = beneath(present);
    if (isValueMap(from) && isValueMap(into)) {
      if (from !== into) mergeInto(into, from, overwrite, depth + 1);
      if (!isEmpty(into)) continue;
    }
    if (overwrite || isEmpty(present)) setKey(target, key, incoming);
  }
}

function mergeAll(target: ValueMap, sources: ValueMap[], overwrite: boolean): ValueMap {
  for (const source of sources) mergeInto(target, source, overwrite, 0);
  return target;
}

function copyOf(value: Value, depth: number): Value {
  if (typeof value !== "object" || value === null || value instanceof SizedInt || value instanceof GoObject)
    return value;
  checkDepth(depth);
  const type = typeOf(value);
  if (Array.isArray(value)) {
    if (isNilSlice(value)) return value;
    const list = value.map((item) => copyOf(item, depth + 1));
    return type === "[]interface {}" ? list : typed(type, list);
  }
  const map: ValueMap = {};
  for (const key of Object.keys(value)) setKey(map, key, copyOf(value[key], depth + 1));
  return type === PLAIN_MAP ? map : typed(type, map);
}

function conversionError(value: Value, wanted: string): Error {
  return new Error(`interface conversion: interface {} is ${value === null ? "nil" : typeOf(value)}, not ${wanted}`);
}

/** Checks its own map, because a "map" parameter would turn nil into an empty map and lose the write. */
function set(target: Value, key: string, value: Value): ValueMap {
  if (target === null) throw new Error("assignment to entry in nil map");
  const map = beneath(target);
  if (!isValueMap(map) || typeOf(map) === "map[string]string") {
    throw new Error(`wrong type for value; expected ${PLAIN_MAP}; got ${typeOf(target)}`);
  }
  setKey(map, key, value);
  return map;
}

function dig(...args: Value[]): Value {
  if (args.length < 3) throw new Error("dig needs at least three arguments");
  const keys = args.slice(0, -2).map((key) => {
    if (typeof key !== "string") throw conversionError(key, "string");
    return key;
  });
  let current = args.at(-1);
  for (const key of keys) {
    if (!isValueMap(current) || typeOf(current) === "map[string]string") throw conversionError(current, PLAIN_MAP);
    if (!Object.hasOwn(current, key)) return args.at(-2);
    current = current[key];
  }
  return current;
}

const merge = variadic(["map"], "map", (target, ...sources) => mergeAll(target, sources, false));
const mergeOverwrite = variadic(["map"], "map", (target, ...sources) => mergeAll(target, sources, true));
const deepCopy = fn(["any"], (value) => {
  if (value === null) throw new Error("reflect: call of reflect.Value.Type on zero Value");
  return copyOf(value, 0);
});

export const DICT_FUNCTIONS: FunctionTable = {
  dict: variadic([], "any", dict),
  get: fn(["map", "string"], (map, key) => (Object.hasOwn(map, key) ? map[key] : "")),
  set: fn(["any", "string", "any"], set),
  unset: fn(["map", "string"], (map, key) => {
    delete map[key];
    return map;
  }),
  hasKey: fn(["map", "string"], Object.hasOwn),
  pluck: variadic(["string"], "map", (key, ...maps) =>
    maps.filter((map) => Object.hasOwn(map, key)).map((map) => map[key]),
  ),
  // Go's order is random. Sorting makes renders repeat.
  keys: variadic([], "map", (...maps) => typed("[]string", maps.flatMap(sortedKeys))),
  values: fn(["map"], (map) => sortedKeys(map).map((key) => map[key])),
  pick: variadic(["map"], "string", (map, ...keys) => pick(map, keys)),
  omit: variadic(["map"], "string", (map, ...keys) =>
    pick(
      map,
      Object.keys(map).filter((key) => !keys.includes(key)),
    ),
  ),
  dig: variadic([], "any", dig),
  merge,
  mustMerge: merge,
  mergeOverwrite,
  mustMergeOverwrite: mergeOverwrite,
  deepCopy,
  mustDeepCopy: deepCopy,
};
