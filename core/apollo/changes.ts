import type { Files } from "../files.ts";
import { getKey, isMap, type YamlValue } from "../yaml/index.ts";
import { readApolloSettings } from "./settings.ts";

const MOST_NAMED = 8;

/** For the history: the keys of overrides, Environment Config and variables that differ, never their values. */
export function describeApolloChanges(before: Files, after: Files): string | undefined {
  const [old, next] = [readApolloSettings(before), readApolloSettings(after)];
  const changes = (["overrides", "environment", "discovered", "vars"] as const).flatMap((name) =>
    changedKeys(old[name] ?? {}, next[name] ?? {}, [name]),
  );
  const rest = changes.length > MOST_NAMED ? [`${changes.length - MOST_NAMED} more`] : [];
  return [...changes.slice(0, MOST_NAMED), ...rest].join(", ") || undefined;
}

function changedKeys(old: YamlValue | undefined, next: YamlValue | undefined, path: readonly string[]): string[] {
  if (isMap(old) && isMap(next)) {
    const keys = [...new Set([...Object.keys(old), ...Object.keys(next)])];
    return keys.flatMap((key) => changedKeys(getKey(old, key), getKey(next, key), [...path, key]));
  }
  if (Bun.deepEquals(old, next)) return [];
  const [name, block, , ...inner] = path;
  const place = name === "overrides" ? `block ${block} ${inner.join(".")}`.trim() : path.join(".");
  return [`${place} ${old === undefined ? "added" : next === undefined ? "removed" : "changed"}`];
}
