import type { Analysis } from "./analyze.ts";
import { gradeOf } from "./verdict.ts";

/** Troubleshoot's readers know no "not run", and take `debug` for a pass. */
const SEVERITIES = { fail: "error", warn: "warn", notRun: "warn", pass: "debug" } as const;

/** The text of a bundle's analysis.json. The label `outcome` tells a check that was not run from a warning. */
export function analysisJson(analyses: readonly Analysis[]): string {
  const entries = analyses.map((analysis) => {
    const { title, message, uri, analyzer, error, involvedObject } = analysis;
    const outcome = gradeOf(analysis);
    const name = title.toLowerCase().replace(/[^a-z0-9]+/g, ".");
    const labels = { analyzer, outcome, ...(uri ? { uri } : {}) };
    const severity = SEVERITIES[outcome];
    const insight = { name, labels, primary: title, detail: message, severity };
    return { name, labels, insight, severity, analyzerSpec: "", error, involvedObject };
  });
  return `${JSON.stringify(entries, null, 2)}\n`;
}
