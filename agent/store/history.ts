import { InputError } from "../../core/errors.ts";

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
  /** When its first generated certificate is due to be made again. */
  renewAt?: string | undefined;
}

/** How an app is kept up to date, as `install` was told. */
export interface AppSettings {
  upstream: string;
}

/** An app's state: the sum of its events. */
export interface History {
  /** How many log entries this sums. */
  position: number;
  /** Undefined before the install and after a removal. */
  settings: AppSettings | undefined;
  /** Oldest first, without those that have expired. */
  versions: VersionRecord[];
  /** The sequence last marked as deployed. */
  deployed?: number | undefined;
  /** The sequence that was deployed before it. */
  rollbackTarget?: number | undefined;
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
  | { type: "expired"; sequences: number[] }
  | { type: "removed" };

const EVENT_TYPES: Record<HistoryEvent["type"], true> = {
  configured: true,
  stored: true,
  marked: true,
  expired: true,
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
      return { ...history, versions: [...history.versions, event.version] };
    case "marked":
      return mark(history, event);
    case "expired": {
      const expired = new Set(event.sequences);
      return { ...history, versions: history.versions.filter(({ sequence }) => !expired.has(sequence)) };
    }
    case "removed":
      return { ...EMPTY_HISTORY, generation: (history.generation ?? 0) + 1 };
  }
}

function mark(history: History, { sequence, status, problem }: MarkedEvent): History {
  if (!history.versions.some((record) => record.sequence === sequence)) {
    throw new InputError({
      problem: `Sequence ${sequence} is not in the history, so it cannot be marked as ${status}`,
    });
  }
  const takesOver = status === "deployed" && history.deployed !== sequence;
  const versions = history.versions.map((record): VersionRecord => {
    if (record.sequence === sequence) return { ...record, status, problem };
    return takesOver && record.sequence === history.deployed
      ? { ...record, status: "superseded", problem: undefined }
      : record;
  });
  return takesOver
    ? { ...history, versions, deployed: sequence, rollbackTarget: history.deployed }
    : { ...history, versions };
}

/** A release that failed to render, as opposed to one that only waits for config. */
export function isBroken(record: VersionRecord): boolean {
  return !record.rendered && record.status === "held";
}
