import { parseBool } from "../../template/strconv.ts";
import { type FunctionTable, fn, int64, SizedInt, uint64, type Value, variadic } from "../../template/value.ts";

const MAX_INT64 = 2n ** 63n - 1n;
const MAX_UINT64 = 2n ** 64n - 1n;
const SIZE_UNITS = ["B", "kB", "MB", "GB", "TB", "PB", "EB", "ZB", "YB"];
const PREFIX_BASES: Record<string, number> = { "0x": 16, "0o": 8, "0b": 2, "0": 8 };

export const NUMBER_FUNCTIONS: FunctionTable = {
  Add: fn(
    ["any", "any"],
    arithmetic(
      (a, b) => a + b,
      (a, b) => a + b,
    ),
  ),
  Sub: fn(
    ["any", "any"],
    arithmetic(
      (a, b) => a - b,
      (a, b) => a - b,
    ),
  ),
  Mult: fn(
    ["any", "any"],
    arithmetic(
      (a, b) => a * b,
      (a, b) => a * b,
    ),
  ),
  Div: fn(
    ["any", "any"],
    arithmetic((a, b) => a / b, divide),
  ),
  ParseBool: fn(["string"], (text) => parseBool(text) ?? false),
  ParseFloat: fn(["string"], (text) => parseDecimal(text) ?? 0),
  ParseInt: variadic(["string"], "int", (text, base = 10) =>
    int64(clamp(parseInteger(text, base) ?? 0n, -MAX_INT64 - 1n, MAX_INT64)),
  ),
  ParseUint: variadic(["string"], "int", (text, base = 10) =>
    uint64(/^[-+]/.test(text) ? 0n : clamp(parseInteger(text, base) ?? 0n, 0n, MAX_UINT64)),
  ),
  HumanSize: fn(["any"], (size) => humanSize(size)),
};

function arithmetic(
  floats: (a: number, b: number) => number,
  integers: (a: bigint, b: bigint) => bigint,
): (a: Value, b: Value) => Value {
  return (left, right) => {
    const [a, b] = [numberOf(left), numberOf(right)];
    if (typeof a === "number" || typeof b === "number") return floats(Number(a), Number(b));
    const unsigned = isUnsigned(left) || isUnsigned(right);
    if (unsigned && (isSigned(left) || isSigned(right))) throw new Error("cannot mix a signed and an unsigned integer");
    return (unsigned ? uint64 : int64)(integers(a, b));
  };
}

function divide(a: bigint, b: bigint): bigint {
  if (b === 0n) throw new Error("integer divide by zero");
  return a / b;
}

function isUnsigned(value: Value): boolean {
  return value instanceof SizedInt && value.type.startsWith("u");
}

function isSigned(value: Value): boolean {
  return typeof value === "bigint" || (value instanceof SizedInt && !isUnsigned(value));
}

/** Numeric text is parsed, since every config value is text. Anything else counts as 0. */
function numberOf(value: Value): number | bigint {
  if (typeof value === "number" || typeof value === "bigint") return value;
  if (value instanceof SizedInt) return value.value;
  return typeof value === "string" ? (parseInteger(value.trim(), 10) ?? parseDecimal(value.trim()) ?? 0n) : 0n;
}

/** Base 0 takes the base from a prefix, as Go does. */
function parseInteger(text: string, base: number): bigint | undefined {
  let digits = text.replace(/^[-+]/, "").toLowerCase();
  let radix = base;
  if (base === 0) {
    const prefix = /^0[xob]?(?=.)/.exec(digits)?.[0] ?? "";
    radix = PREFIX_BASES[prefix] ?? 10;
    digits = digits.replace(/(?<=[0-9a-z])_(?=[0-9a-z])/g, "").slice(prefix.length);
  }
  if (digits === "" || radix < 2 || radix > 36) return undefined;
  let value = 0n;
  for (const character of digits) {
    const digit = Number.parseInt(character, radix);
    if (Number.isNaN(digit)) return undefined;
    value = value * BigInt(radix) + BigInt(digit);
  }
  return text.startsWith("-") ? -value : value;
}

function parseDecimal(text: string): number | undefined {
  if (/^[-+]?inf(inity)?$/i.test(text)) return text.startsWith("-") ? -Infinity : Infinity;
  if (/^nan$/i.test(text)) return Number.NaN;
  return /^[-+]?(\d+(\.\d*)?|\.\d+)(e[-+]?\d+)?$/i.test(text) ? Number(text) : undefined;
}

function clamp(value: bigint, least: bigint, most: bigint): bigint {
  return value < least ? least : value > most ? most : value;
}

export function humanSize(bytes: Value): string {
  let size = Number(numberOf(bytes));
  let unit = 0;
  for (; size >= 1000 && unit < SIZE_UNITS.length - 1; unit++) size /= 1000;
  return `${Number(size.toPrecision(4))}${SIZE_UNITS[unit]}`;
}
