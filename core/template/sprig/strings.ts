import { byteLength, bytesOf, isAscii, sliceBytes, textOf } from "../bytes.ts";
import { goQuote } from "../print.ts";
import { type FunctionTable, fn, typed, type Value, type ValueMap, variadic } from "../value.ts";
import { toTexts } from "./conversions.ts";
import { checkListSize, checkTextSize } from "./size.ts";

const SPACE = /\p{White_Space}/u;
const SPACE_RUNS = /\p{White_Space}+/gu;
const ELLIPSIS = "...";

/** One character per byte, for the functions that Sprig runs over bytes. */
function asLatin1(text: string): string {
  return isAscii(text) ? text : bytesOf(text).toString("latin1");
}

function isSpaceAt(text: string, at: number): boolean {
  const code = text.charCodeAt(at);
  return code < 0x80 ? code === 32 || (code >= 9 && code <= 13) : SPACE.test(text.charAt(at));
}

/** Go's strings.TrimSpace. Unlike JavaScript's `trim`, it takes U+0085 and leaves U+FEFF. */
function trimSpace(text: string): string {
  let start = 0;
  let end = text.length;
  while (start < end && isSpaceAt(text, start)) start++;
  while (end > start && isSpaceAt(text, end - 1)) end--;
  return text.slice(start, end);
}

function trimAll(cutset: string, text: string): string {
  const cut = new Set(cutset);
  const chars = [...text];
  const isKept = (char: string): boolean => !cut.has(char);
  return chars.slice(chars.findIndex(isKept), chars.findLastIndex(isKept) + 1).join("");
}

function repeat(count: number, text: string): string {
  if (count < 0) throw new Error("strings: negative Repeat count");
  checkTextSize(count * text.length);
  return text.repeat(count);
}

function replace(old: string, replacement: string, text: string): string {
  return join(replacement, old === "" ? ["", ...text, ""] : text.split(old));
}

function join(separator: string, parts: string[]): string {
  let length = separator.length * (parts.length - 1);
  for (const part of parts) length += part.length;
  checkTextSize(length);
  return parts.join(separator);
}

function indent(width: number, text: string): string {
  const margin = repeat(width, " ");
  return margin + (text.includes("\n") ? replace("\n", `\n${margin}`, text) : text);
}

function trunc(count: number, text: string): string {
  const length = byteLength(text);
  if (Math.abs(count) >= length) return text;
  return count < 0 ? sliceBytes(text, length + count) : sliceBytes(text, 0, count);
}

function substr(start: number, end: number, text: string): string {
  const length = byteLength(text);
  const from = Math.max(start, 0);
  const to = start >= 0 && (end < 0 || end > length) ? length : end;
  if (from > to || to > length)
    throw new Error(`runtime error: slice bounds out of range [${from}:${to}] with length ${length}`);
  return sliceBytes(text, from, to);
}

function abbreviate(offset: number, width: number, text: string): string {
  const length = byteLength(text);
  if (width < 4 || (offset > 0 && width < 7) || length <= width) return text;
  const room = width - ELLIPSIS.length;
  const start = Math.min(offset, length - room);
  if (start <= 4) return sliceBytes(text, 0, room) + ELLIPSIS;
  return ELLIPSIS + abbreviate(0, room, sliceBytes(text, start));
}

function wrap(limit: number, newline: string, breakWords: boolean, text: string): string {
  const width = Math.max(limit, 1);
  const bytes = asLatin1(text);
  const lines: string[] = [];
  let at = 0;
  while (bytes.length - at > width) {
    if (bytes[at] === " ") {
      at++;
      continue;
    }
    const space = bytes.slice(at, at + width + 1).lastIndexOf(" ");
    const end = space >= 0 ? at + space : breakWords ? at + width : bytes.indexOf(" ", at + width);
    if (end < 0) break;
    lines.push(bytes.slice(at, end));
    at = bytes[end] === " " ? end + 1 : end;
  }
  lines.push(bytes.slice(at));
  return join(newline || "\n", bytes === text ? lines : lines.map((line) => textOf(Buffer.from(line, "latin1"))));
}

/** Sprig reads each byte as a character here, so removing a space also garbles any text beyond ASCII. */
function nospace(text: string): string {
  const bytes = asLatin1(text);
  return SPACE.test(bytes) ? bytes.replace(SPACE_RUNS, "") : text;
}

/** Go's strings.SplitN. */
function split(separator: string, text: string, limit = -1): string[] {
  if (limit === 0) return [];
  if (separator === "") checkListSize(text.length);
  const parts = separator === "" ? [...text] : text.split(separator);
  checkListSize(parts.length);
  if (limit < 0 || parts.length <= limit) return parts;
  return [...parts.slice(0, limit - 1), parts.slice(limit - 1).join(separator)];
}

function numbered(parts: string[]): ValueMap {
  return typed("map[string]string", Object.fromEntries(parts.map((part, index) => [`_${index}`, part])));
}

function quote(...values: Value[]): string {
  const first = values[0];
  return values.length === 1 && typeof first === "string"
    ? goQuote(first)
    : toTexts(values)
        .map((text) => goQuote(text))
        .join(" ");
}

export const STRING_FUNCTIONS: FunctionTable = {
  hello: fn([], () => "Hello!"),
  trim: fn(["string"], trimSpace),
  trimAll: fn(["string", "string"], trimAll),
  trimall: fn(["string", "string"], trimAll),
  trimPrefix: fn(["string", "string"], (prefix, text) => (text.startsWith(prefix) ? text.slice(prefix.length) : text)),
  trimSuffix: fn(["string", "string"], (suffix, text) =>
    text.endsWith(suffix) ? text.slice(0, text.length - suffix.length) : text,
  ),
  contains: fn(["string", "string"], (part, text) => text.includes(part)),
  hasPrefix: fn(["string", "string"], (prefix, text) => text.startsWith(prefix)),
  hasSuffix: fn(["string", "string"], (suffix, text) => text.endsWith(suffix)),
  repeat: fn(["int", "string"], repeat),
  replace: fn(["string", "string", "string"], replace),
  indent: fn(["int", "string"], indent),
  nindent: fn(["int", "string"], (width, text) => `\n${indent(width, text)}`),
  trunc: fn(["int", "string"], trunc),
  substr: fn(["int", "int", "string"], substr),
  abbrev: fn(["int", "string"], (width, text) => abbreviate(0, width, text)),
  abbrevboth: fn(["int", "int", "string"], abbreviate),
  wrap: fn(["int", "string"], (width, text) => wrap(width, "\n", false, text)),
  wrapWith: fn(["int", "string", "string"], (width, newline, text) => wrap(width, newline, true, text)),
  nospace: fn(["string"], nospace),
  initials: fn(["string"], (text) =>
    asLatin1(text)
      .split(SPACE_RUNS)
      .map((word) => word.charAt(0))
      .join(""),
  ),
  plural: fn(["string", "string", "int"], (one, many, count) => (count === 1 ? one : many)),
  quote: variadic([], "any", quote),
  squote: variadic([], "any", (...values) =>
    toTexts(values)
      .map((text) => `'${text}'`)
      .join(" "),
  ),
  cat: variadic([], "any", (...values) => join(" ", toTexts(values))),
  join: fn(["string", "any"], (separator, list) => join(separator, toTexts(list))),
  split: fn(["string", "string"], (separator, text) => numbered(split(separator, text))),
  splitn: fn(["string", "int", "string"], (separator, limit, text) => numbered(split(separator, text, limit))),
  splitList: fn(["string", "string"], (separator, text) => typed("[]string", split(separator, text))),
};
