import type { Files } from "../../files.ts";
import type { NamedValue, RenderContext } from "../../format.ts";
import type { KotsSources } from "../scope.ts";
import { heldKeys, idOf, keysGoingBy, sourcesOf, withLeaves } from "./pairs.ts";
import { previewItems } from "./preview.ts";
import { withDependents } from "./resolve.ts";
import { ConfigSpec } from "./spec.ts";
import { storedValues, withValues } from "./values.ts";

/**
 * Userdata without the generated values under `keys` (all, if there is none) and those made from them.
 * A named certificate goes with its key, and a CA with its leaves; `named` lists what the caller must forget.
 * A value that the operator typed is never forgotten, nor is one that this release could not make again.
 */
export function forgetGenerated(
  context: RenderContext,
  sources: KotsSources,
  keys: readonly string[],
): { userdata: Files; forgotten: string[]; named: NamedValue[] } {
  const spec = new ConfigSpec(sources.config);
  const stored = storedValues(context.userdata, spec);
  const save = (names: readonly string[]): Files => {
    const kept = new Map(stored);
    for (const name of names) kept.delete(name);
    return withValues(context.userdata, context.site.name, stored, kept);
  };
  let forgotten = [...stored]
    .filter(([name, { generated }]) => generated && spec.items.get(name)?.value.text)
    .map(([name]) => name);
  let named: NamedValue[] = [];
  let holders: string[] = [];
  if (keys.length > 0) {
    // With every generated value out of the way, each `value:` runs and shows what it reads.
    const items = previewItems(context, sources, save(forgotten)).filter((item) => item.generated);
    const generated = new Set(items.map((item) => item.name));
    const asked = keys.filter((key) => generated.has(key) || stored.get(key)?.generated);
    const holding = items.filter((item) => keys.includes(item.name) && heldKeys(item).length > 0);
    const remembered = context.generated.entries().filter(({ file }) => file === "");
    const certificateNames = keys.filter((key) => !holding.some((item) => item.name === key));
    holders = holding.map((item) => item.name);
    named = withLeaves([...holding.flatMap(heldKeys), ...keysGoingBy(certificateNames, remembered)], remembered);
    const affected = withDependents([...asked, ...named.map(idOf)], sourcesOf(items));
    forgotten = forgotten.filter((name) => affected.has(name));
  }
  return { userdata: save(forgotten), forgotten: [...new Set([...forgotten, ...holders])].sort(), named };
}
