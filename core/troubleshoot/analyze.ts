/** Runs Troubleshoot's analyzers over collected files. `entries` are the items of `spec.analyzers`. */
import { messageOf } from "../errors.ts";
import { compileGlob } from "../glob.ts";
import { nearest } from "../suggest.ts";
import type { YamlMap, YamlValue } from "../yaml/index.ts";
import { type Analyzer, type Finding, NotRun, type ObjectReference, textAt } from "./analyzers/analyzer.ts";
import { Collected } from "./analyzers/collected.ts";
import { outcomesOf } from "./analyzers/outcomes.ts";
import { ANALYZERS } from "./analyzers/table.ts";
import { readEntry, readFlag } from "./spec.ts";
import type { CheckResult } from "./verdict.ts";

export interface Analysis extends CheckResult {
  /** The type, such as "nodeResources". */
  analyzer: string;
  /** Why the check was not run, or could not be evaluated. */
  error?: string | undefined;
  involvedObject?: ObjectReference | undefined;
}

export interface AnalyzeOptions {
  /** For an analyzer that names an object but no namespace. Default: "default". */
  namespace?: string | undefined;
  /** Files that were collected but not kept, each with the reason. A check that needs one is not run. */
  leftOut?: ReadonlyMap<string, string> | undefined;
}

export const ANALYZER_TYPES: readonly string[] = [...ANALYZERS.keys()];

function read(entry: YamlValue): { type: string; fields: YamlMap; analyzer: Analyzer | undefined } {
  const { type, fields } = readEntry(entry);
  return { type, fields, analyzer: ANALYZERS.get(type) };
}

function validate(analyzer: Analyzer, fields: YamlMap): void {
  for (const key of ["exclude", "strict"] as const) {
    if (readFlag(fields[key]) === undefined) throw new SyntaxError(`"${key}" is neither true nor false`);
  }
  analyzer.validate?.(fields);
}

function unsupported(type: string): string {
  if (!type) return "the entry names no analyzer";
  const meant = nearest(type, ANALYZER_TYPES);
  return `the analyzer "${type}" is not supported${meant ? `; did you mean "${meant}"?` : ""}`;
}

/** Which bundle-relative paths the analyzers read. No other file need be kept for them. */
export function filesNeededBy(entries: readonly YamlValue[]): (path: string) => boolean {
  const globs = entries
    .map(read)
    .flatMap(({ analyzer, fields }) => (readFlag(fields.exclude) ? [] : (analyzer?.needs(fields) ?? [])));
  const patterns = [...new Set(globs)].flatMap((glob) => {
    try {
      return [compileGlob(glob)];
    } catch {
      // Its check reports it.
      return [];
    }
  });
  return (path) => patterns.some((pattern) => pattern.test(path));
}

/**
 * The results, in the order of the entries. One entry can give several, or none. It never throws:
 * a check that is unsupported or lacks its data is not run, and one that is written wrongly fails.
 */
export function analyze(
  entries: readonly YamlValue[],
  files: ReadonlyMap<string, Uint8Array>,
  options: AnalyzeOptions = {},
): Analysis[] {
  const collected = new Collected(files, options.leftOut ?? new Map());
  return entries.map(read).flatMap(({ type, fields, analyzer }) => {
    if (readFlag(fields.exclude)) return [];
    const title = textAt(fields, "checkName") || analyzer?.title(fields).trim() || type || "Analyzer";
    // A `strict` that cannot be read was surely not meant as false.
    const shared = { title, analyzer: type, ...(readFlag(fields.strict) === false ? {} : { strict: true }) };
    let findings: Finding[];
    try {
      if (!analyzer) throw new NotRun(unsupported(type));
      validate(analyzer, fields);
      findings = analyzer.run({
        fields,
        collected,
        namespace: textAt(fields, "namespace") || options.namespace || "default",
      });
      findings.push(...collected.takeGaps().map((message) => ({ isNotRun: true, message })));
    } catch (cause) {
      collected.takeGaps();
      const error = messageOf(cause);
      if (cause instanceof NotRun) return [{ ...shared, isNotRun: true, message: `Not run: ${error}`, error }];
      return [{ ...shared, isFail: true, message: `The check cannot be evaluated: ${error}`, error }];
    }
    return findings.map(
      (finding): Analysis =>
        finding.isNotRun
          ? { ...shared, ...finding, message: `Not run: ${finding.message}`, error: finding.message }
          : { ...shared, ...finding },
    );
  });
}

/** A result as a preflight gives it. */
export function checkResultOf({
  analyzer: _type,
  error: _error,
  involvedObject: _object,
  ...result
}: Analysis): CheckResult {
  return result;
}

/** What is wrong with an entry whatever the cluster holds, if anything is. */
export function analyzerProblem(entry: YamlValue): string | undefined {
  const { type, fields, analyzer } = read(entry);
  if (!analyzer) return unsupported(type);
  try {
    validate(analyzer, fields);
    for (const { when } of outcomesOf(fields)) if (when) analyzer.parseWhen?.(when);
    return undefined;
  } catch (error) {
    return messageOf(error);
  }
}
