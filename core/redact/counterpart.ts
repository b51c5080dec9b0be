import { leavesOf, type ValuePath } from "../helm/value-paths.ts";
import { listAt, stringAt, stringifyYaml, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { HIDDEN } from "./mask.ts";

/**
 * Where in `stored` the secret is that a mask in `given` stands for. In a list that was reordered or cut, the same
 * index holds another entry's secret, so an entry is found by its name or its other values. Undefined if in doubt.
 */
export function counterpartOf(given: YamlMap, stored: YamlMap, path: ValuePath): ValuePath | undefined {
  const found: (string | number)[] = [];
  for (const [depth, step] of path.entries()) {
    const next =
      typeof step === "number"
        ? formerIndex(listAt(given, ...path.slice(0, depth)), listAt(stored, ...found), step)
        : step;
    if (next === undefined) return undefined;
    found.push(next);
  }
  return found;
}

function formerIndex(list: YamlValue[], oldList: YamlValue[], index: number): number | undefined {
  const entry = list[index] ?? null;
  const name = stringAt(entry, "name");
  const fits = (old: YamlValue): boolean =>
    name !== undefined && name !== HIDDEN
      ? name === stringAt(old, "name")
      : leavesOf({ entry }).every(
          ({ path, value }) => value === HIDDEN || textOf(value) === textOf(valueAt({ entry: old }, ...path) ?? null),
        );
  const candidates = oldList.flatMap((old, at) => (fits(old) ? [at] : []));
  if (candidates.length === 1) return candidates[0];
  return list.length >= oldList.length && candidates.includes(index) ? index : undefined;
}

function textOf(value: YamlValue): string {
  return stringAt(value) ?? stringifyYaml(value);
}
