import { type Decision, decide } from "../../core/policy/decide.ts";
import type { Policy } from "../../core/policy/policy.ts";
import { isGoingBack, refusal } from "../lifecycle/deploy-rules.ts";
import { readNote, writeNote } from "../status/notes.ts";
import type { VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";

/** What the service remembers of an app's automatic deploys, beyond what the history says. */
export interface DeployNote {
  /** The last failed attempt that the service saw, and when. */
  failure?: { sequence: number; attempts: number | undefined; at: number } | undefined;
  /** The sequence that it deployed and has yet to see ready. */
  onTrial?: number | undefined;
  /** The policy of the running service, which the flags of `run` can make differ from the remembered one. */
  service?: { pid: number; policy: Policy; intervalMs: number } | undefined;
}

export function readDeployNote(dataDir: string, app: string): DeployNote {
  return readNote<DeployNote>(dataDir, "deploys", app) ?? {};
}

export function updateDeployNote(dataDir: string, app: string, change: DeployNote): void {
  const old = readDeployNote(dataDir, app);
  const note = { ...old, ...change };
  if (!Bun.deepEquals(note, old)) writeNote(dataDir, "deploys", app, note);
}

/** When the version's latest attempt failed, if that has been noted. */
export function failedAt({ failure }: DeployNote, { sequence, attempts }: VersionRecord): number | undefined {
  return failure?.sequence === sequence && failure.attempts === attempts ? failure.at : undefined;
}

const LONGEST_FIRST_RETRY_MS = 60_000;

export function decideFor(
  { history }: App,
  note: DeployNote,
  { policy, intervalMs }: { policy: Policy; intervalMs: number },
  now: number,
): Decision<VersionRecord> {
  return decide({
    versions: history.versions,
    deployed: history.deployed,
    policy,
    now,
    failedAt: (record) => failedAt(note, record) ?? now,
    firstRetryMs: Math.min(intervalMs * 2, LONGEST_FIRST_RETRY_MS),
    refusal: (record) =>
      isGoingBack(history, record) ? "It comes before the deployed version" : refusal(history, record)?.problem,
  });
}
