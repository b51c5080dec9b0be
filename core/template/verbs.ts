/** One fmt verb applied to one string or number. Each function gives undefined for a verb that does not suit. */
import { spendOnCharacters } from "../budget.ts";
import { canBackquote, floatParts, formatFloat, hexFloat, isPrintable, quoteWith } from "./strconv.ts";

/** A directive such as `%-8.2f`. */
export interface Directive {
  verb: string;
  width?: number | undefined;
  precision?: number | undefined;
  minus?: boolean;
  plus?: boolean;
  sharp?: boolean;
  space?: boolean;
  zero?: boolean;
  /** `%+v` */
  fieldNames?: boolean;
  /** `%#v` */
  goSyntax?: boolean;
}

export function pad(text: string, { width, minus, zero }: Directive, zeros: boolean | undefined = zero): string {
  const missing = width ? width - [...text].length : 0;
  if (missing <= 0) return text;
  return minus ? text + " ".repeat(missing) : (zeros ? "0" : " ").repeat(missing) + text;
}

export function formatString(text: string, directive: Directive): string | undefined {
  const { verb, precision, sharp, plus, goSyntax } = directive;
  if (!"svq".includes(verb)) return undefined;
  const cut = precision === undefined ? text : [...text].slice(0, precision).join("");
  if (verb !== "q" && !goSyntax) return pad(cut, directive);
  return pad(sharp && canBackquote(cut) ? `\`${cut}\`` : quoteWith(cut, '"', plus === true), directive);
}

export function formatHexBytes(bytes: Uint8Array, directive: Directive): string {
  const { verb, precision, sharp, space } = directive;
  spendOnCharacters(bytes.length);
  const pairs = Array.from(bytes.subarray(0, precision), (byte) => byte.toString(16).padStart(2, "0"));
  const text = pairs.map((pair, at) => (sharp && (space || at === 0) ? `0x${pair}` : pair)).join(space ? " " : "");
  return pad(verb === "X" ? text.toUpperCase() : text, directive);
}

const BASES: Readonly<Record<string, number>> = { v: 10, d: 10, b: 2, o: 8, O: 8, x: 16, X: 16 };

export function formatInteger(value: bigint, directive: Directive): string | undefined {
  const { verb, width = 0, precision, zero, minus, sharp } = directive;
  if ("cqU".includes(verb)) return formatRune(value, directive);
  const base = BASES[verb];
  if (!base) return undefined;
  if (precision === 0 && value === 0n) return pad("", directive, false);
  const sign = signOf(value < 0n, directive);
  const least = precision ?? (zero && !minus ? width - sign.length : 0);
  let digits = (value < 0n ? -value : value).toString(base).padStart(least, "0");
  if (sharp && base === 8 && digits[0] !== "0") digits = `0${digits}`;
  const prefix = verb === "O" ? "0o" : sharp && base === 16 ? "0x" : sharp && base === 2 ? "0b" : "";
  const text = sign + prefix + digits;
  return pad(verb === "X" ? text.toUpperCase() : text, directive, false);
}

function formatRune(value: bigint, directive: Directive): string {
  const valid = value >= 0n && value <= 0x10ffffn && (value < 0xd800n || value > 0xdfffn);
  const character = valid ? String.fromCodePoint(Number(value)) : "\ufffd";
  if (directive.verb === "c") return pad(character, directive);
  if (directive.verb === "q") return pad(quoteWith(character, "'", directive.plus === true), directive);
  const digits = BigInt.asUintN(64, value).toString(16).toUpperCase();
  const shown = directive.sharp && valid && isPrintable(Number(value)) ? ` '${character}'` : "";
  return pad(`U+${digits.padStart(Math.max(4, directive.precision ?? 0), "0")}${shown}`, directive, false);
}

export function formatNumber(value: number, directive: Directive): string | undefined {
  const { verb, width = 0, zero, minus, space, plus } = directive;
  if (!"vbeEfFgGxX".includes(verb)) return undefined;
  const sign = signOf(value < 0 || Object.is(value, -0), directive);
  if (Number.isNaN(value)) return pad(`${sign}NaN`, directive, false);
  if (!Number.isFinite(value)) return pad(`${value < 0 || (space && !plus) ? sign : "+"}Inf`, directive, false);
  const digits = unsignedFloat(Math.abs(value), directive);
  const text = "EGX".includes(verb) ? digits.toUpperCase() : digits;
  return zero && !minus ? sign + text.padStart(width - sign.length, "0") : pad(sign + text, directive);
}

function unsignedFloat(value: number, { verb, precision, sharp }: Directive): string {
  if (verb === "b") {
    const { mantissa, exponent } = floatParts(value);
    return `${mantissa}p${exponent < 0 ? "" : "+"}${exponent}`;
  }
  const form = (verb === "v" ? "g" : verb.toLowerCase()) as "e" | "f" | "g" | "x";
  const text =
    form === "x" ? hexFloat(value, precision ?? -1) : formatFloat(value, form, precision ?? (form === "g" ? -1 : 6));
  if (!sharp) return text;
  // The # flag keeps the point, and for %g and %x the trailing zeros.
  const end = text.indexOf(form === "x" ? "p" : "e");
  const mantissa = end < 0 ? text : text.slice(0, end);
  const significant = mantissa === "0" ? 1 : mantissa.replace(".", "").replace(/^0+/, "").length;
  const zeros = form === "g" || verb === "x" ? Math.max(0, (precision ?? 6) - significant) : 0;
  return `${mantissa}${mantissa.includes(".") ? "" : "."}${"0".repeat(zeros)}${text.slice(mantissa.length)}`;
}

function signOf(negative: boolean, { plus, space }: Directive): string {
  return negative ? "-" : plus ? "+" : space ? " " : "";
}
