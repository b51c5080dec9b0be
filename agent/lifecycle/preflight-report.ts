import { InputError, type Problem } from "../../core/errors.ts";
import type { Findings, Verdict } from "../../core/troubleshoot/verdict.ts";
import type { VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";

export interface PreflightSummary extends Verdict {
  checkedAt: string;
  /** Set if the operator asked for the strict checks alone. */
  skipped?: true | undefined;
}

/** One run of a version's checks as programs see it, with secrets masked. Fields are only ever added. */
export interface PreflightReport extends PreflightSummary, Findings {
  app: string;
  sequence: number;
  version: string;
}

/** Checks stopped a deploy before it changed anything. */
export class PreflightBlocked extends InputError {
  constructor(
    problems: readonly Problem[],
    readonly report: PreflightReport,
  ) {
    super(problems);
  }
}

/** How the version's checks last came out, if they have run. */
export function preflightSummary({ preflight }: VersionRecord): PreflightSummary | undefined {
  if (!preflight) return undefined;
  const { state, blocks, counts, checkedAt, skipped } = preflight;
  return { state, blocks, counts, checkedAt, ...(skipped && { skipped }) };
}

/** The last run in full. It stays in its log entry, so that the history in memory is small. */
export async function storedPreflight(app: App, record: VersionRecord): Promise<PreflightReport | undefined> {
  const { sequence, version, preflight } = record;
  if (!preflight) return undefined;
  const entry = await app.store.entry(preflight.entry);
  const event = entry?.events.find((each) => each.type === "checked" && each.sequence === sequence);
  if (event?.type !== "checked") throw app.store.logDamage(preflight.entry, "missing");
  return { app: app.name, sequence, version, ...event.summary, ...event.findings };
}

/** Such as "fail (2 failed, 1 not run, 5 passed)". */
export function describeVerdict({ state, counts }: Verdict): string {
  const parts = [
    [counts.fail, "failed"],
    [counts.notRun, "not run"],
    [counts.warn, "warned"],
    [counts.pass, "passed"],
  ].flatMap(([count, what]) => (count ? `${count} ${what}` : []));
  return parts.length > 0 ? `${state} (${parts.join(", ")})` : state;
}
