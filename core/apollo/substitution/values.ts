import { isMap, type YamlValue } from "../../yaml/value.ts";
import { Fault } from "./fault.ts";

export type Numeric = number | bigint;

export function isNumeric(value: YamlValue): value is Numeric {
  return typeof value === "number" || typeof value === "bigint";
}

/** An integer as YAML holds it: a bigint only where a number would lose digits. */
export function fromInteger(value: bigint): Numeric {
  return Number.isSafeInteger(Number(value)) ? Number(value) : value;
}

/** What an error may say of a value. */
export function kindOf(value: YamlValue): string {
  if (value === null) return "null";
  if (Array.isArray(value)) return "a list";
  if (isMap(value)) return "a map";
  return isNumeric(value) ? "a number" : `a ${typeof value}`;
}

/** A value as it stands inside text. Lists and maps are JSON. */
export function toText(value: YamlValue): string {
  if (value === null)
    throw new Fault("The value is null, which cannot be part of a text", "Give it a value, or '' for none");
  return typeof value === "string" ? value : toJson(value, false);
}

/** Text that is the same exactly for values that are deeply equal. */
export function identity(value: YamlValue): string {
  return toJson(value, true);
}

function toJson(value: YamlValue, sorted: boolean): string {
  if (Array.isArray(value)) return `[${value.map((item) => toJson(item, sorted)).join(",")}]`;
  if (!isMap(value)) return typeof value === "string" ? JSON.stringify(value) : String(value);
  const entries = Object.entries(value).map(([key, item]) => `${JSON.stringify(key)}:${toJson(item, sorted)}`);
  return `{${(sorted ? entries.sort() : entries).join(",")}}`;
}
