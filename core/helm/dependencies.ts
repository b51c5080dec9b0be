import { InputError, type Problem } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { parseConstraint, parseVersion, satisfies } from "../semver.ts";
import { cloneValue, isMap, valueAt, type YamlMap } from "../yaml/index.ts";
import type { Chart, Dependency } from "./chart.ts";
import { coalesce, type Defaults, fillMap } from "./coalesce.ts";
import { within } from "./load.ts";
import { formatPath } from "./value-paths.ts";

type Warn = (problem: Problem) => void;

/** A subchart under the name that its parent gives it. */
interface Use {
  name: string;
  chart: Chart;
}

/**
 * The tree of enabled charts, under their aliases, and the values that its templates see.
 * Neither argument is changed, and the values are a private copy.
 * @throws {InputError} For a library chart, or a dependency that is not in charts/.
 */
export function resolveChart(chart: Chart, given: YamlMap, warn: Warn): { chart: Chart; values: YamlMap } {
  checkInstallable(chart);
  const resolved = withImports(selectSubcharts(chart, given, [], warn, { count: 0 }), warn);
  const onClash = (path: string[]): void =>
    warn({
      problem: `The value "${formatPath(path)}" replaces a default of chart "${chart.name}", and only one of them is a map`,
      remedy: "Check it against the chart's values.yaml",
    });
  return { chart: resolved, values: coalesce(resolved, given, { onClash }) };
}

function checkInstallable({ name, label, metadata, dependencies, subcharts }: Chart): void {
  const file = within(label, "Chart.yaml");
  if (metadata.type === "library")
    throw new InputError({
      file,
      problem: `"${name}" is a library chart, which cannot be installed`,
      remedy: "Install a chart that depends on it",
    });
  const needed = new Set(dependencies.map((dependency) => dependency.name));
  for (const subchart of subcharts) needed.delete(subchart.name);
  if (needed.size > 0)
    throw new InputError(
      [...needed].map((missing) => ({
        file,
        problem: `The dependency "${missing}" is missing from the charts/ folder of "${name}"`,
        remedy: 'Put it there, as "helm dependency build" does. Dependencies are never fetched',
      })),
    );
}

/** Applies aliases, tags and conditions. `outer` are the top chart's values, and `path` leads from there to here. */
function selectSubcharts(chart: Chart, outer: YamlMap, path: string[], warn: Warn, seen: { count: number }): Chart {
  // Helm looks no deeper than a chart that lists no dependencies.
  if (chart.dependencies.length === 0 && !Array.isArray(chart.metadata.dependencies)) return chart;
  const uses = nameSubcharts(chart, warn);
  seen.count += uses.length;
  if (seen.count > LIMITS.chartCount)
    throw new InputError({
      file: within(chart.label, "Chart.yaml"),
      ...overLimit("chartCount", "The dependencies come to more than", "Use fewer aliases"),
    });
  const unread = path.length === 0 ? plainlyDisabled(chart, outer) : new Set();
  const subcharts = uses.map(
    ({ name, chart: sub }): Defaults =>
      unread.has(name) ? { name, values: {}, subcharts: [] } : { name, values: sub.values, subcharts: sub.subcharts },
  );
  // At every depth Helm lays the defaults under the top of the values, so a subchart's own `tags` count.
  const values = coalesce({ name: chart.name, values: chart.values, subcharts }, outer);
  const disabled = new Set(chart.dependencies.filter((entry) => !isEnabled(entry, values, path, warn)).map(nameOf));
  const dependencies = chart.dependencies
    .filter((entry) => !disabled.has(nameOf(entry)))
    .map((entry) => ({ ...entry, name: nameOf(entry) }));
  return {
    ...chart,
    metadata: { ...chart.metadata, dependencies: dependencies.map(describeDependency) },
    dependencies,
    subcharts: uses
      .filter(({ name }) => !disabled.has(name))
      .map(({ name, chart: sub }) => {
        const renamed = { ...sub, name, metadata: { ...sub.metadata, name } };
        return selectSubcharts(renamed, values, [...path, name], warn, seen);
      }),
  };
}

function nameOf({ alias, name }: Dependency): string {
  return alias || name;
}

/** The entry as `.Chart.Dependencies` shows it. */
function describeDependency({ importValues, ...fields }: Dependency): YamlMap {
  return { ...fields, enabled: true, "import-values": importValues.map(importPaths) };
}

