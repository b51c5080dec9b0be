import { compileRedactors } from "../redact/spec.ts";
import { ANALYZER_TYPES, analyzerProblem } from "../troubleshoot/analyze.ts";
import { isCollectorType, readEntry, readFlag } from "../troubleshoot/spec.ts";
import { listAt, valueAt, type YamlValue } from "../yaml/index.ts";
import { attempt, type Finding, finding, type Rule } from "./findings.ts";
import type { Resource } from "./resources.ts";

type Fault = [rule: Rule, problem: string, remedy?: string];

const LISTS = { collectors: collectorFault, analyzers: analyzerFault };

/** Finds what would keep a Troubleshoot document's collectors, checks or redactors from running at a site. */
export function checkTroubleshoot({ manifest, output }: Resource): Finding[] {
  const findings: Finding[] = [];
  for (const [field, faultOf] of Object.entries(LISTS)) {
    const add = (path: (string | number)[], [rule, problem, remedy]: Fault): void =>
      void findings.push(finding(rule, { ...output.locate(manifest, ["spec", field, ...path]), problem, remedy }));
    if (!Array.isArray(valueAt(manifest.object, "spec", field) ?? []))
      add([], ["invalid-check", `"${field}" must be a list`, 'Start each entry with "- "']);
    for (const [index, entry] of listAt(manifest.object, "spec", field).entries()) {
      const fault = entry === null ? undefined : (shapeFault(entry) ?? faultOf(entry));
      if (fault) add([index], fault);
    }
  }
  if (manifest.id.kind !== "Redactor") return findings;
  // One at a time, so that each fault is found and has its line.
  const redactors = valueAt(manifest.object, "spec", "redactors") ?? [];
  for (const [index, entry] of (Array.isArray(redactors) ? redactors : [undefined]).entries()) {
    const alone = entry === undefined ? redactors : [...Array.from({ length: index }, () => ({})), entry];
    attempt(
      findings,
      "invalid-redactor",
      () => compileRedactors({ ...manifest.object, spec: { redactors: alone } }, { file: output.source.file }),
      (problem) => ({ ...problem, ...output.locate(manifest, ["spec", "redactors", index]) }),
    );
  }
  return findings;
}

function shapeFault(entry: YamlValue): Fault | undefined {
  const { type, fields } = readEntry(entry);
  if (!type) return ["invalid-check", "An entry must be a map with one key, its type"];
  const flag = ["exclude", "strict"].find((name) => readFlag(fields[name]) === undefined);
  return flag ? ["invalid-check", `"${flag}" of ${type} must be true or false`] : undefined;
}

function collectorFault(entry: YamlValue): Fault | undefined {
  const { type } = readEntry(entry);
  if (isCollectorType(type)) return undefined;
  return ["unsupported-check", `Collector "${type}" is not supported, and will collect nothing`];
}

function analyzerFault(entry: YamlValue): Fault | undefined {
  const { type, fields } = readEntry(entry);
  if (!ANALYZER_TYPES.includes(type))
    return ["unsupported-check", `Analyzer "${type}" is not supported, and will be shown as not run`];
  const problem = readFlag(fields.exclude) ? undefined : analyzerProblem(entry);
  return problem ? ["invalid-check", problem] : undefined;
}
