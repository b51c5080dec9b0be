/** TOML as Helm's toToml lays it out, and as its fromToml types it. */
import { sortedKeys } from "../template/bytes.ts";
import { formatFloat } from "../template/strconv.ts";
import { int64, type Value } from "../template/value.ts";
import { isMap, type YamlMap, type YamlValue } from "../yaml/index.ts";

const NULL_ITEM = "toml: cannot encode array with nil element";

/** A bigint is an integer, and any other number a float. As in Helm, a null in a list gives the error as the text. */
export function toToml(value: YamlValue): string {
  if (value === null) throw new Error("there is no value to write");
  if (hasNullItem(value)) return NULL_ITEM;
  return isMap(value) ? table(value, []).replace(/^\n/, "") : inline(value);
}

function hasNullItem(value: YamlValue): boolean {
  if (Array.isArray(value)) return value.some((item) => item === null || hasNullItem(item));
  return isMap(value) && Object.values(value).some(hasNullItem);
}

function isTable(value: YamlValue): value is YamlMap | YamlMap[] {
  return isMap(value) || (Array.isArray(value) && value.length > 0 && value.every(isMap));
}

/** Tables come last, since a key after one would belong to it. Nulls are left out. */
function entriesOf(map: YamlMap): [string, YamlValue][] {
  const entries = sortedKeys(map)
    .map((key): [string, YamlValue] => [/^[\w-]+$/.test(key) ? key : quoted(key), map[key] ?? null])
    .filter(([, value]) => value !== null);
  return entries.sort(([, a], [, b]) => Number(isTable(a)) - Number(isTable(b)));
}

function table(map: YamlMap, path: string[]): string {
  const margin = "  ".repeat(path.length);
  const parts = entriesOf(map).map(([key, value]) => {
    if (!isTable(value)) return `${margin}${key} = ${inline(value)}\n`;
    const inner = [...path, key];
    const name = inner.join(".");
    if (Array.isArray(value)) return value.map((item) => `\n${margin}[[${name}]]\n${table(item, inner)}`).join("");
    return `${path.length === 0 ? "\n" : ""}${margin}[${name}]\n${table(value, inner)}`;
  });
  return parts.join("");
}

function inline(value: YamlValue): string {
  if (typeof value === "string") return quoted(value);
  if (typeof value === "number") return float(value);
  if (Array.isArray(value)) return `[${value.map(inline).join(", ")}]`;
  if (!isMap(value)) return String(value);
  const entries = entriesOf(value).map(([key, item]) => `${key} = ${inline(item)}`);
  return `{${entries.join(", ")}}`;
}

function float(value: number): string {
  if (!Number.isFinite(value)) return Number.isNaN(value) ? "nan" : value < 0 ? "-inf" : "inf";
  const text = formatFloat(value, "g", -1);
  return /[.e]/.test(text) ? text : `${text}.0`;
}

function quoted(text: string): string {
  return JSON.stringify(text).replaceAll("\x7f", "\\u007f");
}

/**
 * Whole numbers become int64, and dates stay text.
 * @throws {Error} If the text is not TOML.
 */
export function fromToml(text: string): Value {
  return typedValue(Bun.TOML.parse(text));
}

function typedValue(value: unknown): Value {
  if (typeof value === "bigint" || (typeof value === "number" && Number.isSafeInteger(value))) return int64(value);
  if (Array.isArray(value)) return value.map(typedValue);
  if (isMap(value)) return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, typedValue(item)]));
  return typeof value === "number" || typeof value === "boolean" ? value : String(value);
}
