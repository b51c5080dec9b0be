import { type ResolvedItem, withDependents } from "./resolve.ts";
import { CHOICE_TYPES, type ConfigSpec } from "./spec.ts";

/** A switch or a choice can hold only what the release offers. */
export function holdsFreeText(type: string): boolean {
  return type !== "bool" && !CHOICE_TYPES.has(type);
}

/**
 * The items whose `value` or `default` is made from a password, however indirectly.
 * Masking finds a password only as it is written or encoded; these may hold it reversed, cut or in capitals.
 */
export function madeFromPasswords(spec: ConfigSpec, items: readonly ResolvedItem[]): Set<string> {
  const passwords = items.filter((item) => item.type === "password" && (item.value || item.default));
  const reads = items
    .filter(({ type }) => holdsFreeText(type))
    .map(({ name, reads }): [string, string[]] => {
      const { value, default: fallback } = spec.items.get(name) ?? {};
      const named = (call: RegExp): string[] =>
        Array.from(`${value?.text} ${fallback?.text}`.matchAll(call), ([, source = ""]) => source);
      // A `value:` runs only until its result is saved, so what it took is told by its text.
      const taken = named(/ConfigOption\s+["`]([^"`]+)/g);
      const compared = named(/ConfigOption(?:Not)?Equals\s+["`]([^"`]+)/g);
      return [name, [...taken, ...[...reads].filter((source) => !compared.includes(source))]];
    });
  return withDependents(
    passwords.map(({ name }) => name),
    reads,
  );
}
