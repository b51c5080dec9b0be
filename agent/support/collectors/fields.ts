import { InputError } from "../../../core/errors.ts";
import { MILLISECOND, parseDuration } from "../../../core/template/duration.ts";
import { readFlag } from "../../../core/troubleshoot/spec.ts";
import { valueAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";

/** Empty if absent. An unquoted number or boolean is its text. */
export function text(fields: YamlValue | undefined, key: string): string {
  return scalar(valueAt(fields, key) ?? "", key);
}

export function required(fields: YamlMap, key: string): string {
  const value = text(fields, key);
  if (!value) throw new InputError({ problem: `"${key}" is missing` });
  return value;
}

/** A single value is a list of one: ignoring it could turn a selector into all pods. */
export function texts(fields: YamlMap, key: string): string[] {
  const value = fields[key] ?? [];
  return (Array.isArray(value) ? value : [value]).map((item) => scalar(item ?? "", key));
}

export function flag(fields: YamlMap, key: string): boolean {
  const value = readFlag(fields[key]);
  if (value === undefined) throw new InputError({ problem: `"${key}" must be true or false` });
  return value;
}

/** Undefined if absent or zero. */
export function milliseconds(fields: YamlMap, key: string): number | undefined {
  const duration = parseDuration(text(fields, key) || "0");
  if (duration === undefined || duration < 0n) {
    throw new InputError({ problem: `"${key}" is not a duration`, remedy: 'Write it as "30s", "5m" or "720h"' });
  }
  return Number(duration / MILLISECOND) || undefined;
}

function scalar(value: YamlValue, key: string): string {
  if (typeof value === "object") throw new InputError({ problem: `"${key}" holds a map or list where text belongs` });
  return String(value);
}
