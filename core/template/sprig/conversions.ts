import { beneath } from "../builtins.ts";
import { ByteSlice } from "../byte-slice.ts";
import { textOf } from "../bytes.ts";
import { sprintf } from "../print.ts";
import { type FunctionTable, fn, GoObject, int64, SizedInt, typed, type Value } from "../value.ts";

const MIN_INT = -(2n ** 63n);
const MAX_INT = 2n ** 63n - 1n;
const INTEGER = /^([+-]?)(0x(?:_?[\da-f])+|0b(?:_?[01])+|0o?(?:_?[0-7])+|0|[1-9](?:_?\d)*)(?:\.0+)?$/i;
const DECIMAL_FLOAT = /^[+-]?(?:\d+(?:_\d+)*(?:\.(?:\d+(?:_\d+)*)?)?|\.\d+(?:_\d+)*)(?:e[+-]?\d+(?:_\d+)*)?$/i;
const HEX_FLOAT = /^([+-]?)0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+)$/i;
const INFINITY = /^[+-]?inf(?:inity)?$/i;

/** A value as `toString` gives it. */
export function toText(value: Value): string {
  if (typeof value === "string") return value;
  if (typeof value === "boolean" || typeof value === "bigint") return String(value);
  if (value instanceof ByteSlice) return textOf(value.bytes);
  return sprintf("%v", [value ?? null]);
}

/** A list as strings, without its nils. Any other value is a list of one. */
export function toTexts(value: Value): string[] {
  const list = beneath(value);
  const texts: string[] = [];
  for (const item of Array.isArray(list) ? list : [value])
    if (item !== null && item !== undefined) texts.push(toText(item));
  return texts;
}

/** spf13/cast's ToInt64: strings are Go literals, floats are cut, and anything else is 0. */
export function toInteger(value: Value): bigint {
  switch (typeof value) {
    case "bigint":
      return value;
    case "number":
      // Go leaves a float out of range to the processor; this is amd64's answer.
      return Math.abs(value) < 2 ** 63 ? BigInt(Math.trunc(value)) : MIN_INT;
    case "boolean":
      return value ? 1n : 0n;
    case "string":
      return parseInteger(value);
  }
  if (value instanceof SizedInt) return BigInt.asIntN(64, value.value);
  const isCalendarNumber = value instanceof GoObject && (value.type === "time.Month" || value.type === "time.Weekday");
  return isCalendarNumber ? toInteger(value.underlying()) : 0n;
}

/** spf13/cast's ToFloat64. */
export function toFloat(value: Value): number {
  if (typeof value === "string") return parseFloat64(value);
  if (value instanceof SizedInt) return Number(value.value);
  return typeof value === "object" || value === undefined ? 0 : Number(value);
}

function parseInteger(text: string): bigint {
  const [, sign, digits] = INTEGER.exec(text) ?? [];
  if (digits === undefined) return 0n;
  const magnitude = BigInt(digits.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
  const value = sign === "-" ? -magnitude : magnitude;
  return value < MIN_INT || value > MAX_INT ? 0n : value;
}

function parseFloat64(text: string): number {
  if (INFINITY.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (text.toLowerCase() === "nan") return Number.NaN;
  const value = DECIMAL_FLOAT.test(text) ? Number(text.replaceAll("_", "")) : parseHexFloat(text);
  return Number.isFinite(value) ? value : 0;
}

function parseHexFloat(text: string): number {
  const [, sign, whole, fraction = "", exponent] = HEX_FLOAT.exec(text) ?? [];
  if (exponent === undefined) return 0;
  return (sign === "-" ? -1 : 1) * Number(`0x${whole}${fraction}`) * 2 ** (Number(exponent) - 4 * fraction.length);
}

function atoi(text: string): bigint {
  if (!/^[+-]?\d+$/.test(text)) return 0n;
  const value = BigInt(text);
  return value < MIN_INT ? MIN_INT : value > MAX_INT ? MAX_INT : value;
}

function fromOctal(text: string): bigint {
  return /^[+-]?[0-7]+$/.test(text) ? parseInteger(text.replace(/\d/, "0o$&")) : 0n;
}

export const CONVERSION_FUNCTIONS: FunctionTable = {
  atoi: fn(["string"], atoi),
  int: fn(["any"], toInteger),
  int64: fn(["any"], (value) => int64(toInteger(value))),
  float64: fn(["any"], toFloat),
  toDecimal: fn(["any"], (value) => int64(fromOctal(toText(value)))),
  toString: fn(["any"], toText),
  toStrings: fn(["any"], (value) => typed("[]string", toTexts(value))),
};
