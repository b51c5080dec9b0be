import { type FunctionTable, fn, int64, type TemplateFunction, typed, type Value, variadic } from "../value.ts";
import { toFloat, toInteger } from "./conversions.ts";
import { checkListSize } from "./size.ts";

/** `digits` times ten to the power `exponent`. The float functions work in decimal, so 0.1 + 0.2 is 0.3. */
interface Decimal {
  digits: bigint;
  exponent: number;
}

const DIVISION_PLACES = 16;

function toDecimal(value: Value): Decimal {
  const float = toFloat(value);
  if (!Number.isFinite(float)) throw new Error(`Cannot create a Decimal from ${float}`);
  const [mantissa = "", exponent] = float.toExponential().split("e");
  const [whole, fraction = ""] = mantissa.split(".");
  return { digits: BigInt(`${whole}${fraction}`), exponent: Number(exponent) - fraction.length };
}

function shift(digits: bigint, places: number): bigint {
  return places > 0 ? digits * 10n ** BigInt(places) : digits;
}

function add(a: Decimal, b: Decimal): Decimal {
  const exponent = Math.min(a.exponent, b.exponent);
  return { digits: shift(a.digits, a.exponent - exponent) + shift(b.digits, b.exponent - exponent), exponent };
}

function divide(a: Decimal, b: Decimal): Decimal {
  if (b.digits === 0n) throw new Error("decimal division by 0");
  const places = a.exponent - b.exponent + DIVISION_PLACES;
  const doubled = (2n * shift(a.digits, places)) / shift(b.digits, -places);
  return { digits: (doubled + (doubled < 0n ? -1n : 1n)) / 2n, exponent: -DIVISION_PLACES };
}

function foldDecimals(first: Value, rest: Value[], step: (a: Decimal, b: Decimal) => Decimal): number {
  const { digits, exponent } = rest.map(toDecimal).reduce(step, toDecimal(first));
  return Number(`${digits}e${exponent}`);
}

function decimalFunction(step: (a: Decimal, b: Decimal) => Decimal): TemplateFunction {
  return variadic(["any"], "any", (first, ...rest) => foldDecimals(first, rest, step));
}

function integerFunction(step: (a: bigint, b: bigint) => bigint): TemplateFunction {
  return variadic(["any"], "any", (first, ...rest) => int64(rest.map(toInteger).reduce(step, toInteger(first))));
}

function divisor(value: Value): bigint {
  const integer = toInteger(value);
  if (integer === 0n) throw new Error("runtime error: integer divide by zero");
  return integer;
}

function round(value: Value, places: number, threshold = 0.5): number {
  const scale = Number(`1e${places}`);
  const scaled = scale * toFloat(value);
  return (scaled % 1 >= threshold ? Math.ceil(scaled) : Math.floor(scaled)) / scale;
}

function steps(start: number, stop: number, step: number): bigint[] {
  const count = step === 0 ? 0 : Math.max(0, Math.ceil((stop - start) / step));
  checkListSize(count);
  const first = BigInt(start);
  return Array.from({ length: count }, (_, index) => first + BigInt(index * step));
}

/** Takes what the shell's `seq` takes: end; start and end; or start, step and end. */
function seq(...bounds: number[]): string {
  const end = bounds.at(-1);
  if (end === undefined || bounds.length > 3) return "";
  const start = bounds.at(-2) === undefined ? 1 : (bounds[0] ?? 1);
  const direction = end < start ? -1 : 1;
  return steps(start, end + direction, bounds.length === 3 ? (bounds[1] ?? 0) : direction).join(" ");
}

const max = integerFunction((a, b) => (b - a > 0n ? b : a));

export const MATH_FUNCTIONS: FunctionTable = {
  add: variadic([], "any", (...values) => int64(values.reduce<bigint>((sum, value) => sum + toInteger(value), 0n))),
  add1: fn(["any"], (value) => int64(toInteger(value) + 1n)),
  sub: fn(["any", "any"], (a, b) => int64(toInteger(a) - toInteger(b))),
  mul: integerFunction((a, b) => a * b),
  div: fn(["any", "any"], (a, b) => int64(toInteger(a) / divisor(b))),
  mod: fn(["any", "any"], (a, b) => int64(toInteger(a) % divisor(b))),
  max,
  biggest: max,
  min: integerFunction((a, b) => (b - a < 0n ? b : a)),
  addf: variadic([], "any", (...values) => foldDecimals(0, values, add)),
  add1f: fn(["any"], (value) => foldDecimals(value, [1], add)),
  subf: decimalFunction((a, b) => add(a, { digits: -b.digits, exponent: b.exponent })),
  mulf: decimalFunction((a, b) => ({ digits: a.digits * b.digits, exponent: a.exponent + b.exponent })),
  divf: decimalFunction(divide),
  maxf: variadic(["any"], "any", (...values) => Math.max(...values.map(toFloat))),
  minf: variadic(["any"], "any", (...values) => Math.min(...values.map(toFloat))),
  ceil: fn(["any"], (value) => Math.ceil(toFloat(value))),
  floor: fn(["any"], (value) => Math.floor(toFloat(value))),
  round: variadic(["any", "int"], "float64", round),
  until: fn(["int"], (count) => typed("[]int", steps(0, count, count < 0 ? -1 : 1))),
  untilStep: fn(["int", "int", "int"], (start, stop, step) => typed("[]int", steps(start, stop, step))),
  seq: variadic([], "int", seq),
};
