import { InputError } from "../errors.ts";
import { isMap, setKey, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";

/** The keys and list indexes that lead to a value. */
export type ValuePath = readonly (string | number)[];

export interface Leaf {
  path: ValuePath;
  value: YamlValue;
}

/** A path as `--set` writes it. */
export function formatPath(path: ValuePath): string {
  const steps = path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step.replace(/[\\.,=[]/g, "\\$&")}`));
  return steps.join("").slice(1);
}

/** Every scalar, empty map and empty list, with its path. */
export function leavesOf(values: YamlMap): Leaf[] {
  const visit = (value: YamlValue, path: ValuePath): Leaf[] => {
    const entries = Array.isArray(value) ? [...value.entries()] : isMap(value) ? Object.entries(value) : [];
    if (entries.length === 0) return path.length > 0 ? [{ path, value }] : [];
    return entries.flatMap(([step, item]) => visit(item, [...path, step]));
  };
  return visit(values, []);
}

/**
 * Puts a value into `values`, making maps and lists on the way. Gaps in a list are filled with null.
 * @throws {InputError} If something else is in the way, where Helm refuses too.
 */
export function assign(values: YamlMap, path: ValuePath, value: YamlValue): void {
  let holder: YamlMap | YamlValue[] = values;
  for (const [depth, step] of path.entries()) {
    const child: YamlValue = depth === path.length - 1 ? value : containerAt(valueAt(holder, step), path, depth);
    if (Array.isArray(holder)) {
      while (holder.length < Number(step)) holder.push(null);
      holder[Number(step)] = child;
    } else setKey(holder, String(step), child);
    holder = child as YamlMap | YamlValue[];
  }
}

function containerAt(found: YamlValue | undefined, path: ValuePath, depth: number): YamlValue {
  const [inList, wantsList] = [typeof path[depth] === "number", typeof path[depth + 1] === "number"];
  if (wantsList ? Array.isArray(found) : isMap(found)) return found as YamlValue;
  if (found === undefined || (inList && (found === null || !wantsList))) return wantsList ? [] : {};
  const blocker = formatPath(path.slice(0, depth + 1));
  throw new InputError({
    problem: `Cannot set "${formatPath(path)}": "${blocker}" is already set, and is not a ${wantsList ? "list" : "map"}`,
    remedy: `Unset "${blocker}", or set it as a whole`,
  });
}
