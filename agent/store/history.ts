import type { ProductFacts } from "../../core/apollo/dependencies.ts";
import { InputError } from "../../core/errors.ts";
import type { TargetKind } from "../../core/format.ts";
import type { ReleaseId } from "../../core/order.ts";
import type { Findings } from "../../core/troubleshoot/verdict.ts";
import type { ProcessIdentity } from "../host/process-identity.ts";
import type { PreflightSummary } from "../lifecycle/preflight-report.ts";
import type { InventoryEntry } from "../target/target.ts";

export type VersionStatus = "pending" | "needs-config" | "held" | "deploying" | "deployed" | "superseded" | "failed";

/** What the history knows of a version without opening its archive. It holds no secret. */
export interface VersionRecord {
  sequence: number;
  /** The vendor's label. */
  version: string;
  status: VersionStatus;
  /** Why it needs config, is held, or failed. */
  problem?: string | undefined;
  /** What made it, such as "pull" or "config set hostname". */
  change: string;
  createdAt: string;
  createdBy: string;
  /** `sha256:` and the archive's hash. */
  digest: string;
  /** The history's generation when it was stored. */
  generation?: number | undefined;
  size: number;
  releaseDigest: string;
  inputsDigest: string;
  /** False if it needs config or failed to render. */
  rendered: boolean;
  required?: boolean | undefined;
  /** The release's position in its channel, and that channel. */
  cursor?: string | undefined;
  channelName?: string | undefined;
  /** The vendor's reason, if the release was recalled after it was stored. */
  recalled?: string | undefined;
  /** When its first generated certificate is due to be made again. */
  renewAt?: string | undefined;
  /** What its release says about going back. Undefined if it has no result. */
  allowRollback?: boolean | undefined;
  /** When it was last deployed whole. */
  deployedAt?: string | undefined;
  /** How many deploys of it have begun, and when the last one did. */
  attempts?: number | undefined;
  attemptedAt?: string | undefined;
  /** The sequence that it was rendered again from, to stand in its place. */
  replaces?: number | undefined;
  /** From its plan. */
  target?: TargetKind | undefined;
  product?: ProductFacts | undefined;
  /** Its format holds it until the operator's settings allow its release. */
  awaitsSettings?: true | undefined;
  /** The keys of its override blocks. */
  blocks?: string[] | undefined;
  /** The rule for its app's labels, in place of the upstream's. */
  orderedBy?: string | undefined;
  preflight?: RecordedPreflight | undefined;
}

/** The last run of a version's preflight checks. */
export interface RecordedPreflight extends PreflightSummary {
  /** The position of the log entry that holds each result. */
  entry: number;
  /** How many runs in a row have stood in the way of an automatic deploy. */
  blockedRuns: number;
}

/** The right to change the app's target. One process has it at a time. */
export interface Lease extends ProcessIdentity {
  id: string;
  /** `user@host`. */
  by: string;
}

/** How an app is kept up to date, as `install` was told. */
export interface AppSettings {
  /** It holds no login. */
  upstream: string;
  /** Its row in the table of upstreams. Default: "local". */
  kind?: string | undefined;
  /** An exact label or a constraint. */
  pin?: string | undefined;
  /** Public keys in PEM, one of which must have signed the index. */
  trustKeys?: string[] | undefined;
  plainHttp?: boolean | undefined;
  replicatedEndpoint?: string | undefined;
  /** The name of the file that holds them. */
  credentials?: string | undefined;
  /** What air gap bundles call the app. */
  bundleApp?: string | undefined;
  /** Required releases that came before the bundle that was installed. Their labels may have no order to show it. */
  waivedReleases?: string[] | undefined;
  disableImagePush?: boolean | undefined;
  registryPlainHttp?: boolean | undefined;
}

/** An app's state: the sum of its events. */
export interface History {
  /** How many log entries this sums. */
  position: number;
  /** Undefined before the install and after a removal. */
  settings: AppSettings | undefined;
  /** Oldest first, without those that have expired. */
  versions: VersionRecord[];
  /** The release last taken from the upstream. The latest version can be of an earlier one, if this one is broken. */
  taken?: ReleaseId | undefined;
  /** The highest serial of the upstream's index so far. */
  serial?: number | undefined;
  /** The channel that the serial belongs to. */
  identity?: string | undefined;
  /** The sequence last marked as deployed. */
  deployed?: number | undefined;
  /** The sequence that was deployed before it. */
  rollbackTarget?: number | undefined;
  /** The sequence whose deploy began last, however it ended. */
  attempted?: number | undefined;
  /** All that deploys may have left on the target, finished or not. */
  inventory?: InventoryEntry[] | undefined;
  lease?: Lease | undefined;
  /** How often the app was removed; undefined if never. It keeps the archives of two installs apart. */
  generation?: number | undefined;
  /** The types of the events summed, so that a summary cannot hide from an agent an event that it does not know. */
  eventTypes?: string[] | undefined;
}

/** A step of a deploy. */
export interface MarkedEvent {
  type: "marked";
  sequence: number;
  status: VersionStatus;
  problem?: string | undefined;
  at: string;
  by: string;
}