/** Subcharts that no entry claims keep their names and come first. */
function nameSubcharts({ subcharts, dependencies, label }: Chart, warn: Warn): Use[] {
  const uses = subcharts
    .filter((chart) => !dependencies.some((entry) => claims(entry, chart)))
    .map((chart) => ({ name: chart.name, chart }));
  for (const entry of dependencies) {
    const chart = subcharts.find((candidate) => claims(entry, candidate));
    if (chart) uses.push({ name: nameOf(entry), chart });
    else if (entry.alias && subcharts.some(({ name }) => name === entry.name))
      warn({
        file: within(label, "Chart.yaml"),
        problem: `No "${entry.name}" in charts/ has version "${entry.version}", so the alias "${entry.alias}" is not used`,
        remedy: "Make the versions agree",
      });
  }
  return uses;
}

function claims(entry: Dependency, chart: Chart): boolean {
  if (entry.name !== chart.name) return false;
  const [version, constraint] = [parseVersion(chart.version), parseConstraint(entry.version)];
  return version !== undefined && constraint !== undefined && satisfies(version, constraint);
}

function conditionsOf({ condition }: Dependency): string[][] {
  return condition
    .trim()
    .split(",")
    .filter(Boolean)
    .map((path) => path.split("."));
}

/** Subcharts whose values.yaml need not be read: their parent turns them off, and no other condition looks in them. */
function plainlyDisabled(chart: Chart, given: YamlMap): Set<string> {
  const isOff = (entry: Dependency): boolean => {
    const [first] = conditionsOf(entry);
    if (!first || first.includes("global")) return false;
    const depth = first.findIndex((_, at) => !isMap(valueAt(given, ...first.slice(0, at + 1))));
    const set = valueAt(given, ...first.slice(0, depth + 1));
    return set === undefined ? valueAt(chart.values, ...first) === false : set === false && depth === first.length - 1;
  };
  const off = new Set(chart.dependencies.filter(isOff).map(nameOf));
  const consulted = chart.dependencies.filter((entry) => !off.has(nameOf(entry))).flatMap(conditionsOf);
  // Deep globals are shared, so any subchart can add to what such a condition reads.
  if (consulted.some((path) => path.includes("global"))) return new Set();
  for (const [top = ""] of consulted) off.delete(top);
  return off;
}

/** The first condition that is true or false decides. Failing that, one true tag beats any false ones. */
function isEnabled(entry: Dependency, values: YamlMap, path: string[], warn: Warn): boolean {
  const flagAt = (keys: string[]): boolean | undefined => {
    const value = valueAt(values, ...keys);
    if (typeof value === "boolean") return value;
    if (value !== undefined && value !== null)
      warn({
        problem: `The value "${formatPath(keys)}" is not true or false, so it does not turn "${nameOf(entry)}" on or off`,
        remedy: "Write true or false, without quotes",
      });
    return undefined;
  };
  for (const condition of conditionsOf(entry)) {
    const flag = flagAt([...path, ...condition]);
    if (flag !== undefined) return flag;
  }
  const tags = entry.tags.map((tag) => flagAt(["tags", tag]));
  return tags.includes(true) || !tags.includes(false);
}

function importPaths(item: Dependency["importValues"][number]): { child: string; parent: string } {
  return typeof item === "string" ? { child: `exports.${item}`, parent: "." } : item;
}

/** Folds subcharts' defaults, and what is imported from them, into each parent's. The parent's own values win. */
function withImports(original: Chart, warn: Warn): Chart {
  const subcharts = original.subcharts.map((subchart) => withImports(subchart, warn));
  const chart = { ...original, subcharts };
  if (chart.dependencies.length === 0) return chart;
  const merged = coalesce(chart, {}, { keepNulls: true });
  const imported: YamlMap = {};
  for (const { name, importValues } of chart.dependencies)
    for (const { child, parent } of importValues.map(importPaths)) {
      const found = valueAt(merged, name, ...child.split("."));
      if (isMap(found)) {
        const steps = parent === "." ? [] : parent.split(".");
        fillMap(
          imported,
          steps.reduceRight((inner: YamlMap, key) => ({ [key]: inner }), found),
          { keepNulls: true },
        );
      } else
        warn({
          file: within(chart.label, "Chart.yaml"),
          problem: `Nothing is imported from "${name}.${child}", which is not a map in that chart's values`,
          remedy: "Correct the entry under import-values",
        });
    }
  if (Object.keys(imported).length === 0) return { ...chart, values: merged };
  const values = cloneValue(merged);
  fillMap(values, imported, { keepNulls: true });
  return { ...chart, values };
}
