import type { Problem } from "../errors.ts";
import { cloneValue, getKey, isMap, lineOf, mapAt, setKey, type YamlMap } from "../yaml/index.ts";
import { blockFor, majorOf } from "./blocks.ts";
import { SLS_RULE } from "./sls-version.ts";

/**
 * The block with the highest key that is not above the version, within its major version. Blocks do not merge.
 * `block` is what stands under `overrides`.
 */
export function selectOverrides(overrides: YamlMap, version: string): { key: string; block: YamlMap } | undefined {
  const key = blockFor(Object.keys(overrides), version);
  return key === undefined ? undefined : { key, block: mapAt(overrides, key, "overrides") };
}

/** Why a version for which `selectOverrides` finds nothing is held. */
export function noBlockProblem(overrides: YamlMap, version: string): Problem {
  if (!SLS_RULE.isOrderable(version)) {
    return {
      problem: `No config override block covers ${version}, since it is not an orderable SLS version`,
      remedy: "Overrides need a version such as 1.2.0, 1.2.0-rc1 or 1.2.0-4-gabc123",
    };
  }
  const first = `${majorOf(version)}.0.0`;
  const key = SLS_RULE.compare(first, version) <= 0 ? first : version;
  const known = Object.keys(overrides).filter(SLS_RULE.isOrderable).sort(SLS_RULE.compare);
  const blocks = known.length > 0 ? `the blocks start at ${known.join(", ")}` : "there are no blocks";
  return {
    problem: `No config override block covers ${version}: ${blocks}`,
    remedy: `Add "${key}: {overrides: {}}" to the file, and pass it with --overrides ("agent config set" takes that too)`,
  };
}

/** Maps merge key by key; anything else in the block, lists and null included, replaces what was there. */
export function mergeOverrides(base: YamlMap, block: YamlMap): YamlMap {
  const merged = cloneValue(base);
  for (const [key, value] of Object.entries(block)) {
    const under = getKey(merged, key);
    setKey(merged, key, isMap(under) && isMap(value) ? mergeOverrides(under, value) : cloneValue(value));
  }
  return merged;
}

/** All that is wrong with the shape of a file of overrides. */
export function overridesProblems(overrides: YamlMap, file: string, text: string): Problem[] {
  return Object.entries(overrides).flatMap(([key, entry]): Problem[] => {
    const at = (...path: string[]): Pick<Problem, "file" | "line"> => ({ file, line: lineOf(text, [key, ...path]) });
    if (!SLS_RULE.isOrderable(key)) {
      const remedy = "A key is the first version that its block covers, such as 2.0.0";
      return [{ ...at(), problem: `"${key}" is not an orderable SLS version`, remedy }];
    }
    const remedy = 'Put the settings under "overrides", or write "overrides: {}" for none';
    if (!isMap(entry) || !isMap(entry.overrides === null ? {} : entry.overrides)) {
      return [{ ...at(), problem: `Block ${key} has no map under "overrides"`, remedy }];
    }
    return Object.keys(entry)
      .filter((field) => field !== "overrides")
      .map((field) => ({ ...at(field), problem: `Block ${key} has an unknown field "${field}"`, remedy }));
  });
}