export type HistoryEvent =
  | { type: "configured"; settings: AppSettings }
  | { type: "stored"; version: VersionRecord }
  | MarkedEvent
  | { type: "checked"; sequence: number; summary: PreflightSummary; findings: Findings }
  /** Without a serial, what was seen is forgotten. */
  | { type: "seen"; serial?: number | undefined; identity?: string | undefined }
  /** Without a reason, the recall is withdrawn. */
  | { type: "recalled"; version: string; sequences: number[]; reason?: string | undefined }
  | { type: "expired"; sequences: number[] }
  | { type: "inventory"; entries: InventoryEntry[] }
  /** Without a lease, it is given up. */
  | { type: "leased"; lease?: Lease | undefined }
  | { type: "removed" };

const EVENT_TYPES: Record<HistoryEvent["type"], true> = {
  configured: true,
  stored: true,
  marked: true,
  checked: true,
  seen: true,
  recalled: true,
  expired: true,
  inventory: true,
  leased: true,
  removed: true,
};

export const EMPTY_HISTORY: History = { position: 0, settings: undefined, versions: [] };

/** @throws {InputError} If a newer agent wrote one of these event types: skipping it would give a wrong state. */
export function refuseUnknownEvents(types: readonly string[], file?: string): void {
  const unknown = types.find((type) => !Object.hasOwn(EVENT_TYPES, type));
  if (unknown === undefined) return;
  const problem = `The history is in a newer format: this agent does not know its "${unknown}" event`;
  throw new InputError({ file, problem, remedy: "Upgrade the agent" });
}

/** The history after one more log entry. */
export function advance(history: History, events: readonly HistoryEvent[]): History {
  const eventTypes = [...new Set([...(history.eventTypes ?? []), ...events.map(({ type }) => type)])];
  refuseUnknownEvents(eventTypes);
  return { ...events.reduce(applyEvent, history), position: history.position + 1, eventTypes };
}

function applyEvent(history: History, event: HistoryEvent): History {
  switch (event.type) {
    case "configured":
      return { ...history, settings: event.settings };
    case "stored":
      return store(history, event.version);
    case "seen":
      return { ...history, serial: event.serial, identity: event.identity };
    case "recalled": {
      const versions = history.versions.map((record) =>
        event.sequences.includes(record.sequence) ? { ...record, recalled: event.reason } : record,
      );
      return { ...history, versions };
    }
    case "marked":
      return mark(history, event);
    case "checked": {
      const versions = history.versions.map((record) => {
        if (record.sequence !== event.sequence) return record;
        const blockedRuns = event.summary.blocks === "none" ? 0 : (record.preflight?.blockedRuns ?? 0) + 1;
        return { ...record, preflight: { ...event.summary, entry: history.position, blockedRuns } };
      });
      return { ...history, versions };
    }
    case "expired": {
      const expired = new Set(event.sequences);
      return { ...history, versions: history.versions.filter(({ sequence }) => !expired.has(sequence)) };
    }
    case "inventory":
      return { ...history, inventory: event.entries };
    case "leased":
      return { ...history, lease: event.lease };
    case "removed":
      return { ...EMPTY_HISTORY, generation: (history.generation ?? 0) + 1 };
  }
}

function store(history: History, record: VersionRecord): History {
  const { version, cursor, channelName, releaseDigest, change } = record;
  if (change === "install" || change === "pull") {
    return { ...history, versions: [...history.versions, record], taken: { version, cursor, channelName } };
  }
  // An edit of a recalled release is still that release.
  const recalled = history.versions.findLast(
    (other) => other.version === version && other.releaseDigest === releaseDigest,
  )?.recalled;
  const others = history.versions.map(
    (other): VersionRecord =>
      other.sequence === record.replaces && other.sequence !== history.deployed && other.rendered
        ? { ...other, status: "superseded", problem: undefined }
        : other,
  );
  return { ...history, versions: [...others, recalled === undefined ? record : { ...record, recalled }] };
}

function mark(history: History, { sequence, status, problem, at }: MarkedEvent): History {
  if (!history.versions.some((record) => record.sequence === sequence)) {
    throw new InputError({
      problem: `Sequence ${sequence} is not in the history, so it cannot be marked as ${status}`,
    });
  }
  const takesOver = status === "deployed" && history.deployed !== sequence;
  const versions = history.versions.map((record): VersionRecord => {
    if (record.sequence === sequence) {
      if (status === "deployed") return { ...record, status, problem, deployedAt: at };
      if (status !== "deploying") return { ...record, status, problem };
      return { ...record, status, problem, attempts: (record.attempts ?? 0) + 1, attemptedAt: at };
    }
    return takesOver && record.sequence === history.deployed
      ? { ...record, status: "superseded", problem: undefined }
      : record;
  });
  if (status === "deploying") return { ...history, versions, attempted: sequence };
  return takesOver
    ? { ...history, versions, deployed: sequence, rollbackTarget: history.deployed }
    : { ...history, versions };
}

/** A release that failed to render or that its format holds, as opposed to one that only waits for config. */
export function isBroken(record: VersionRecord): boolean {
  return !record.rendered && record.status === "held";
}

export function deployedVersion({ versions, deployed }: History): VersionRecord | undefined {
  return versions.find(({ sequence }) => sequence === deployed);
}
