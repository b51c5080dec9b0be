import { isCovered } from "../../core/apollo/blocks.ts";
import type { Problem } from "../../core/errors.ts";
import { isSameRelease, labelRule } from "../../core/order.ts";
import type { History, VersionRecord } from "../store/history.ts";
import { deployedVersion } from "../store/history.ts";

/** Why a version may not be deployed now, even by hand. See `reservation` for what only an operator may overrule. */
export function refusal(history: History, record: VersionRecord): Problem | undefined {
  if (!record.rendered) return notRendered(record);
  // The way back to a version that has run stays open, whatever became of its block.
  if (!record.attempts && hasLostBlock(history, record)) {
    return {
      problem: `No config override block covers ${record.version} any more, so sequence ${record.sequence} cannot be deployed`,
      remedy: 'Add one with "agent config set --overrides"',
    };
  }
  const current = deployedVersion(history);
  if (!current || current.sequence === record.sequence) return undefined;
  if (isGoingBack(history, record)) return backwardRefusal(history, current, record);
  const [skipped] = requiredBefore(history, record);
  if (!skipped) return undefined;
  return {
    problem: `Release ${skipped.version} is required, and must be deployed before ${record.version}`,
    remedy: skipped.rendered
      ? `Run "agent deploy --sequence ${skipped.sequence}" first`
      : `It is ${skipped.status}: go to it with "agent pull --version ${skipped.version}", mend and deploy it, then pull again`,
  };
}

/** Why a version is deployed only if an operator names its sequence. */
export function reservation({ sequence, version, status, problem, recalled }: VersionRecord): Problem | undefined {
  if (recalled !== undefined) return { problem: `Release ${version} (sequence ${sequence}) was recalled: ${recalled}` };
  return status === "held" ? { problem: `Sequence ${sequence} is held`, detail: problem } : undefined;
}

export function isGoingBack(history: History, record: VersionRecord): boolean {
  const current = deployedVersion(history);
  return current !== undefined && compare(history, record, current) < 0;
}

/** The newest version of each required release that lies ahead of the deployed one and before this one, in order. */
export function requiredBefore(history: History, record: VersionRecord): VersionRecord[] {
  const current = deployedVersion(history);
  if (!current) return [];
  const ahead = history.versions.filter(
    (other) =>
      other.required &&
      other.recalled === undefined &&
      !isOneRelease(other, record) &&
      compare(history, current, other) < 0 &&
      compare(history, other, record) < 0 &&
      !history.versions.some((copy) => copy.deployedAt !== undefined && isOneRelease(copy, other)),
  );
  return ahead
    .filter((other) => other === ahead.findLast((copy) => isOneRelease(copy, other)))
    .sort((a, b) => compare(history, a, b));
}

/** Where `rollback` leads: after a deploy that did not finish, to the deployed version; else to the one before it. */
export function rollbackVersion(history: History): VersionRecord | undefined {
  const { versions, attempted, rollbackTarget } = history;
  const current = deployedVersion(history);
  const tried = versions.find(({ sequence }) => sequence === attempted);
  if (tried && tried !== current) return isGoingBack(history, tried) ? tried : current;
  const earlier = versions.filter((record) => record.deployedAt !== undefined && isGoingBack(history, record));
  return earlier.find(({ sequence }) => sequence === rollbackTarget) ?? earlier.at(-1);
}

/** A label that the operator gave to a folder need not be the version that its blocks go by. */
function hasLostBlock({ versions }: History, { version, blocks }: VersionRecord): boolean {
  return blocks !== undefined && isCovered(blocks, version) && !isCovered(versions.at(-1)?.blocks, version);
}

function notRendered({ sequence, status, problem, awaitsSettings }: VersionRecord): Problem {
  if (awaitsSettings) {
    const remedy = 'Allow it with "agent config set", or choose another with --sequence';
    return { problem: `Sequence ${sequence} is held, and cannot be deployed`, detail: problem, remedy };
  }
  const needsConfig = status === "needs-config";
  return {
    problem: `Sequence ${sequence} ${needsConfig ? "needs config" : "does not render"}, so it cannot be deployed`,
    detail: problem,
    remedy: needsConfig ? 'Set what is missing with "agent config set"' : "Choose another with --sequence",
  };
}

function backwardRefusal(history: History, current: VersionRecord, record: VersionRecord): Problem | undefined {
  const newest = history.versions.findLast(({ rendered }) => rendered);
  if (newest?.allowRollback === false) {
    return {
      problem: `Release ${newest.version} does not allow going back to sequence ${record.sequence}: its Application does not set allowRollback`,
      remedy: 'To undo a change of settings, make it again with "agent config set" and deploy that',
    };
  }
  const crossed = history.versions.findLast(
    (other) =>
      other.required &&
      (other.recalled === undefined || other.deployedAt !== undefined) &&
      !isOneRelease(other, record) &&
      compare(history, record, other) < 0 &&
      (isOneRelease(other, current) || compare(history, other, current) < 0),
  );
  if (!crossed) return undefined;
  return {
    problem: `Release ${crossed.version} is required, so there is no way back across it to ${record.version} (sequence ${record.sequence})`,
    remedy: "Go forward to a release that mends the fault",
  };
}

function isOneRelease(a: VersionRecord, b: VersionRecord): boolean {
  return isSameRelease(a, b) && (Boolean(a.cursor && b.cursor) || a.releaseDigest === b.releaseDigest);
}

/** Versions go by sequence, except that storing a channel's older release again does not make it a newer one. */
function compare({ versions }: History, a: VersionRecord, b: VersionRecord): number {
  if (!a.cursor || !b.cursor || a.channelName !== b.channelName || isOneRelease(a, b)) return a.sequence - b.sequence;
  const labels = labelRule(a.orderedBy ?? "kots");
  const byCursor = Math.sign(Number(a.cursor) - Number(b.cursor));
  const areOrderable = labels.isOrderable(a.version) && labels.isOrderable(b.version);
  if (byCursor && (!areOrderable || Math.sign(labels.compare(a.version, b.version)) === byCursor)) return byCursor;
  // Only the upstream knows which of the two counts, and pulls took its releases in that order.
  const first = (record: VersionRecord): number => versions.findIndex((other) => isOneRelease(other, record));
  return first(a) - first(b);
}
