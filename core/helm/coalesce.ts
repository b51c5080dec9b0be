import { InputError } from "../errors.ts";
import { cloneValue, getKey, isMap, setKey, type YamlMap } from "../yaml/index.ts";
import { formatPath } from "./value-paths.ts";

/** The part of a chart that coalescing reads. */
export interface Defaults {
  readonly name: string;
  readonly values: YamlMap;
  readonly subcharts: readonly Defaults[];
}

export interface CoalesceOptions {
  /** Leave each null in place, for a later pass to act on. Default false: a null deletes the default under it. */
  keepNulls?: boolean;
  /** Told of each key that is a map on one side only. */
  onClash?: (path: string[]) => void;
}

/**
 * A copy of `given`, completed with the defaults of a chart and its subcharts, and with globals handed down.
 * @throws {InputError} If a subchart's key holds anything but a map.
 */
export function coalesce(chart: Defaults, given: YamlMap, options: CoalesceOptions = {}): YamlMap {
  const values = cloneValue(given);
  complete(values, chart, options, []);
  return values;
}

function complete(values: YamlMap, chart: Defaults, options: CoalesceOptions, path: string[]): void {
  for (const [key, fallback] of Object.entries(chart.values)) {
    const value = getKey(values, key);
    if (value === undefined) setKey(values, key, cloneValue(fallback));
    else if (value === null && !options.keepNulls) delete values[key];
    else if (isMap(value) && isMap(fallback)) {
      // A null meant for a subchart has to last until that chart's own defaults are in.
      const isSubchart = chart.subcharts.some(({ name }) => name === key);
      fillMap(value, cloneValue(fallback), isSubchart ? { ...options, keepNulls: true } : options, [...path, key]);
    } else if (isMap(value) && fallback !== null) options.onClash?.([...path, key]);
  }
  for (const subchart of chart.subcharts) {
    if (!Object.hasOwn(values, subchart.name)) setKey(values, subchart.name, {});
    const section = values[subchart.name];
    const inner = [...path, subchart.name];
    if (!isMap(section))
      throw new InputError({
        problem: `The value "${formatPath(inner)}" is not a map, but it holds the values of the subchart "${subchart.name}"`,
        remedy: "Remove it, or set keys under it. A subchart is turned off by its condition or tags",
      });
    handDownGlobals(values, section);
    complete(section, subchart, options, inner);
  }
}

/** Gives `target` whatever only `defaults` has, at any depth. `defaults` is not copied, and may be changed. */
export function fillMap(target: YamlMap, defaults: YamlMap, options: CoalesceOptions, path: string[] = []): void {
  const entries = Object.entries(defaults);
  // Helm writes nulls back into the source, which shows in a subchart when two imports overlap.
  for (const key in target) if (target[key] === null) setKey(defaults, key, null);
  for (const [key, fallback] of entries) {
    const value = getKey(target, key);
    if (value === undefined) setKey(target, key, fallback);
    else if (fallback === null) continue;
    else if (value === null) {
      if (!options.keepNulls) delete target[key];
    } else if (isMap(value) && isMap(fallback)) fillMap(value, fallback, options, [...path, key]);
    else if (isMap(value) || isMap(fallback)) options.onClash?.([...path, key]);
  }
}

/**
 * The parent's globals win, unless only one side is a map. Helm copies just two levels, so deeper maps are shared:
 * what a subchart adds there shows in its parent and siblings too.
 */
function handDownGlobals(parent: YamlMap, child: YamlMap): void {
  const { global: inherited = {} } = parent;
  const { global: own = {} } = child;
  if (!isMap(inherited) || !isMap(own)) return;
  for (const [key, value] of Object.entries(inherited)) {
    const existing = getKey(own, key);
    if (existing !== undefined && isMap(existing) !== isMap(value)) continue;
    const copy = isMap(value) ? { ...value } : value;
    if (isMap(copy) && isMap(existing)) fillMap(copy, existing, { keepNulls: true });
    setKey(own, key, copy);
  }
  child.global = own;
}
