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
      // A `value:` runs only until its result is saved, so what it read is taken from its text.
      const named = spec.items.get(name)?.value.text.matchAll(/ConfigOption\s+["`]([^"`]+)/g) ?? [];
      return [name, [...reads, ...Array.from(named, ([, source = ""]) => source)]];
    });
  return withDependents(
    passwords.map(({ name }) => name),
    reads,
  );
}
