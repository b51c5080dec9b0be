import { ascending } from "../compare.ts";
import { InputError, type Problem } from "../errors.ts";

export type Severity = "error" | "warning";

/** Each rule's severity. Scripts match on the names, so none is ever renamed. */
const RULES = {
  "file-encoding": "error",
  "template-syntax": "error",
  "template-failed": "error",
  "invalid-yaml": "error",
  "invalid-config": "error",
  "invalid-object": "error",
  "invalid-input": "error",
  "unknown-config-item": "error",
  "chart-archive-missing": "error",
  "namespace-not-listed": "warning",
  "template-in-builder": "warning",
  "invalid-status-informer": "error",
  "invalid-check": "error",
  "unsupported-check": "warning",
  "invalid-redactor": "error",
  "render-failed": "error",
  "render-warning": "warning",
} as const satisfies Record<string, Severity>;

export type Rule = keyof typeof RULES;

export interface Finding extends Problem {
  rule: Rule;
  severity: Severity;
}

export function finding(rule: Rule, problem: Problem): Finding {
  return { ...problem, rule, severity: RULES[rule] };
}

export function isError({ severity }: Finding): boolean {
  return severity === "error";
}

/** The action's result, or undefined with what it refused added to `findings`. */
export function attempt<T>(
  findings: Finding[],
  rule: Rule,
  action: () => T,
  place: (problem: Problem) => Problem = (problem) => problem,
): T | undefined {
  try {
    return action();
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    findings.push(...error.problems.map((problem) => finding(rule, place(problem))));
    return undefined;
  }
}

/** By file and line. Of those that say the same of one line, the first is kept. */
export function inOrder(findings: readonly Finding[]): Finding[] {
  const groups = Map.groupBy(findings, ({ file, line, problem }) => JSON.stringify([file, line, problem]));
  return [...groups.values()]
    .flatMap((same) => same.slice(0, 1))
    .sort(({ file: a = "", line: x = 0 }, { file: b = "", line: y = 0 }) => ascending(a, b) || x - y);
}
