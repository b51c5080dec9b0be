/** Go's string, character and number literals. Each reader gives undefined for a malformed one. */
import { bytesOf, textOf } from "./bytes.ts";
import type { NumberConstant } from "./nodes.ts";

const ESCAPE = /\\(?:x[\da-fA-F]{2}|u[\da-fA-F]{4}|U[\da-fA-F]{8}|[0-3][0-7]{2}|[\s\S]?)/g;
const LETTERS = "abtnvfr";

/** Reads a literal in double quotes, single quotes or backquotes, marks included. */
export function unquote(literal: string): string | undefined {
  const inner = literal.slice(1, -1);
  if (literal[0] === "`") return inner.replaceAll("\r", "");
  if (!inner.includes("\\")) return inner;
  let valid = true;
  const text = inner.replace(ESCAPE, (sequence) => {
    const character = readEscape(sequence, literal[0] as string);
    valid &&= character !== undefined;
    return character ?? "";
  });
  if (!valid) return undefined;
  return text.isWellFormed() ? text : textOf(bytesOf(text));
}

function readEscape(sequence: string, mark: string): string | undefined {
  const letter = sequence.charAt(1);
  if (sequence.length <= 2) {
    if (letter === mark || letter === "\\") return letter;
    return letter && LETTERS.includes(letter) ? String.fromCharCode(7 + LETTERS.indexOf(letter)) : undefined;
  }
  const code = letter <= "3" ? Number.parseInt(sequence.slice(1), 8) : Number.parseInt(sequence.slice(2), 16);
  if (letter === "u" || letter === "U") {
    return code > 0x10ffff || (code >= 0xd800 && code <= 0xdfff) ? undefined : String.fromCodePoint(code);
  }
  return String.fromCharCode(code < 0x80 || mark === "'" ? code : 0xdc00 + code);
}

export function readCharacter(literal: string): NumberConstant | undefined {
  const [character, another] = unquote(literal) ?? "";
  return character === undefined || another ? undefined : whole(BigInt(character.codePointAt(0) as number));
}

const SMALL_INTEGER = /^(?:0|[1-9]\d{0,14})$/;
const INTEGER = /^(?:0x(?:_?[\da-f])+|0b(?:_?[01])+|0o(?:_?[0-7])+|0(?:_?[0-7])*|[1-9](?:_?\d)*)$/;
const DECIMAL = /^(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d+)?$/;
const HEX_FLOAT = /^0x(?=\.?[\da-f])([\da-f]*)\.?([\da-f]*)p([+-]?\d+)$/;

export function readNumber(literal: string): NumberConstant | undefined {
  if (SMALL_INTEGER.test(literal)) return whole(BigInt(literal));
  const text = literal.toLowerCase();
  if (text.endsWith("i")) return readComplex(text.slice(0, -1));
  const unsigned = text.replace(/^[+-]/, "");
  if (INTEGER.test(unsigned)) {
    const size = BigInt(unsigned.replaceAll("_", "").replace(/^0(?=\d)/, "0o"));
    const integer = text[0] === "-" ? -size : size;
    return fits64Bits(integer) ? whole(integer) : undefined;
  }
  const real = /[.ep]/.test(text) ? readFloat(text) : undefined;
  return real === undefined ? undefined : { natural: "float64", integer: integerOf(real), real, imaginary: 0 };
}

function readComplex(text: string): NumberConstant | undefined {
  const [first = "", second] = text.split(/(?<=[^ep])(?=[+-])/);
  const real = second === undefined ? 0 : readFloat(first);
  const imaginary = readFloat(second ?? first);
  if (real === undefined || imaginary === undefined) return undefined;
  return { natural: "complex128", integer: imaginary === 0 ? integerOf(real) : undefined, real, imaginary };
}

function readFloat(text: string): number | undefined {
  const unsigned = text.replace(/^[+-]/, "");
  const separator = unsigned.startsWith("0x") ? /(?<=[\da-fx])_(?=[\da-f])/g : /(?<=\d)_(?=\d)/g;
  const digits = unsigned.replace(separator, "");
  const [, before, after = "", exponent] = HEX_FLOAT.exec(digits) ?? [];
  let size = DECIMAL.test(digits) ? Number(digits) : Number.NaN;
  if (before !== undefined) size = Number(`0x${before}${after}`) * 2 ** (Number(exponent) - 4 * after.length);
  if (!Number.isFinite(size)) return undefined;
  return text[0] === "-" ? -size : size;
}

function whole(integer: bigint): NumberConstant {
  return { natural: "int", integer, real: Number(integer), imaginary: 0 };
}

function integerOf(real: number): bigint | undefined {
  return Number.isInteger(real) && fits64Bits(BigInt(real)) ? BigInt(real) : undefined;
}

function fits64Bits(integer: bigint): boolean {
  return integer >= -(1n << 63n) && integer < 1n << 64n;
}
