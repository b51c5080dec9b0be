/** One check, in Troubleshoot's shape: flags that are false are left out. */
export interface CheckResult {
  title: string;
  message: string;
  uri?: string | undefined;
  isPass?: boolean | undefined;
  isWarn?: boolean | undefined;
  isFail?: boolean | undefined;
  isNotRun?: boolean | undefined;
  strict?: boolean | undefined;
}

export interface Findings {
  results: CheckResult[];
  /** What could not be read or collected. */
  errors: { error: string; isRbac: boolean }[];
}

export type Grade = "pass" | "warn" | "fail" | "notRun";

/** What a run of preflight checks comes to. */
export interface Verdict {
  /** The first that applies. `incomplete`: a check was not run. `none`: there are no checks. */
  state: "fail" | "incomplete" | "warn" | "pass" | "none";
  /** Which deploys it stops. */
  blocks: "all" | "automatic" | "none";
  counts: Record<Grade, number>;
}

/** A check that ran and matched none of its outcomes has not passed, so it counts as a warning. */
export function gradeOf({ isFail, isNotRun, isWarn, isPass }: CheckResult): Grade {
  if (isFail) return "fail";
  if (isNotRun) return "notRun";
  return isPass && !isWarn ? "pass" : "warn";
}

/** Which deploys one check stops. One that is merely unsupported would stop them for ever, so it does only if strict. */
export function blockedBy(result: CheckResult, { errors }: Pick<Findings, "errors">): Verdict["blocks"] {
  const grade = gradeOf(result);
  if (grade === "fail") return result.strict ? "all" : "automatic";
  return grade === "notRun" && (result.strict || errors.length > 0) ? "automatic" : "none";
}

export function verdictOf(findings: Findings): Verdict {
  const counts = { pass: 0, warn: 0, fail: 0, notRun: 0 };
  for (const result of findings.results) counts[gradeOf(result)]++;
  const stopped = new Set(findings.results.map((result) => blockedBy(result, findings)));
  const blocks = (["all", "automatic"] as const).find((which) => stopped.has(which)) ?? "none";
  const worst = (["fail", "notRun", "warn", "pass"] as const).find((grade) => counts[grade] > 0) ?? "none";
  return { state: worst === "notRun" ? "incomplete" : worst, blocks, counts };
}
