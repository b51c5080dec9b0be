import type { Problem } from "../../core/errors.ts";
import { mergeSpecs, specsOfVersion } from "../../core/troubleshoot/spec.ts";
import { blockedBy, type CheckResult, type Findings, gradeOf, verdictOf } from "../../core/troubleshoot/verdict.ts";
import type { HistoryEvent } from "../store/history.ts";
import { type App, versionOf } from "../store/store.ts";
import type { CheckOptions } from "../support/preflight-checks.ts";
import type { TargetVersion } from "../target/target.ts";
import type { Agent } from "./agent.ts";
import type { Tenure } from "./lease.ts";
import { PreflightBlocked, type PreflightReport } from "./preflight-report.ts";
import { openVersion } from "./target-version.ts";

export interface GateOptions {
  /** No operator chose it, so any failed check stops it. */
  automatic?: boolean | undefined;
  /** Runs only the strict checks, which nobody may skip. */
  skipPreflights?: boolean | undefined;
}

/**
 * Runs the checks of a version (default: the latest) and records how they came out.
 * @throws {InputError} If the version has no rendered result. A check that fails or cannot run is in the report.
 */
export async function preflight(
  agent: Agent,
  app: App,
  { sequence }: { sequence?: number | undefined } = {},
): Promise<PreflightReport> {
  const record = versionOf(app, sequence);
  const version = await openVersion(app, record);
  const findings = await findingsOf(agent, app, version);
  const report = reportOf(agent, app, version, findings);
  if (isEmpty(findings)) return report;
  await app.store.update(({ versions, generation }) =>
    generation === app.history.generation && versions.some(({ digest }) => digest === record.digest)
      ? [eventOf(report)]
      : [],
  );
  return report;
}

/**
 * Runs and records the checks of the version that is about to be deployed, and warns of those that did not pass.
 * @throws {PreflightBlocked} If they stop this deploy.
 */
export async function gateDeploy(
  agent: Agent,
  tenure: Tenure,
  version: TargetVersion,
  { automatic = false, skipPreflights = false }: GateOptions,
): Promise<void> {
  const findings = await findingsOf(agent, tenure.app, version, { strictOnly: skipPreflights, signal: tenure.signal });
  if (isEmpty(findings)) return;
  const report = {
    ...reportOf(agent, tenure.app, version, findings),
    ...(skipPreflights && { skipped: true as const }),
  };
  await tenure.commit([eventOf(report)]);
  const stops = (result: CheckResult): boolean =>
    automatic ? blockedBy(result, report) !== "none" : blockedBy(result, report) === "all";
  for (const { error } of report.errors) agent.report.warn({ problem: `Preflight: ${error}` });
  for (const result of report.results) {
    const isSkipped = skipPreflights && !result.strict;
    if (gradeOf(result) !== "pass" && !stops(result) && !isSkipped) agent.report.warn(problemOf(result));
  }
  const stopping = report.results.filter(stops);
  if (stopping.length > 0) throw new PreflightBlocked([...stopping.map(problemOf), wayOut(report)], report);
}

async function findingsOf(
  agent: Agent,
  app: App,
  version: TargetVersion,
  options: CheckOptions = {},
): Promise<Findings> {
  const spec = mergeSpecs(
    specsOfVersion(version, (problem) => agent.report.warn(problem)),
    "preflight",
  );
  if (spec.analyzers.length === 0) return { results: [], errors: [] };
  const { runChecks } = await import("../support/preflight-checks.ts");
  return runChecks(agent, app, version, spec, options);
}

function isEmpty({ results, errors }: Findings): boolean {
  return results.length + errors.length === 0;
}

function reportOf(agent: Agent, app: App, { sequence, version }: TargetVersion, findings: Findings): PreflightReport {
  const checkedAt = agent.now().toISOString();
  return { app: app.name, sequence, version, checkedAt, ...verdictOf(findings), ...findings };
}

function eventOf({
  sequence,
  state,
  blocks,
  counts,
  checkedAt,
  skipped,
  results,
  errors,
}: PreflightReport): HistoryEvent {
  const summary = { state, blocks, counts, checkedAt, ...(skipped && { skipped }) };
  return { type: "checked", sequence, summary, findings: { results, errors } };
}

function problemOf(result: CheckResult): Problem {
  const { title, message, uri, strict } = result;
  const verb = { pass: "passed", warn: "warns", fail: "failed", notRun: "was not run" }[gradeOf(result)];
  const problem = `${strict ? "Strict preflight" : "Preflight"} check "${title}" ${verb}${message && `: ${message}`}`;
  return { problem, remedy: uri && `See ${uri}` };
}

function wayOut({ app, sequence, blocks }: PreflightReport): Problem {
  const which = `${app} --sequence ${sequence}`;
  return {
    problem: `Sequence ${sequence} of ${app} was not deployed, and nothing was changed`,
    remedy:
      blocks === "all"
        ? `A strict check cannot be skipped: mend the cause, and confirm it with "agent preflight ${which}"`
        : `Mend the cause, or deploy it anyway with "agent deploy ${which}"`,
  };
}
