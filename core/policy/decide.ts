import { isSameRelease, labelRule, type ReleaseId } from "../order.ts";
import { parseVersion } from "../semver.ts";
import { AUTO_DEPLOY_MODES, type AutoDeploy, openingOf, type Policy } from "./policy.ts";

/** How often the service tries one version. */
export const MOST_ATTEMPTS = 4;
const BACKOFF = 4;
const LONGEST_RECHECK_MS = 60 * 60 * 1000;

/** What the decision needs to know of a stored version. */
export interface Candidate extends ReleaseId {
  orderedBy?: string | undefined;
  sequence: number;
  status: string;
  change: string;
  releaseDigest: string;
  required?: boolean | undefined;
  recalled?: string | undefined;
  deployedAt?: string | undefined;
  attempts?: number | undefined;
  /** The sequence that a deploy rendered again, to make this one. */
  replaces?: number | undefined;
  /** The last run of its checks, and how many in a row have stopped an automatic deploy. */
  preflight?: { checkedAt: string; blockedRuns: number } | undefined;
}

export interface Situation<T extends Candidate> {
  /** Oldest first. */
  versions: readonly T[];
  deployed: number | undefined;
  policy: Policy;
  now: number;
  /** When a version's latest attempt failed. */
  failedAt(version: T): number;
  firstRetryMs: number;
  /** Why the rules for any deploy forbid this one. */
  refusal(version: T): string | undefined;
}

/** Programs match on these, so they never change. */
export type WaitCode =
  | "off"
  | "first-deploy"
  | "edited"
  | "older"
  | "out-of-policy"
  | "rolled-back"
  | "recalled"
  | "held"
  | "needs-config"
  | "required"
  | "refused"
  | "gave-up"
  | "backoff"
  | "preflight"
  | "window";

export interface Wait {
  code: WaitCode;
  reason: string;
  /** When time alone ends the wait. */
  until?: number | undefined;
}

export type Decision<T> =
  { action: "none" } | { action: "deploy" | "resume"; version: T } | ({ action: "wait"; version: T } & Wait);

/** The one thing that the service should do next for an app. */
export function decide<T extends Candidate>(situation: Situation<T>): Decision<T> {
  const { deployed, policy } = situation;
  const cutOff = situation.versions.findLast(({ status }) => status === "deploying");
  if (cutOff) return { action: "resume", version: cutOff };
  const versions = withReplacements(situation.versions);
  const latest = versions.at(-1);
  if (!latest || latest.sequence === deployed) return { action: "none" };
  const waits = (version: T, wait: Wait): Decision<T> => ({ action: "wait", version, ...wait });
  if (policy.autoDeploy === "off") return waits(latest, { code: "off", reason: "Automatic deploys are off" });
  const current = versions.find(({ sequence }) => sequence === deployed);
  if (!current) return waits(latest, { code: "first-deploy", reason: 'An app is first deployed by "agent deploy"' });

  const later = versions.slice(versions.indexOf(current) + 1);
  const obstacleTo = (version: T): Wait | undefined => obstacle(version, current, later, policy.autoDeploy);
  const releases = inOrder(later.filter((version) => later.findLast((v) => isSameRelease(v, version)) === version));
  const target = releases.findLast((version) => !obstacleTo(version));
  if (!target) return waits(latest, obstacleTo(latest) as Wait);

  const isOwed = (version: T): boolean =>
    Boolean(version.required) && version.recalled === undefined && compare(version, current) > 0;
  const next = releases.slice(0, releases.indexOf(target)).find(isOwed) ?? target;
  const blocked = obstacleTo(next);
  if (blocked) {
    return waits(target, {
      code: "required",
      reason: `Required release ${next.version} comes first. ${blocked.reason}`,
    });
  }
  const wait = delay(next, current, situation);
  return wait ? waits(next, wait) : { action: "deploy", version: next };
}

/** A version that a deploy rendered again stands for its original, which drops out unless it has run. */
function withReplacements<T extends Candidate>(stored: readonly T[]): T[] {
  const line = new Map<number, T>();
  for (const version of stored) {
    const original = version.replaces === undefined ? undefined : line.get(version.replaces);
    if (original && original.deployedAt === undefined) line.delete(original.sequence);
    line.set(version.sequence, {
      ...version,
      change: (original ?? version).change,
      deployedAt: version.deployedAt ?? original?.deployedAt,
    });
  }
  return [...line.values()];
}

