import { spendOnCharacters } from "../budget.ts";
import { isStrayByte } from "./bytes.ts";

/** The number 0.digits × 10^point, with no trailing zeros. Zero has no digits. */
interface Decimal {
  digits: string;
  point: number;
}

/** Go's strconv.FormatFloat. A precision of -1 gives the fewest digits that read back exactly. */
export function formatFloat(value: number, verb: "e" | "f" | "g", precision: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "NaN" : value > 0 ? "+Inf" : "-Inf";
  const sign = value < 0 || Object.is(value, -0) ? "-" : "";
  const shortest = precision < 0;
  let decimal = shortest ? shortestDecimal(Math.abs(value)) : exactDecimal(Math.abs(value));
  if (verb === "e") {
    if (shortest) return sign + exponentForm(decimal, decimal.digits.length - 1);
    return sign + exponentForm(round(decimal, precision + 1), precision);
  }
  if (verb === "f") {
    if (shortest) return sign + fixedForm(decimal, decimal.digits.length - decimal.point);
    return sign + fixedForm(round(decimal, decimal.point + precision), precision);
  }
  const significant = shortest ? 6 : Math.max(precision, 1);
  if (!shortest) decimal = round(decimal, significant);
  const { digits, point } = decimal;
  const exponent = point - 1;
  if (exponent < -4 || exponent >= significant) return sign + exponentForm(decimal, digits.length - 1);
  return sign + fixedForm(decimal, digits.length - point);
}

/** A finite, non-negative number as mantissa × 2^exponent. */
export function floatParts(value: number): { mantissa: bigint; exponent: number } {
  const bits = new BigUint64Array(Float64Array.of(value).buffer)[0] as bigint;
  const biased = Number(bits >> 52n);
  const fraction = BigInt.asUintN(52, bits);
  return biased
    ? { mantissa: fraction | (1n << 52n), exponent: biased - 1075 }
    : { mantissa: fraction, exponent: -1074 };
}

/** The `%x` form of a finite, non-negative number. */
export function hexFloat(value: number, precision: number): string {
  let { mantissa, exponent } = floatParts(value);
  exponent = mantissa ? exponent + 52 : 0;
  for (; mantissa && mantissa < 1n << 52n; exponent--) mantissa <<= 1n;
  if (precision >= 0 && precision < 13) {
    const unit = 1n << BigInt(52 - precision * 4);
    const twiceRest = (mantissa % unit) * 2n;
    const kept = mantissa / unit;
    mantissa = (twiceRest > unit || (twiceRest === unit && kept % 2n) ? kept + 1n : kept) * unit;
    if (mantissa >> 53n) [mantissa, exponent] = [mantissa >> 1n, exponent + 1];
  }
  const hex = mantissa.toString(16).padStart(14, "0");
  const fraction = precision < 0 ? trimZeros(hex.slice(1)) : hex.slice(1, precision + 1).padEnd(precision, "0");
  return `0x${hex[0]}${fraction && `.${fraction}`}p${signedExponent(exponent)}`;
}

function shortestDecimal(value: number): Decimal {
  const [mantissa = "", exponent] = value.toExponential().split("e");
  return { digits: trimZeros(mantissa.replace(".", "")), point: Number(exponent) + 1 };
}

// JavaScript's toFixed rounds a tie up, where Go rounds it to even, so every digit is needed.
function exactDecimal(value: number): Decimal {
  if (value === 0) return { digits: "", point: 1 };
  const { mantissa, exponent } = floatParts(value);
  const digits = String(exponent >= 0 ? mantissa << BigInt(exponent) : mantissa * 5n ** BigInt(-exponent));
  return { digits: trimZeros(digits), point: digits.length + Math.min(exponent, 0) };
}

function round(decimal: Decimal, count: number): Decimal {
  const { digits, point } = decimal;
  if (count >= digits.length) return decimal;
  if (count < 0) return { digits: "", point: 1 };
  const kept = digits.slice(0, count);
  const rest = digits.slice(count);
  const up = rest === "5" ? Number(kept.at(-1) ?? 0) % 2 === 1 : rest > "5";
  if (!up) return { digits: trimZeros(kept), point };
  const raised = String(BigInt(kept) + 1n);
  return { digits: trimZeros(raised), point: point + raised.length - count };
}

function trimZeros(digits: string): string {
  let end = digits.length;
  while (digits[end - 1] === "0") end--;
  return digits.slice(0, end);
}

function signedExponent(exponent: number): string {
  return (exponent < 0 ? "-" : "+") + String(Math.abs(exponent)).padStart(2, "0");
}

function exponentForm({ digits, point }: Decimal, places: number): string {
  const fraction = places > 0 ? `.${digits.slice(1).padEnd(places, "0")}` : "";
  return `${digits[0] ?? "0"}${fraction}e${signedExponent(point - 1)}`;
}

function fixedForm({ digits, point }: Decimal, places: number): string {
  const whole = point > 0 ? digits.slice(0, point).padEnd(point, "0") : "0";
  if (places <= 0) return whole;
  const fraction = point >= 0 ? digits.slice(point) : "0".repeat(-point) + digits;
  return `${whole}.${fraction.slice(0, places).padEnd(places, "0")}`;
}

const PLAIN = /^[ !#-[\]-~]*$/;
const ESCAPES = "abtnvfr";
let printable: RegExp | undefined;

/** Go's unicode.IsPrint. */
export function isPrintable(code: number): boolean {
  if (code < 0x80) return code >= 0x20 && code < 0x7f;
  printable ??= /[\p{L}\p{M}\p{N}\p{P}\p{S}]/u;
  return printable.test(String.fromCodePoint(code));
}

/** Go's strconv.Quote. */
export function goQuote(text: string): string {
  return PLAIN.test(text) ? `"${text}"` : quoteWith(text, '"', false);
}

export function quoteWith(text: string, mark: string, asciiOnly: boolean): string {
  spendOnCharacters(text.length);
  let quoted = mark;
  for (const character of text) {
    const code = character.codePointAt(0) as number;
    if (character === mark || character === "\\") quoted += `\\${character}`;
    else if (isPrintable(code) && !(asciiOnly && code > 0x7f)) quoted += character;
    else if (code >= 7 && code <= 13) quoted += `\\${ESCAPES[code - 7]}`;
    else if (code < 0x80 || isStrayByte(code)) quoted += `\\x${hex(code & 0xff, 2)}`;
    else quoted += code < 0x10000 ? `\\u${hex(code, 4)}` : `\\U${hex(code, 8)}`;
  }
  return quoted + mark;
}

/** Whether the text can stand unchanged, on one line, between backquotes. */
export function canBackquote(text: string): boolean {
  const fits = (character: string): boolean =>
    character === "\t" || (character >= " " && !"`\x7f\ufeff".includes(character));
  return text.isWellFormed() && [...text].every(fits);
}

function hex(code: number, width: number): string {
  return code.toString(16).padStart(width, "0");
}

/** Go's strconv.ParseBool; undefined for any other text. */
export function parseBool(text: string): boolean | undefined {
  if (/^(1|t|T|true|TRUE|True)$/.test(text)) return true;
  return /^(0|f|F|false|FALSE|False)$/.test(text) ? false : undefined;
}
