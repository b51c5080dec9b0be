import type { YamlValue } from "./value.ts";

export type Scalar = null | boolean | number | bigint | string;

const WORDS = new Map<string, Scalar>();
for (const [value, words] of [
  [true, "y Y yes Yes YES true True TRUE on On ON"],
  [false, "n N no No NO false False FALSE off Off OFF"],
  [null, "~ null Null NULL"],
  [Number.NaN, ".nan .NaN .NAN"],
  [Infinity, ".inf .Inf .INF +.inf +.Inf +.INF"],
  [-Infinity, "-.inf -.Inf -.INF"],
] as const) {
  for (const word of words.split(" ")) WORDS.set(word, value);
}

const SMALL_DECIMAL = /^(?:0|-?[1-9]\d{0,14})$/;
const INTEGER = /^([-+]?)(0x[\da-f]+|0o?[0-7]+|0b[01]+|0|[1-9]\d*)$/i;
const FLOAT = /^[-+]?(?:\.\d+|\d+(?:\.\d*)?)(?:e[-+]?\d+)?$/i;
const FRACTION = /^\.\d+(?:_\d+)*(?:e[-+]?\d+(?:_\d+)*)?$/i;

/** What unquoted text means to go-yaml v2: YAML 1.1, without base 60 and with timestamps left as text. */
export function resolvePlain(text: string): Scalar {
  if (text.length <= 5) {
    const word = text === "" ? null : WORDS.get(text);
    if (word !== undefined) return word;
  }
  const first = text.charCodeAt(0);
  if (first > 57 || first < 43) return text;
  if (SMALL_DECIMAL.test(text)) return Number(text);
  const digits = text.replaceAll("_", "");
  const integer = first === 46 ? undefined : resolveInteger(digits);
  if (integer !== undefined) return integer;
  const isFloat = first === 46 ? FRACTION.test(text) : FLOAT.test(digits);
  return isFloat && Number.isFinite(Number(digits)) ? Number(digits) : text;
}

/** What unquoted text means to go-yaml v3, after Kustomize has passed it through JSON. */
export function resolveKustomize(text: string): Scalar {
  const value = resolvePlain(text);
  if (typeof value === "boolean") return text.length > 3 ? value : text;
  if (text.charCodeAt(4) !== 45 || !isTimestamp(text)) return value;
  const [, year, month, day, , zone = "Z"] = TIMESTAMP.exec(text) ?? [];
  const [, hour, minute, second, fraction = ""] = /(\d+):(\d+):(\d+)(?:[.,](\d{1,9}))?/.exec(text) ?? [];
  const pad = (...parts: (string | undefined)[]): string[] => parts.map((part = "") => part.padStart(2, "0"));
  const time = pad(hour, minute, second).join(":") + `.${fraction}`.replace(/\.?0*$/, "");
  return `${pad(year, month, day).join("-")}T${time}${zone.endsWith("00:00") ? "Z" : zone}`;
}

/** An integer in any of Go's notations, if it fits 64 bits. */
export function resolveInteger(digits: string): number | bigint | undefined {
  const [, sign, body] = INTEGER.exec(digits) ?? [];
  if (body === undefined) return undefined;
  const size = BigInt(body.replace(/^0(?=\d)/, "0o"));
  const value = sign === "-" ? -size : size;
  if (value < -(2n ** 63n) || value >= (sign ? 2n ** 63n : 2n ** 64n)) return undefined;
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** Go's shortest "g" format, with YAML's words for what is not finite. */
export function formatFloat(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? ".nan" : value > 0 ? ".inf" : "-.inf";
  const [digits, power = ""] = value.toExponential().split("e");
  const exponent = Number(power);
  return exponent >= -4 && exponent < 6 ? String(value) : `${digits}e${power[0]}${power.slice(1).padStart(2, "0")}`;
}

/** The JSON key of a scalar that was written as `source`. Go narrows a float key to 32 bits. */
export function formatKey(value: boolean | number | bigint, source: string): string {
  if (typeof value !== "number" || resolveInteger(source.replaceAll("_", "")) !== undefined) return String(value);
  const narrow = Math.fround(value);
  for (let digits = 1; digits <= 9; digits++) {
    const short = Number(narrow.toPrecision(digits));
    if (Math.fround(short) === narrow) return formatFloat(short);
  }
  return formatFloat(narrow);
}

const TIMESTAMP =
  /^(\d{4})-(\d\d?)-(\d\d?)(?:([Tt]| +)(?:[01]?\d|2[0-3]):[0-5]?\d:[0-5]?\d(?:[.,]\d+)?(Z|[-+]\d\d:\d\d)?)?$/;

/** Whether go-yaml takes the text for a date or a time. */
export function isTimestamp(text: string): boolean {
  const [, year, month, day, separator, zone] = TIMESTAMP.exec(text) ?? [];
  if (year === undefined) return false;
  if (separator !== undefined && separator.startsWith(" ") === (zone !== undefined)) return false;
  const date = new Date(Date.UTC(2000 + (Number(year) % 400), Number(month) - 1, Number(day)));
  return date.getUTCMonth() === Number(month) - 1;
}

/** A scalar as text; empty for anything else. `String` would throw on a map with the key "toString". */
export function scalarText(value: YamlValue | undefined): string {
  return value === undefined || typeof value === "object" ? "" : String(value);
}
