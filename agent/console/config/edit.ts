/** What the operator has changed and not yet saved. */
import type { ConfigEditBody, ConfigView, FormItem, FormValue } from "../../api/routes/config-shapes.ts";

export interface ChosenFile {
  filename: string;
  base64: string;
}

/** Null takes the saved value away. */
export type Given = string | ChosenFile | null;

export interface Edit {
  values: ReadonlyMap<string, Given>;
  documents: Readonly<Record<string, string>>;
}

export const NO_EDIT: Edit = { values: new Map(), documents: {} };

export function sizeOf({ values, documents }: Edit): number {
  return values.size + Object.keys(documents).length;
}

/** Undefined leaves the key as it is saved. */
export function withValue(edit: Edit, key: string, given: Given | undefined): Edit {
  const values = new Map(edit.values);
  if (given === undefined) values.delete(key);
  else values.set(key, given);
  return { ...edit, values };
}

export function bodyOf({ values, documents }: Edit): ConfigEditBody {
  const pairs = [...values];
  return {
    set: Object.fromEntries(pairs.flatMap(([key, given]) => (given === null ? [] : [[key, given]]))),
    unset: pairs.filter(([, given]) => given === null).map(([key]) => key),
    documents,
  };
}

export interface Entry {
  item: FormItem;
  value: FormValue;
}

/** Every item and instance, by key. */
export function entriesOf(groups: ConfigView["groups"]): Map<string, Entry> {
  const items = (groups ?? []).flatMap((group) => group.items);
  return new Map(items.flatMap((item) => [item, ...item.instances].map((value) => [value.key, { item, value }])));
}

export function titleOf({ title, name }: { title: string; name: string }): string {
  return title || name;
}

/** The titles of what both the edit and a newer version change, and the edit without those parts. */
export function clashesOf(edit: Edit, base: ConfigView, latest: ConfigView): { titles: string[]; rest: Edit } {
  const [before, after] = [entriesOf(base.groups), entriesOf(latest.groups)];
  const print = (entry: Entry | undefined): string =>
    JSON.stringify(entry && [entry.value.value, entry.value.filename, entry.value.hasValue]) ?? "";
  const titles = new Set<string>();
  const values = [...edit.values].filter(([key]) => {
    const entry = after.get(key) ?? before.get(key);
    if (!entry || print(before.get(key)) === print(after.get(key))) return true;
    titles.add(titleOf(entry.item));
    return false;
  });
  const documents = Object.entries(edit.documents).filter(([name]) => {
    const [old, now] = [base, latest].map((view) => view.documents.find((document) => document.name === name));
    if (old?.text === now?.text) return true;
    titles.add(old?.title ?? name);
    return false;
  });
  return { titles: [...titles], rest: { values: new Map(values), documents: Object.fromEntries(documents) } };
}
