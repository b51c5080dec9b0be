/**
 * The validator would match patterns with a RegExp, which reads them unlike Go and can backtrack for ever.
 * So they are rewritten into forms that leave the matching to our own engine.
 */
import { format } from "@cfworker/json-schema";
import { quoteMeta, type Regex } from "../regex.ts";
import { isMap, type YamlValue } from "../yaml/index.ts";

const FORMAT_PREFIX = "pattern:";

/** The name of a `format` that accepts what the pattern matches. */
export function formatFor(regex: Regex): string {
  const name = FORMAT_PREFIX + regex.pattern;
  format[name] = (text) => regex.test(text);
  return name;
}

/** The pattern behind a name from `formatFor`. */
export function patternOf(name: string): string | undefined {
  return name.startsWith(FORMAT_PREFIX) ? name.slice(FORMAT_PREFIX.length) : undefined;
}

/** A RegExp's source that spells out the keys which the pattern matches. `serial` tells equal ones apart. */
export function spellOut(regex: Regex, keys: ReadonlySet<string>, serial: number): string {
  const spelled = [...keys].filter((key) => regex.test(key)).map(quoteMeta);
  return `^(?:${[...spelled, `[]${serial}`].join("|")})$`;
}

/** The keys of every map in a value. */
export function keysIn(value: YamlValue, keys: Set<string> = new Set()): Set<string> {
  if (isMap(value)) for (const key of Object.keys(value)) keys.add(key);
  if (typeof value === "object" && value !== null) for (const item of Object.values(value)) keysIn(item, keys);
  return keys;
}
