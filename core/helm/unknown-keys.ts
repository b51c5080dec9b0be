import type { Problem } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import type { YamlMap } from "../yaml/index.ts";
import type { Chart } from "./chart.ts";

/** Helm ignores a misspelt key in silence. Only the top level is checked, since many deeper maps take any key. */
export function unknownKeyWarnings(chart: Chart, values: YamlMap): Problem[] {
  const known = new Set([
    ...Object.keys(chart.values),
    ...chart.subcharts.map(({ name }) => name),
    ...chart.dependencies.flatMap(({ alias, condition }) => [alias, ...condition.split(",").map(firstStep)]),
    "global",
    "tags",
  ]);
  known.delete("");
  return Object.keys(values)
    .filter((key) => !known.has(key) && !mentions(chart, usesOf(key)))
    .map((key) => {
      return {
        problem: `Chart ${chart.name} ${chart.version} does not seem to use the value "${key}"`,
        remedy: didYouMean(key, known) ?? "Check the key against the chart's values.yaml",
      };
    });
}

function firstStep(path: string): string {
  return path.trim().replace(/\..*/, "");
}

/** `.Values.key`, or the key in quotes, as `index`, `dig` and a schema have it. */
function usesOf(key: string): RegExp {
  const name = key.replace(/[^\w]/g, "\\$&");
  return new RegExp(`Values\\)?\\.${name}\\b|"${name}[".]`);
}

/** Subcharts count, because their named templates can be given the parent's values. */
function mentions({ templates, schema, subcharts }: Chart, use: RegExp): boolean {
  const sources = [...templates.values(), ...(schema ? [schema] : [])];
  return (
    sources.some((bytes) => use.test(Buffer.from(bytes).toString())) || subcharts.some((sub) => mentions(sub, use))
  );
}
