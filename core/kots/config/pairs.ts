import type { NamedValue } from "../../format.ts";
import type { ResolvedItem } from "./resolve.ts";

// A named certificate is issued again when its key or its CA's key changes, so keys stand for whole pairs here.

/** A name that can share a graph with item names. */
export function idOf({ function: kind, site }: NamedValue): string {
  return `\0${kind}${site}`;
}

/** The keys of the pairs that an item holds a half of. A leaf draws its CA's key only to be signed. */
export function heldKeys({ draws }: ResolvedItem): NamedValue[] {
  return draws.flatMap(({ named }) => {
    if (named?.function === "TLSCACert") return [{ function: "TLSCAKey", site: named.site }];
    return named?.function === "TLSKey" || named?.function === "TLSKeyFromCA" ? [named] : [];
  });
}

/** The keys of the certificates that have one of these as their name, their CA's name or their common name. */
export function keysGoingBy(names: readonly string[], remembered: readonly NamedValue[]): NamedValue[] {
  return remembered
    .filter(({ site }) => namesIn(site).some((name) => names.includes(name)))
    .map(({ function: kind, site }) =>
      kind === "TLSCert"
        ? { function: "TLSKey", site: JSON.stringify(namesIn(site).slice(0, 1)) }
        : { function: kind, site },
    );
}

/** These keys, and those of the leaves of each CA among them. */
export function withLeaves(keys: readonly NamedValue[], remembered: readonly NamedValue[]): NamedValue[] {
  const authorities = new Set(keys.filter((key) => key.function === "TLSCAKey").map(({ site }) => namesIn(site)[0]));
  const leaves = remembered.filter((key) => key.function === "TLSKeyFromCA" && authorities.has(namesIn(key.site)[0]));
  return [...keys, ...leaves];
}

/** Each item with what it is made from: other items, and named values by `idOf`. */
export function sourcesOf(items: readonly ResolvedItem[]): [string, string[]][] {
  return items.map(({ name, reads, draws }) => [
    name,
    [...reads, ...draws.flatMap(({ named }) => (named ? [idOf(named)] : []))],
  ]);
}

function namesIn(site: string): string[] {
  return site.match(/(?<=[[,])"(?:[^"\\]|\\.)*"/g)?.map((quoted): string => JSON.parse(quoted)) ?? [];
}
