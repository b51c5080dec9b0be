import { spendOnCharacters } from "../budget.ts";
import { compareKeys } from "./key-order.ts";
import { formatFloat, isTimestamp, resolveInteger, resolvePlain } from "./scalar.ts";
import type { YamlValue } from "./value.ts";

export interface StringifyOptions {
  /** The style of Helm's toYamlPretty: indented lists, whole lines, and every number but a bigint as a float (1e+06). */
  pretty?: boolean | undefined;
  /** Also quote what Go leaves bare but other readers take for a number or date, such as "123e456". */
  portable?: boolean | undefined;
}

const WIDTH = 80;
const MAX_SIMPLE_KEY_BYTES = 128;
const SIMPLE = /^[A-Za-z/][\w./-]*$/;
const UNPRINTABLE = /[^\t\n -~\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]/;
const ESCAPED = /["\\]|[^ -~\xa0-\u2027\u202a-\ud7ff\ue000-\ufefe\uff00-\ufffd]/gu;
const NOT_PLAIN = /^(?:[ #,[\]{}&*!|>'"%@`]|---|\.\.\.|[-?](?: |$))|: | #|[: ]$/;
const BASE_60 = /^[-+]?\d[\d_]*(?::[0-5]?\d)+(?:\.[\d_]*)?$/;
const TYPED_ELSEWHERE =
  /^(?:=|<<|[-+]?(?:0[xob][\da-f_]+|(?:\d[\d_]*(?:\.[\d_]*)?|\.[\d_]*)(?:e[-+]?\d+)?)|\d{4}-\d\d?-\d\d?(?:[t ].*)?)$/i;
const ESCAPE_VALUES = '\0\x07\b\t\n\v\f\r\x1b"\\\x85\u2028\u2029';
const ESCAPE_NAMES = '0abtnvfre"\\NLP';

/** Writes one document, keys sorted, ending in a newline, as sigs.k8s.io/yaml and so Helm's toYaml do. */
export function stringifyYaml(value: YamlValue, options: StringifyOptions = {}): string {
  return collection(value, 0, options) ?? leaf(value, 2, 0, options);
}

/** Writes a stream, with `---` between documents. */
export function stringifyYamlDocuments(values: readonly YamlValue[], options: StringifyOptions = {}): string {
  return values.map((value) => stringifyYaml(value, options)).join("---\n");
}

/** A list or map whose first line is indented already. Undefined for a scalar or an empty one. */
function collection(value: YamlValue, indent: number, options: StringifyOptions): string | undefined {
  if (typeof value !== "object" || value === null) return undefined;
  const margin = " ".repeat(indent);
  const inner = indent + 2;
  const compact = (item: YamlValue): string => collection(item, inner, options) ?? leaf(item, inner, inner, options);
  if (Array.isArray(value)) return value.map((item) => `- ${compact(item)}`).join(margin) || undefined;
  const pretty = options.pretty === true;
  let text = "";
  for (const key of Object.keys(value).sort((a, b) => compareKeys(a, b, pretty))) {
    const item = value[key];
    if (item === undefined) continue;
    if (text) text += margin;
    if (/[\n\r]/.test(key) || (key.length > 32 && Buffer.byteLength(key) > MAX_SIMPLE_KEY_BYTES)) {
      text += `? ${compact(key)}${margin}: ${compact(item)}`;
      continue;
    }
    // Go leaves "<<" bare, and so turns it into a merge.
    const name = key === "<<" ? '"<<"' : string(key, inner, -Infinity, options);
    const itemIndent = Array.isArray(item) && !pretty ? indent : inner;
    const nested = collection(item, itemIndent, options);
    if (nested) text += `${name}:\n${" ".repeat(itemIndent)}${nested}`;
    else text += `${name}: ${leaf(item, inner, inner + name.length, options)}`;
  }
  return text || undefined;
}

/** A scalar or an empty collection that starts at `column`, and the end of its line. */
function leaf(value: YamlValue, indent: number, column: number, options: StringifyOptions): string {
  if (typeof value === "string") {
    const text = string(value, indent, options.pretty ? -Infinity : column, options);
    return text.endsWith("\n") ? text : `${text}\n`;
  }
  if (typeof value === "number") return `${number(value, options)}\n`;
  if (typeof value === "object" && value !== null) return Array.isArray(value) ? "[]\n" : "{}\n";
  return `${value ?? null}\n`;
}

/** Go writes JSON first, so a whole float that fits 64 bits comes out as an integer. */
function number(value: number, options: StringifyOptions): string {
  if (options.pretty) return Object.is(value, -0) ? "-0" : formatFloat(value);
  if (Number.isSafeInteger(value) || resolveInteger(String(value)) !== undefined) return String(value);
  const text = formatFloat(value);
  return options.portable ? text.replace(/^(-?\d)e/, "$1.0e") : text;
}

function string(text: string, indent: number, column: number, options: StringifyOptions): string {
  if (SIMPLE.test(text)) return resolvePlain(text) === text ? text : `"${text}"`;
  const special = UNPRINTABLE.test(text);
  const tabbed = text.includes("\t");
  if (text.includes("\n")) {
    const tabsFit = !tabbed || (options.pretty && !/^\n*\t/.test(text));
    if (!special && tabsFit && !text.includes(" \n") && !text.endsWith(" ")) return literal(text, indent);
  } else if (!special && !tabbed && !looksTyped(text, options)) {
    if (!NOT_PLAIN.test(text)) return fold(text, indent, column, "");
    return fold(text.replaceAll("'", "''"), indent, column, "'");
  }
  spendOnCharacters(text.length);
  return fold(text.replace(ESCAPED, escapeCharacter), indent, column, '"');
}

function looksTyped(text: string, options: StringifyOptions): boolean {
  if (resolvePlain(text) !== text || BASE_60.test(text) || isTimestamp(text)) return true;
  return options.portable === true && TYPED_ELSEWHERE.test(text);
}

function escapeCharacter(char: string): string {
  const known = ESCAPE_VALUES.indexOf(char);
  if (known >= 0) return `\\${ESCAPE_NAMES[known]}`;
  const point = char.toWellFormed().codePointAt(0) ?? 0;
  const [name, width] = point <= 0xff ? ["x", 2] : point <= 0xffff ? ["u", 4] : ["U", 8];
  return `\\${name}${point.toString(16).toUpperCase().padStart(width, "0")}`;
}

function literal(text: string, indent: number): string {
  const step = text.startsWith(" ") || text.startsWith("\n") ? "2" : "";
  const chomping = !text.endsWith("\n") ? "-" : text === "\n" || text.endsWith("\n\n") ? "+" : "";
  return `|${step}${chomping}${`\n${text}`.replace(/\n(?=[^\n])/g, `\n${" ".repeat(indent)}`)}`;
}

/** Adds the quotes, and breaks the text at the first space past the width on each line. */
function fold(text: string, indent: number, column: number, quote: string): string {
  let result = quote;
  let start = 0;
  let room = WIDTH - column - quote.length;
  while (start + room < text.length) {
    let at = text.indexOf(" ", start + Math.max(room + 1, 1));
    while (at >= 0 && (text[at - 1] === " " || (text[at + 1] === " " && quote !== '"'))) at = text.indexOf(" ", at + 1);
    if (at < 0 || at === text.length - 1) break;
    const guard = text[at + 1] === " " ? "\\" : "";
    result += `${text.slice(start, at)}\n${" ".repeat(indent)}${guard}`;
    start = at + 1;
    room = WIDTH - indent - guard.length;
  }
  return result + text.slice(start) + quote;
}
