const MINUTE_MS = 60_000;
const DAY = 24 * 60;
const WEEK = 7 * DAY;
const DAYS: readonly string[] = ["MONDAY", "TUESDAY", "WEDNESDAY", "THURSDAY", "FRIDAY", "SATURDAY", "SUNDAY"];
/** 1 January 1970 was a Thursday. */
const EPOCH_IN_WEEK = 3 * DAY;
/** A clock change can skip a weekly window once, but not twice running. */
const HORIZON_MS = 15 * DAY * MINUTE_MS;

/** A stretch of the wall clock that recurs, in minutes. `start` counts from midnight, on Monday if it is weekly. */
export interface Window {
  start: number;
  length: number;
  period: number;
}

/** In milliseconds since the epoch. The end is not part of it, and is undefined if it never comes. */
export interface Opening {
  opensAt: number;
  closesAt: number | undefined;
}

/** Reads `02:00-04:00` or `FRIDAY/22:00-MONDAY/06:00`. Undefined if it is neither, or ends when it starts. */
export function parseWindow(text: string): Window | undefined {
  const ends = text.split("-").map(parseMoment);
  const [from, to] = ends;
  if (ends.length !== 2 || !from || !to || from.period !== to.period || from.minute === to.minute) return undefined;
  const { period } = from;
  const length = to.minute - from.minute === period ? period : modulo(to.minute - from.minute, period);
  return length === 0 ? undefined : { start: from.minute % period, length, period };
}

function parseMoment(text: string): { minute: number; period: number } | undefined {
  const [, name, hours, minutes] = /^(?:([A-Z]+)\/)?(\d\d?):([0-5]\d)$/.exec(text.trim().toUpperCase()) ?? [];
  const minute = Number(hours) * 60 + Number(minutes);
  if (!(minute <= DAY)) return undefined;
  if (name === undefined) return { minute, period: DAY };
  const day = DAYS.findIndex((full) => name === full || name === full.slice(0, 3));
  return day < 0 ? undefined : { minute: day * DAY + minute, period: WEEK };
}

export function isTimeZone(name: string): boolean {
  try {
    offsetAt(name, 0);
    return true;
  } catch {
    return false;
  }
}

/**
 * The opening that is under way, which then opens at `now`, or else the next one. A window is open whenever the zone's
 * clocks show a time within it, and windows that touch count as one. With no windows it is always open.
 */
export function nextOpening(windows: readonly Window[], timeZone: string, now: number): Opening {
  if (windows.length === 0) return { opensAt: now, closesAt: undefined };
  const opensAt = firstMoment(true, windows, timeZone, now) ?? now + HORIZON_MS;
  return { opensAt, closesAt: firstMoment(false, windows, timeZone, opensAt) };
}

/** Walks from edge to edge, since only the edge of a window or a clock change can open or close one. */
function firstMoment(open: boolean, windows: readonly Window[], timeZone: string, from: number): number | undefined {
  for (let at = from; at < from + HORIZON_MS; ) {
    const offset = offsetAt(timeZone, at);
    let [isOpen, stepMs] = [false, DAY * MINUTE_MS];
    for (const { start, length, period } of windows) {
      const into = modulo(at + offset + (EPOCH_IN_WEEK - start) * MINUTE_MS, period * MINUTE_MS);
      const isInside = into < length * MINUTE_MS;
      isOpen ||= isInside;
      stepMs = Math.min(stepMs, (isInside ? length : period) * MINUTE_MS - into);
    }
    if (isOpen === open) return at;
    at = clockChange(timeZone, at, at + stepMs) ?? at + stepMs;
  }
  return undefined;
}

function clockChange(timeZone: string, from: number, to: number): number | undefined {
  const offset = offsetAt(timeZone, from);
  if (offsetAt(timeZone, to) === offset) return undefined;
  let [before, after] = [from, to];
  while (after - before > 1) {
    const middle = Math.floor((before + after) / 2);
    if (offsetAt(timeZone, middle) === offset) before = middle;
    else after = middle;
  }
  return after;
}

const formats = new Map<string, Intl.DateTimeFormat>();

/** How far the zone's clocks are ahead of UTC, in milliseconds. */
function offsetAt(timeZone: string, at: number): number {
  // The default must not cost the service the memory of the time zone tables.
  if (timeZone === "UTC") return 0;
  const format = formats.get(timeZone) ?? new Intl.DateTimeFormat("en-US", { timeZone, timeZoneName: "longOffset" });
  formats.set(timeZone, format);
  const [, sign, hours = 0, minutes = 0] = /GMT([+-])(\d\d):(\d\d)/.exec(format.format(at)) ?? [];
  return (sign === "-" ? -1 : 1) * (Number(hours) * 60 + Number(minutes)) * MINUTE_MS;
}

function modulo(value: number, divisor: number): number {
  return ((value % divisor) + divisor) % divisor;
}
