import type { RenderContext } from "../../format.ts";
import { heldKeys, idOf, sourcesOf } from "./pairs.ts";
import { type ResolvedConfig, withDependents } from "./resolve.ts";
import type { ConfigSpec } from "./spec.ts";
import { trialContext } from "./trial.ts";
import { type StoredValues, storedValues, withValues } from "./values.ts";

/**
 * The stored values, less the generated certificates that near their end and the generated values that must match them.
 * Their `value:` then runs again. What this release cannot make again stays.
 */
export function currentValues(
  context: RenderContext,
  spec: ConfigSpec,
  resolve: (trial: RenderContext) => ResolvedConfig,
): StoredValues {
  const stored = storedValues(context.userdata, spec);
  const remakeable = new Map(
    [...stored].filter(([name, { generated }]) => generated && spec.items.get(name)?.value.text),
  );
  const due = [...remakeable].filter(([, { renewAt }]) => renewAt && new Date(renewAt) <= context.now());
  if (due.length === 0) return stored;

  // With every generated value out of the way, each `value:` runs and shows what it reads.
  const others = new Map([...stored].filter(([name]) => !remakeable.has(name)));
  const { groups } = resolve(trialContext(context, withValues(context.userdata, context.site.name, stored, others)));
  const items = groups.flatMap((group) => group.items).filter((item) => item.generated && (item.value || item.default));
  // The release may have renamed a certificate since it was saved; its saved key would then no longer fit.
  const keys = items.flatMap((item) => heldKeys(item).map((key): [string, string[]] => [idOf(key), [item.name]]));
  const affected = withDependents(
    due.map(([name]) => name),
    [...sourcesOf(items), ...keys],
  );
  const kept = new Map(stored);
  for (const { name, value } of items) if (value && affected.has(name) && remakeable.has(name)) kept.delete(name);
  return kept;
}
