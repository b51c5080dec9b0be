import { readFileSync, rmSync } from "node:fs";
import { join } from "node:path";
import type { State } from "../../core/health/state.ts";
import { replaceFile } from "../host/write.ts";
import { decodeRecord, encodeRecord } from "../store/record.ts";

export interface StateChange {
  at: string;
  /** Unknown while the service is stopped, the target cannot be reached, or nothing is deployed. */
  state: State | "unknown";
  /** The deployed one. */
  sequence: number | null;
  reason?: string | undefined;
}

/** An app's states as this node's service saw them. */
export interface Timeline {
  /** Oldest first. */
  changes: StateChange[];
  /** When the last of them was last known to hold. */
  seenAt: string;
}

export const MOST_CHANGES = 1000;
const UPTIME_WINDOW_MS = 30 * 24 * 3_600_000;
/** How often the service confirms a state. */
export const CONFIRM_MS = 5 * 60_000;
/** A state that goes unconfirmed for longer was left by a service that died, or a host that slept. */
const TRUSTED_MS = 2 * CONFIRM_MS;
/** As Replicated counts it: an app that serves at all is up. */
const UP: readonly StateChange["state"][] = ["ready", "updating", "degraded"];

function fileOf(dataDir: string, app: string): string {
  return join(dataDir, "timelines", `${app}.json`);
}

/**
 * Undefined if there is none, or it is damaged.
 * @throws {InputError} If a newer agent wrote it.
 */
export function readTimeline(dataDir: string, app: string): Timeline | undefined {
  const file = fileOf(dataDir, app);
  let bytes: Uint8Array;
  try {
    bytes = readFileSync(file);
  } catch {
    return undefined;
  }
  return decodeRecord<Timeline>(bytes, file);
}

/** Adds a sighting to the app's timeline. `continuous` is false for the first since the service started. */
export function recordState(dataDir: string, app: string, sighting: StateChange, continuous: boolean): Timeline {
  const timeline = extend(readTimeline(dataDir, app), sighting, continuous);
  replaceFile(fileOf(dataDir, app), encodeRecord(timeline));
  return timeline;
}

export function deleteTimeline(dataDir: string, app: string): void {
  rmSync(fileOf(dataDir, app), { force: true });
}

/** A sighting is a change only if its state or sequence is new. */
export function extend(timeline: Timeline | undefined, sighting: StateChange, continuous: boolean): Timeline {
  if (!timeline) return { changes: [sighting], seenAt: sighting.at };
  // After the clock is set back, what it dated later would put the changes out of order.
  const changes = timeline.changes.filter(({ at }) => at <= sighting.at);
  const add = (change: StateChange): void => {
    const last = changes.at(-1);
    if (last?.state !== change.state || last.sequence !== change.sequence) changes.push(change);
  };
  const unseenMs = Date.parse(sighting.at) - Date.parse(timeline.seenAt);
  if (unseenMs > (continuous ? TRUSTED_MS : 0)) {
    add({ at: timeline.seenAt, state: "unknown", sequence: changes.at(-1)?.sequence ?? null });
  }
  add(sighting);
  return { changes: changes.slice(-MOST_CHANGES), seenAt: sighting.at };
}

/** The time up to which the last state counts. */
export function knownUntil(timeline: Timeline, now: Date): number {
  const seenAt = Date.parse(timeline.seenAt);
  return +now - seenAt > TRUSTED_MS ? seenAt : +now;
}

/** The share, from 0 to 1, of the known time within the window in which the app was up; null if none is known. */
export function uptime(timeline: Timeline | undefined, now: Date, windowMs: number = UPTIME_WINDOW_MS): number | null {
  if (!timeline) return null;
  const end = knownUntil(timeline, now);
  let [up, known] = [0, 0];
  for (const [index, { at, state }] of timeline.changes.entries()) {
    const next = timeline.changes[index + 1];
    const ms = Math.min(next ? Date.parse(next.at) : end, end) - Math.max(Date.parse(at), +now - windowMs);
    if (state === "unknown" || ms <= 0) continue;
    known += ms;
    if (UP.includes(state)) up += ms;
  }
  return known > 0 ? up / known : null;
}
