import type { Problem } from "../errors.ts";
import { applySetting } from "../helm/set.ts";
import { getKey, isMap, setKey, type YamlMap } from "../yaml/index.ts";
import { atUpgradeFlags, fieldProblem, type HelmChart } from "./helm-chart.ts";

/**
 * What a HelmChart lays over its chart's own values: `values`, each `optionalValues` entry that applies, then the
 * `--set` family.
 * @throws {InputError} If a `--set` flag is malformed.
 */
export function chartValues(chart: HelmChart, warn: (problem: Problem) => void): YamlMap {
  let merged = chart.values;
  for (const [index, { when, recursiveMerge, values }] of chart.optionalValues.entries()) {
    if (!when) continue;
    const ignored = (path: string[]): void => {
      const text = "is ignored, because a recursive merge never replaces a map with anything else";
      warn(fieldProblem(chart.resource, ["optionalValues", index, "values", ...path], text));
    };
    merged = recursiveMerge ? mergeRecursively(merged, values, ignored) : { ...merged, ...values };
  }
  return atUpgradeFlags(chart.resource, () =>
    chart.upgradeOptions.settings.reduce((values, setting) => applySetting(values, setting), withRealNulls(merged)),
  );
}

/** The text "null" deletes a key, as a null does. Helm deletes nothing inside a list, so lists stay as they are. */
export function withRealNulls(values: YamlMap): YamlMap {
  const copy: YamlMap = {};
  for (const [key, value] of Object.entries(values))
    setKey(copy, key, isMap(value) ? withRealNulls(value) : value === "null" ? null : value);
  return copy;
}

function mergeRecursively(base: YamlMap, over: YamlMap, ignored: (path: string[]) => void): YamlMap {
  const merged = { ...base };
  for (const [key, value] of Object.entries(over)) {
    const old = getKey(base, key);
    const ignoredBelow = (path: string[]): void => ignored([key, ...path]);
    if (!isMap(old)) setKey(merged, key, value);
    else if (isMap(value)) setKey(merged, key, mergeRecursively(old, value, ignoredBelow));
    else ignored([key]);
  }
  return merged;
}