/** What keeps a version from being the target, however long the service waits. */
function obstacle(version: Candidate, current: Candidate, later: Candidate[], mode: AutoDeploy): Wait | undefined {
  if (version.recalled !== undefined) return { code: "recalled", reason: `It was recalled: ${version.recalled}` };
  if (version.status === "held") return { code: "held", reason: "It is held" };
  if (version.status === "needs-config") return { code: "needs-config", reason: "It needs config" };
  const wasLeft = (other: Candidate, index: number): boolean =>
    other.deployedAt !== undefined &&
    (later.indexOf(version) <= index || (isSameRelease(version, other) && hasSameFiles(version, other)));
  if (later.some(wasLeft)) {
    return { code: "rolled-back", reason: 'The app was rolled back from it; "agent deploy" goes forward again' };
  }
  if (isSameRelease(version, current) && isEdit(current, later)) {
    return { code: "edited", reason: 'It is an edit of the deployed release, which is left to "agent deploy"' };
  }
  const tried = later.filter(({ status }) => status === "failed");
  const ahead = [current, ...tried].find((other) => compare(version, other) < 0);
  if (ahead) return { code: "older", reason: `It is older than ${ahead.version}` };
  const needed = modeFor(current, version);
  if (AUTO_DEPLOY_MODES.indexOf(needed) <= AUTO_DEPLOY_MODES.indexOf(mode)) return undefined;
  return { code: "out-of-policy", reason: `From ${current.version} it takes --auto-deploy ${needed}, not ${mode}` };
}

/** What keeps the next version from being deployed just now. */
function delay<T extends Candidate>(next: T, current: T, situation: Situation<T>): Wait | undefined {
  const { policy, now, failedAt, firstRetryMs, refusal } = situation;
  const refused = refusal(next);
  if (refused !== undefined) return { code: "refused", reason: refused };
  let earliest = now;
  const attempts = next.attempts ?? 1;
  if (next.status === "failed") {
    const remedy = 'it is left until a newer version comes, or "agent deploy" is run';
    if (attempts >= MOST_ATTEMPTS) return { code: "gave-up", reason: `It failed ${attempts} times; ${remedy}` };
    if (Date.parse(current.deployedAt ?? "") > failedAt(next)) {
      return { code: "rolled-back", reason: `${current.version} was deployed again after it failed; ${remedy}` };
    }
    earliest = Math.max(now, failedAt(next) + firstRetryMs * BACKOFF ** (attempts - 1));
  }
  const recheck = recheckAt(next, firstRetryMs);
  const until = openingOf(policy, Math.max(earliest, recheck)).opensAt;
  if (until <= now) return undefined;
  if (recheck > earliest) {
    return {
      code: "preflight",
      reason: 'Its preflight checks did not pass, and will be run again; see "agent preflight"',
      until,
    };
  }
  return until === earliest
    ? { code: "backoff", reason: `Attempt ${attempts} of ${MOST_ATTEMPTS} failed, and it will be tried again`, until }
    : { code: "window", reason: "It will be deployed when the next window opens", until };
}

/** The cluster may be mended at any time, so checks are never given up on. */
function recheckAt({ preflight }: Candidate, firstRetryMs: number): number {
  if (!preflight?.blockedRuns) return 0;
  const waitMs = Math.min(firstRetryMs * BACKOFF ** (preflight.blockedRuns - 1), LONGEST_RECHECK_MS);
  return Date.parse(preflight.checkedAt) + waitMs;
}

function hasSameFiles(a: Candidate, b: Candidate): boolean {
  return a.releaseDigest === b.releaseDigest;
}

/** Whether the later copies of the deployed release hold an operator's changes, and no new files from the upstream. */
function isEdit(current: Candidate, later: Candidate[]): boolean {
  const copies = later.filter((version) => isSameRelease(version, current));
  if (copies.some((copy) => copy.change === "pull" && !hasSameFiles(copy, current))) return false;
  return copies.some(({ change }) => change !== "pull" && change !== "certificate renewal");
}

const SEMVER = labelRule("kots");

function isSemver({ version }: Candidate): boolean {
  return SEMVER.isOrderable(version);
}

/** By label if all have an order, else as they were stored. */
function inOrder<T extends Candidate>(releases: T[]): T[] {
  return releases.every(isSemver) ? releases.toSorted(compare) : releases;
}

/** By semver, then by the place in one channel, then as they were stored. Copies of one release are equal. */
function compare(a: Candidate, b: Candidate): number {
  if (isSameRelease(a, b)) return 0;
  const byLabel = isSemver(a) && isSemver(b) ? labelOrder(a, b) : 0;
  const byCursor = a.cursor && b.cursor && a.channelName === b.channelName ? Number(a.cursor) - Number(b.cursor) : 0;
  return byLabel || byCursor || a.sequence - b.sequence;
}

/** In SLS order a snapshot comes after its release, where semver puts it before. */
function labelOrder(a: Candidate, b: Candidate): number {
  const own = labelRule(a.orderedBy ?? b.orderedBy);
  return (own.isOrderable(a.version) && own.isOrderable(b.version) ? own : SEMVER).compare(a.version, b.version);
}

/** The least mode that allows the move. */
function modeFor(from: Candidate, to: Candidate): AutoDeploy {
  if (isSameRelease(from, to) && hasSameFiles(from, to)) return "patch";
  const [a, b] = [from, to].map((version) => (isSemver(version) ? parseVersion(version.version) : undefined));
  if (!a || !b || a.major !== b.major) return "all";
  return a.minor === b.minor ? "patch" : "minor";
}
