import { beneath } from "../builtins.ts";
import { compareStrings } from "../bytes.ts";
import { type FunctionTable, fn, kindOf, nilSlice, typed, typeOf, type Value, variadic } from "../value.ts";
import { toInteger, toText, toTexts } from "./conversions.ts";
import { isEmpty } from "./defaults.ts";
import { deepEqual } from "./reflection.ts";
import { checkListSize, spendOnItems } from "./size.ts";

function listOf(value: Value, action: string): Value[] {
  const list = beneath(value);
  if (!Array.isArray(list)) throw new Error(`Cannot ${action} on type ${value === null ? "nil" : kindOf(value)}`);
  spendOnItems(list.length);
  return list;
}

function includes(list: Value[], wanted: Value): boolean {
  spendOnItems(list.length);
  return list.some((item) => deepEqual(item, wanted));
}

function uniq(list: Value[]): Value[] {
  const scalars = new Set<Value>();
  const kept: Value[] = [];
  for (const item of list) {
    if (typeof item === "string" || typeof item === "bigint" ? scalars.has(item) : includes(kept, item)) continue;
    scalars.add(item);
    kept.push(item);
  }
  return kept;
}

function slice(value: Value, ...bounds: Value[]): Value {
  const list = listOf(value, "slice");
  if (list.length === 0) return null;
  const [start = 0, end = list.length] = bounds.map((bound) => Number(toInteger(bound)));
  if (start < 0 || end < start || end > list.length) throw new Error("reflect.Value.Slice: slice index out of bounds");
  return typed(typeOf(list), list.slice(start, end));
}

function chunk(size: number, value: Value): Value {
  const list = listOf(value, "chunk");
  if (size < 1) throw new Error(`the chunk size must be at least 1, not ${size}`);
  const chunks: Value[] = [];
  for (let at = 0; at < list.length; at += size) chunks.push(list.slice(at, at + size));
  return typed("[][]interface {}", chunks);
}

function concat(...values: Value[]): Value {
  const lists = values.map((value) => listOf(value, "concat"));
  const length = lists.reduce((sum, list) => sum + list.length, 0);
  checkListSize(length);
  return length === 0 ? nilSlice() : ([] as Value[]).concat(...lists);
}

function sortAlpha(value: Value): Value {
  // Sprig sorts a []string in place.
  if (Array.isArray(value) && typeOf(value) === "[]string") return (value as string[]).sort(compareStrings);
  return typed("[]string", Array.isArray(beneath(value)) ? toTexts(value).sort(compareStrings) : [toText(value)]);
}

function sliceOrNil(list: Value[], start: number, end?: number): Value[] {
  return list.length === 0 ? nilSlice() : list.slice(start, end);
}

const append = fn(["any", "any"], (list, item) => [...listOf(list, "push"), item]);
const list = variadic([], "any", (...items) => items);

/** Each of these panics in Sprig where its `must` twin returns an error, and a template fails alike on both. */
const TWINNED: FunctionTable = {
  append,
  push: append,
  prepend: fn(["any", "any"], (list, item) => [item, ...listOf(list, "prepend")]),
  first: fn(["any"], (list) => listOf(list, "find first")[0] ?? null),
  last: fn(["any"], (list) => listOf(list, "find last").at(-1) ?? null),
  rest: fn(["any"], (list) => sliceOrNil(listOf(list, "find rest"), 1)),
  initial: fn(["any"], (list) => sliceOrNil(listOf(list, "find initial"), 0, -1)),
  reverse: fn(["any"], (list) => listOf(list, "find reverse").toReversed()),
  uniq: fn(["any"], (list) => uniq(listOf(list, "find uniq"))),
  without: variadic(["any"], "any", (list, ...omitted) =>
    listOf(list, "find without").filter((item) => !includes(omitted, item)),
  ),
  has: fn(["any", "any"], (item, list) => list !== null && includes(listOf(list, "find has"), item)),
  compact: fn(["any"], (list) => listOf(list, "compact").filter((item) => !isEmpty(item))),
  slice: variadic(["any"], "any", slice),
  chunk: fn(["int", "any"], chunk),
};

export const LIST_FUNCTIONS: FunctionTable = {
  ...TWINNED,
  ...Object.fromEntries(
    Object.entries(TWINNED).map(([name, twin]) => [`must${name.charAt(0).toUpperCase()}${name.slice(1)}`, twin]),
  ),
  list,
  tuple: list,
  concat: variadic([], "any", concat),
  sortAlpha: fn(["any"], sortAlpha),
};
