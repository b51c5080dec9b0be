import { spendOnCharacters } from "../../budget.ts";
import { LimitError } from "../../limits.ts";
import { setKey } from "../../yaml/value.ts";
import { sortedKeys } from "../bytes.ts";
import {
  type FunctionTable,
  fn,
  GoObject,
  isNilSlice,
  isValueMap,
  SizedInt,
  type Value,
  type ValueMap,
} from "../value.ts";
import { checkDepth, checkTextSize } from "./size.ts";

export interface JsonOptions {
  /** One level of indentation. By default there is none, and the result is one line. */
  indent?: string;
  /** Whether `<`, `>` and `&` become \u escapes. They do by default. */
  escapeHtml?: boolean;
}

const PLAIN_TEXT = /^[ !#-%'-;=?-[\]-~]*$/;
const HTML_OR_SEPARATOR = /[<>&\u2028\u2029]/g;
const SEPARATOR = /[\u2028\u2029]/g;
const LONE_SURROGATE = /[\ud800-\udfff]/u;
/** JSON.parse accepts lone surrogates and numbers beyond float64. Text without these signs holds neither. */
const NEEDS_REVIEW = /\\ud[89a-f]|\de\+?\d{3}|\d{309}/i;

/**
 * Encodes as Go's encoding/json: map keys sorted, struct fields in their own order.
 * @throws {Error} On NaN, an infinity, or a value that contains itself.
 */
export function toJson(value: Value, { indent = "", escapeHtml = true }: JsonOptions = {}): string {
  const escaped = escapeHtml ? HTML_OR_SEPARATOR : SEPARATOR;
  const colon = indent ? ": " : ":";
  let characters = 0;

  function enclose(open: string, parts: string[], close: string, depth: number): string {
    checkTextSize(parts.reduce((sum, part) => sum + part.length, 0));
    if (!indent || parts.length === 0) return open + parts.join(",") + close;
    const margin = `\n${indent.repeat(depth)}`;
    return open + margin + indent + parts.join(`,${margin}${indent}`) + margin + close;
  }

  function encodeMap(map: ValueMap, keys: string[], depth: number): string {
    return enclose(
      "{",
      keys.map((key) => quote(key, escaped) + colon + encode(map[key], depth + 1)),
      "}",
      depth,
    );
  }

  function encode(item: Value, depth: number): string {
    if (typeof item === "string") {
      characters += item.length;
      checkTextSize(characters);
      return quote(item, escaped);
    }
    if (typeof item === "number") return encodeFloat(item);
    if (typeof item !== "object" || item === null) return String(item ?? null);
    if (item instanceof SizedInt) return String(item.value);
    checkDepth(depth);
    if (Array.isArray(item)) {
      return isNilSlice(item)
        ? "null"
        : enclose(
            "[",
            item.map((element) => encode(element, depth + 1)),
            "]",
            depth,
          );
    }
    if (!(item instanceof GoObject)) return encodeMap(item, sortedKeys(item), depth);
    const json = item.json();
    return isValueMap(json) && item.kind !== "map" ? encodeMap(json, Object.keys(json), depth) : encode(json, depth);
  }

  return encode(value, 0);
}

function quote(text: string, escaped: RegExp): string {
  if (PLAIN_TEXT.test(text)) return `"${text}"`;
  spendOnCharacters(text.length);
  const body = text
    .split(LONE_SURROGATE)
    .map((part) => JSON.stringify(part).slice(1, -1))
    .join("\\ufffd");
  return `"${body.replace(escaped, (char) => `\\u${char.charCodeAt(0).toString(16).padStart(4, "0")}`)}"`;
}

function encodeFloat(value: number): string {
  if (!Number.isFinite(value)) throw new Error(`json: unsupported value: ${value}`);
  return Object.is(value, -0) ? "-0" : String(value);
}

/**
 * Decodes as Go's encoding/json does into interface{}: every number is a float64.
 * @throws {Error} If the text is not JSON.
 */
export function fromJson(text: string): Value {
  return JSON.parse(text.toWellFormed(), NEEDS_REVIEW.test(text) ? review : undefined);
}

function review(_key: string, value: Value): Value {
  if (typeof value === "string") return value.toWellFormed();
  if (typeof value === "number" && !Number.isFinite(value)) throw new Error("json: a number is too large for float64");
  if (!isValueMap(value)) return value;
  const map: ValueMap = {};
  for (const key of Object.keys(value)) setKey(map, key.toWellFormed(), value[key]);
  return map;
}

/** Sprig's plain JSON functions drop the error that their `must` twins return. */
function orElse(fallback: Value, attempt: () => Value): Value {
  try {
    return attempt();
  } catch (error) {
    if (error instanceof LimitError) throw error;
    return fallback;
  }
}

const PRETTY: JsonOptions = { indent: "  " };
const toRawJson = fn(["any"], (value) => toJson(value, { escapeHtml: false }));

export const JSON_FUNCTIONS: FunctionTable = {
  toJson: fn(["any"], (value) => orElse("", () => toJson(value))),
  mustToJson: fn(["any"], (value) => toJson(value)),
  toPrettyJson: fn(["any"], (value) => orElse("", () => toJson(value, PRETTY))),
  mustToPrettyJson: fn(["any"], (value) => toJson(value, PRETTY)),
  toRawJson,
  mustToRawJson: toRawJson,
  fromJson: fn(["string"], (text) => orElse(null, () => fromJson(text))),
  mustFromJson: fn(["string"], fromJson),
};
