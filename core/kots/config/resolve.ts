import type { Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import type { RenderContext } from "../../format.ts";
import type { ItemResolver, Option } from "./resolver.ts";
import type { ConfigSpec, Field, GroupSpec, ItemSpec, RepeatTemplate } from "./spec.ts";
import { isKnown, type StoredValues, unknownKeyWarning, withValues } from "./values.ts";

export interface ResolvedItem extends Option {
  name: string;
  type: string;
  title: string;
  helpText: string;
  affix: string;
  /** False if the item or its group is switched off. It has its value all the same. */
  when: boolean;
  readonly: boolean;
  hidden: boolean;
  required: boolean;
  recommended: boolean;
  repeatable: boolean;
  choices: { name: string; title: string; recommended: boolean }[];
  validation: { pattern: string; message: string } | undefined;
  instances: (Option & { name: string })[];
}

export interface ResolvedGroup {
  name: string;
  title: string;
  description: string;
  when: boolean;
  items: ResolvedItem[];
}

export interface ResolvedConfig {
  /** Every required item without a value. */
  missing: Problem[];
  /** The operator's files, with config.yaml as it should be saved. */
  userdata: Files;
  repeatables: { item: string; instances: string[]; templates: RepeatTemplate[] }[];
  groups: ResolvedGroup[];
}

/** Resolves values and defaults first, and then the titles and conditions, which may use any of them. */
export function resolveConfig(
  context: RenderContext,
  spec: ConfigSpec,
  stored: StoredValues,
  resolver: ItemResolver,
): ResolvedConfig {
  resolver.resolveAll();
  for (const [name, entry] of stored)
    if (!isKnown(spec, name, entry)) context.warn(unknownKeyWarning(spec, name, entry));
  const groups = spec.groups.map((group) => resolveGroup(group, resolver));
  const items = groups.flatMap((group) => group.items);
  const missing = new Map(items.filter(isMissing).map((item) => [item.name, item]));
  const settled = settle(items, stored, missing.keys(), renewalTimes(context, items, stored));
  scheduleRenewals(context, settled);
  return {
    missing: [...missing.values()].map(missingProblem),
    userdata: withValues(context.userdata, context.site.name, stored, settled),
    repeatables: [...resolver.instances].map(([item, instances]) => ({
      item,
      instances,
      templates: spec.items.get(item)?.templates ?? [],
    })),
    groups,
  };
}

/** The given names, and those of every item that reads one of them, however indirectly. */
export function withDependents(
  names: Iterable<string>,
  reads: Iterable<readonly [string, Iterable<string>]>,
): Set<string> {
  const readers = Map.groupBy(
    [...reads].flatMap(([reader, sources]) => [...sources].map((source) => ({ reader, source }))),
    ({ source }) => source,
  );
  const found = new Set(names);
  for (const name of found) for (const { reader } of readers.get(name) ?? []) found.add(reader);
  return found;
}

function resolveGroup(group: GroupSpec, resolver: ItemResolver): ResolvedGroup {
  const text = (field: Field): string => resolver.render(field, `config-group:${group.name}`);
  const when = text(group.when) !== "false";
  const items = group.items.map((item) => resolveItem(item, when, resolver));
  return { name: group.name, title: text(group.title), description: text(group.description), when, items };
}

function resolveItem(item: ItemSpec, groupIsOn: boolean, resolver: ItemResolver): ResolvedItem {
  const text = (field: Field): string => resolver.render(field, `config-text:${item.name}`);
  // Every item and instance has an option.
  const option = (name: string): Option & { name: string } => ({ ...(resolver.option(name) as Option), name });
  const { type, readonly, hidden, required, recommended, repeatable, validation } = item;
  return {
    ...option(item.name),
    type,
    title: text(item.title),
    helpText: text(item.helpText),
    affix: text(item.affix),
    when: text(item.when) !== "false" && groupIsOn,
    readonly,
    hidden,
    required,
    recommended,
    repeatable,
    choices: item.choices.map((choice) => ({ ...choice, name: text(choice.name), title: text(choice.title) })),
    validation: validation.pattern.text
      ? { pattern: text(validation.pattern), message: text(validation.message) }
      : undefined,
    instances: (resolver.instances.get(item.name) ?? []).map(option),
  };
}

/** An item that the operator cannot see or cannot set is never demanded. */
export function isMissing(item: ResolvedItem): boolean {
  return (
    item.required && item.when && !item.hidden && !item.readonly && !item.repeatable && !item.value && !item.default
  );
}

function missingProblem({ name, title, choices }: ResolvedItem): Problem {
  const example = choices.map((choice) => choice.name).join("|") || "VALUE";
  return {
    key: name,
    problem: `Required config item "${name}"${title ? ` (${title})` : ""} has no value`,
    remedy: `Set it with "agent config set ${name}=${example}", or in the --config-values file`,
  };
}

/** The stored values, with what each editable item's `value:` gave: from now on a new release cannot change it. */
function settle(
  items: readonly ResolvedItem[],
  stored: StoredValues,
  missing: Iterable<string>,
  renewals: ReadonlyMap<string, string>,
): StoredValues {
  // A value made from a required item that is still empty would be wrong for good.
  const premature = withDependents(
    missing,
    items.map((item) => [item.name, item.reads]),
  );
  const values = new Map(stored);
  for (const { name, value, filename, rendered, generated, secret, readonly, repeatable } of items) {
    if (!rendered || !value || readonly || repeatable || premature.has(name)) continue;
    values.set(name, { value, filename, secret, generated, renewAt: renewals.get(name) });
  }
  return values;
}

/** For each item, when the first certificate that it holds or is made from needs renewal. */
function renewalTimes(
  context: RenderContext,
  items: readonly ResolvedItem[],
  stored: StoredValues,
): Map<string, string> {
  const byValue = new Map(context.generated.entries().map(({ value, renewAt }) => [value, renewAt]));
  const reads = items.map((item) => [item.name, item.reads] as const);
  const times = new Map<string, string>();
  for (const { name, draws, rendered, generated } of items) {
    const own = rendered ? draws.map(({ value }) => byValue.get(value)) : [stored.get(name)?.renewAt];
    const time = own.filter(Boolean).sort()[0];
    if (!time || !generated) continue;
    for (const reader of withDependents([name], reads))
      if (time <= (times.get(reader) ?? time)) times.set(reader, time);
  }
  return times;
}

/** The agent renders again when a remembered value is due. A saved certificate's own entry may have been replaced. */
function scheduleRenewals(context: RenderContext, values: StoredValues): void {
  for (const [name, { generated, renewAt }] of values) {
    if (!generated || !renewAt) continue;
    const place = { file: `config:${name}`, document: "", site: "" };
    context.generated.remember(place, "renewal", renewAt, () => ({ value: {}, renewAt: new Date(renewAt) }));
  }
}
