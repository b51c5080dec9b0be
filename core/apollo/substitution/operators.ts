import type { YamlValue } from "../../yaml/value.ts";
import { Fault } from "./fault.ts";
import type { Operator } from "./parser.ts";
import { fromInteger, identity, isNumeric, kindOf, type Numeric } from "./values.ts";

type Arithmetic = "+" | "-" | "*" | "/" | "//" | "%";

/** Applies an operator that needs both of its sides. */
export function operate(operator: Exclude<Operator, "&&" | "||">, a: YamlValue, b: YamlValue): YamlValue {
  const numbers = isNumeric(a) && isNumeric(b);
  const strings = typeof a === "string" && typeof b === "string";
  switch (operator) {
    case "==":
      return identity(a) === identity(b);
    case "!=":
      return identity(a) !== identity(b);
    case "<":
    case "<=":
    case ">":
    case ">=":
      if (numbers || strings) return { "<": a < b, "<=": a <= b, ">": a > b, ">=": a >= b }[operator];
      throw mismatch(operator, "two numbers or two strings", a, b);
    case "+":
      if (numbers) return calculate("+", a, b);
      if (strings) return a + b;
      if (Array.isArray(a) && Array.isArray(b)) return [...a, ...b];
      throw mismatch(operator, "two numbers, two strings or two lists", a, b);
    default:
      if (numbers) return calculate(operator, a, b);
      throw mismatch(operator, "two numbers", a, b);
  }
}

function mismatch(operator: string, wanted: string, a: YamlValue, b: YamlValue): Fault {
  const mixed = [a, b].some(isNumeric) && [a, b].some((side) => typeof side === "string");
  return new Fault(
    `"${operator}" takes ${wanted}, not ${kindOf(a)} and ${kindOf(b)}`,
    mixed ? "Write a number without quotes. To put a number into text, give it its own {{ }}" : undefined,
  );
}

/** Exact on integers. `//` rounds down, and `%` is what that leaves. */
export function calculate(operator: Arithmetic, a: Numeric, b: Numeric): Numeric {
  if (Number(b) === 0 && ["/", "//", "%"].includes(operator)) throw new Fault("Division by zero");
  const whole = [a, b].every((side) => typeof side === "bigint" || Number.isSafeInteger(side));
  const result = whole ? onIntegers(operator, BigInt(a), BigInt(b)) : onFractions(operator, Number(a), Number(b));
  if (!Number.isFinite(Number(result))) throw new Fault(`The result of "${operator}" is too large`);
  // Adding zero turns -0 into 0.
  return typeof result === "bigint" ? fromInteger(result) : result + 0;
}

function onIntegers(operator: Arithmetic, a: bigint, b: bigint): Numeric {
  if (operator === "+") return a + b;
  if (operator === "-") return a - b;
  if (operator === "*") return a * b;
  const rest = ((a % b) + b) % b;
  if (operator === "%") return rest;
  return operator === "//" || rest === 0n ? (a - rest) / b : Number(a) / Number(b);
}

function onFractions(operator: Arithmetic, a: number, b: number): number {
  if (operator === "+") return decimal(a + b);
  if (operator === "-") return decimal(a - b);
  if (operator === "*") return decimal(a * b);
  if (operator === "/") return decimal(a / b);
  const times = Math.floor(decimal(a / b));
  return operator === "//" ? times : decimal(a - decimal(times * b));
}

/** Drops the noise of binary fractions, so that 0.1 + 0.2 is 0.3. */
function decimal(value: number): number {
  return Number.isSafeInteger(value) ? value : Number(value.toPrecision(15));
}
