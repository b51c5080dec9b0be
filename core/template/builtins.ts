/** The functions that every Go template has. */
import { spendOnCharacters } from "../budget.ts";
import { getKey } from "../yaml/value.ts";
import { byteLength, bytesOf, compareStrings, isStrayByte, textOf } from "./bytes.ts";
import { printValue, sprint, sprintf } from "./print.ts";
import { isPrintable } from "./strconv.ts";
import {
  type FunctionTable,
  fn,
  GoObject,
  isNilSlice,
  isTruthy,
  isValueMap,
  kindOf,
  SizedInt,
  typed,
  typeOf,
  type Value,
  type ValueMap,
  variadic,
} from "./value.ts";

export const BUILTINS: FunctionTable = {
  // The compiler knows these two, and stops evaluating their arguments once the result is settled.
  and: variadic(["any"], "any", (...values) => values.reduce((a, b) => (isTruthy(a) ? b : a))),
  or: variadic(["any"], "any", (...values) => values.reduce((a, b) => (isTruthy(a) ? a : b))),
  not: fn(["any"], (value) => !isTruthy(value)),
  len: fn(["any"], (value) => BigInt(length(value))),
  index: variadic(["any"], "any", (item, ...keys) => keys.reduce(indexOnce, item ?? refuse("index of untyped nil"))),
  slice: variadic(["any"], "any", (item, ...bounds) => slice(item, bounds)),
  eq: variadic(
    ["any", "any"],
    "any",
    (value, first, ...more) => equal(value, first) || more.some((other) => equal(value, other)),
  ),
  ne: fn(["any", "any"], (a, b) => !equal(a, b)),
  lt: fn(["any", "any"], less),
  le: fn(["any", "any"], (a, b) => less(a, b) || equal(a, b)),
  gt: fn(["any", "any"], (a, b) => !less(a, b) && !equal(a, b)),
  ge: fn(["any", "any"], (a, b) => !less(a, b)),
  print: variadic([], "any", (...values) => sprint(values)),
  printf: variadic(["string"], "any", (format, ...values) => sprintf(format, values)),
  println: variadic([], "any", (...values) => `${values.map(printValue).join(" ")}\n`),
  html: escaper((text) => text.replace(/["&'<>\0]/g, (character) => HTML_ESCAPES[character] as string)),
  js: escaper((text) => Array.from(text, escapeForScript).join("")),
  urlquery: escaper((text) => Array.from(bytesOf(text), escapeForQuery).join("")),
  // No value that a template can hold is a function.
  call: variadic(["any"], "any", (value) => refuse(`non-function of type ${typeOf(value)}`)),
};

/** The list, map or number beneath a named type; any other value as it is. */
export function beneath(value: Value): Value {
  return value instanceof GoObject ? (value.underlying() ?? value) : value;
}

/** What a missing key of this map reads as. */
export function zeroEntry(map: ValueMap): Value {
  const type = typeOf(map);
  return type === "map[string]string" ? "" : null;
}

function refuse(problem: string): never {
  throw new Error(problem);
}

/** Unwraps named types and integers of every size. */
function basic(value: Value): Value {
  if (typeof value !== "object") return value;
  const plain = beneath(value);
  return plain instanceof SizedInt ? plain.value : plain;
}

function length(item: Value): number {
  const value = beneath(item);
  if (typeof value === "string") return byteLength(value);
  if (Array.isArray(value)) return value.length;
  if (isValueMap(value)) return Object.keys(value).length;
  return refuse(value === null ? "len of nil pointer" : `len of type ${typeOf(item)}`);
}

function indexOnce(item: Value, key: Value): Value {
  const value = beneath(item);
  if (isValueMap(value)) {
    if (typeof key !== "string") refuse(`value has type ${typeOf(key)}; should be string`);
    return getKey(value, key) ?? zeroEntry(value);
  }
  if (Array.isArray(value)) return value[position(key, value.length - 1)];
  if (typeof value !== "string") {
    refuse(value == null ? "index of nil pointer" : `can't index item of type ${typeOf(item)}`);
  }
  const bytes = bytesOf(value);
  return new SizedInt("uint8", BigInt(bytes[position(key, bytes.length - 1)] as number));
}

function position(key: Value, most: number): number {
  const index = basic(key);
  if (typeof index !== "bigint") refuse(`cannot index slice/array with type ${typeOf(key)}`);
  return index < 0 || index > most ? refuse(`index out of range: ${index}`) : Number(index);
}

function slice(item: Value, bounds: Value[]): Value {
  const value = beneath(item);
  if (typeof value !== "string" && !Array.isArray(value)) refuse(`can't slice item of type ${typeOf(item)}`);
  if (bounds.length > (typeof value === "string" ? 2 : 3)) refuse(`too many slice indexes: ${bounds.length}`);
  const size = length(value);
  const [from = 0, to = size, capacity = size] = bounds.map((bound) => position(bound, size));
  if (from > to) refuse(`invalid slice index: ${from} > ${to}`);
  if (to > capacity) refuse(`invalid slice index: ${to} > ${capacity}`);
  if (typeof value === "string") return textOf(bytesOf(value).subarray(from, to));
  return typed(typeOf(value), value.slice(from, to));
}

function equal(left: Value, right: Value): boolean {
  const a = basic(left);
  const b = basic(right);
  if (typeof a === typeof b && typeof a !== "object") return a === b;
  if (a == null || b == null) return (a == null || isNilSlice(a)) && (b == null || isNilSlice(b));
  if (typeof a !== typeof b || kindOf(a) !== kindOf(b)) refuse(incompatible(left, right));
  if (!(a instanceof GoObject && b instanceof GoObject)) refuse(`non-comparable type ${typeOf(right)}`);
  return a === b || (a.kind !== "ptr" && a.type === b.type && printValue(a) === printValue(b));
}

function less(left: Value, right: Value): boolean {
  const a = basic(left);
  const b = basic(right);
  if (typeof a === "string" && typeof b === "string") return compareStrings(a, b) < 0;
  if (typeof a === "bigint" && typeof b === "bigint") return a < b;
  if (typeof a === "number" && typeof b === "number") return a < b;
  if (a == null || typeof a === "object" || typeof a === typeof b)
    refuse(`invalid type for comparison: ${typeOf(left)}`);
  return refuse(incompatible(left, right));
}

function incompatible(a: Value, b: Value): string {
  return `incompatible types for comparison: ${typeOf(a)} and ${typeOf(b)}`;
}

function escaper(encode: (text: string) => string): FunctionTable[string] {
  return variadic([], "any", (...values) => {
    const text = sprint(values.map((value) => value ?? "<no value>"));
    spendOnCharacters(text.length);
    return encode(text);
  });
}

const HTML_ESCAPES: Readonly<Record<string, string>> = {
  '"': "&#34;",
  "&": "&amp;",
  "'": "&#39;",
  "<": "&lt;",
  ">": "&gt;",
  "\0": "\ufffd",
};

function escapeForScript(character: string): string {
  if ("\\'\"".includes(character)) return `\\${character}`;
  const code = character.codePointAt(0) as number;
  const safe = (isPrintable(code) || code === 0x7f || isStrayByte(code)) && !"<>&=".includes(character);
  return safe ? character : `\\u${code.toString(16).toUpperCase().padStart(4, "0")}`;
}

function escapeForQuery(byte: number): string {
  const character = String.fromCharCode(byte);
  if (/[\w.~-]/.test(character)) return character;
  return byte === 32 ? "+" : `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
}
