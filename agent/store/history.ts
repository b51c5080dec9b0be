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
  /** Oldest first. */
  versions: VersionRecord[];
}

export type HistoryEvent =
  { type: "configured"; settings: AppSettings } | { type: "stored"; version: VersionRecord } | { type: "removed" };

export const EMPTY_HISTORY: History = { position: 0, settings: undefined, versions: [] };

/** The history after one more log entry. */
export function advance(history: History, events: readonly HistoryEvent[]): History {
  return { ...events.reduce(applyEvent, history), position: history.position + 1 };
}

function applyEvent(history: History, event: HistoryEvent): History {
  switch (event.type) {
    case "configured":
      return { ...history, settings: event.settings };
    case "stored":
      return { ...history, versions: [...history.versions, event.version] };
    case "removed":
      return EMPTY_HISTORY;
  }
}

/** A release that failed to render, as opposed to one that only waits for config. */
export function isBroken(record: VersionRecord): boolean {
  return !record.rendered && record.status === "held";
}
