import { InputError, type Problem } from "../errors.ts";
import { mapAt, type YamlMap } from "../yaml/index.ts";
import type { Chart } from "./chart.ts";
import { within } from "./load.ts";

/**
 * Checks resolved values against the values.schema.json of each chart in a resolved tree.
 * @throws {InputError} With every violation. Each names its key, and never the value.
 */
export function checkSchemas(chart: Chart, values: YamlMap): void {
  const problems = violations(chart, values, []);
  if (problems.length > 0) throw new InputError(problems);
}

function violations(chart: Chart, values: YamlMap, path: string[]): Problem[] {
  const nested = chart.subcharts.flatMap((sub) => violations(sub, mapAt(values, sub.name), [...path, sub.name]));
  if (!chart.schema?.length) return nested;
  const { findViolations }: typeof import("./schema-violations.ts") = require("./schema-violations.ts");
  return [...findViolations(chart.schema, within(chart.label, "values.schema.json"), values, path), ...nested];
}
