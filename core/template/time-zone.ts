import { MILLISECOND, SECOND } from "./duration.ts";

export interface Zone {
  /** Such as "CET"; empty if only the offset is known. */
  abbreviation: string;
  /** Seconds east of UTC. */
  offset: number;
}

/** Go's time.Location: the zone in force at each Unix second. */
export interface Location {
  name: string;
  zoneAt(seconds: number): Zone;
}

/** What a calendar and a clock on the wall show. Months and days count from 1. */
export interface WallTime {
  year: number;
  month: number;
  day: number;
  hour: number;
  minute: number;
  second: number;
  nanosecond: number;
}

export interface ZonedTime extends WallTime, Zone {
  /** Sunday is 0. */
  weekday: number;
  yearDay: number;
}

/** The Gregorian calendar repeats every 400 years, which lets Date serve years beyond its range. */
const CYCLE_SECONDS = 146_097 * 86_400;
/** Each of these knows the abbreviations of its own region only. */
const LOCALES = ["en-US", "en-GB", "en-AU", "en-NZ", "en-CA", "en-IN", "en-ZA", "en-HK", "id-ID", "ja-JP"];
/** Abbreviations in the time zone database that no locale gives, by the zone's English name. */
const ABBREVIATIONS: Record<string, string> = {
  "China Standard Time": "CST",
  "Taipei Standard Time": "CST",
  "Korean Standard Time": "KST",
  "Moscow Standard Time": "MSK",
  "Israel Standard Time": "IST",
  "Israel Daylight Time": "IDT",
  "Irish Standard Time": "IST",
  "Pakistan Standard Time": "PKT",
  "Philippine Standard Time": "PST",
};
/** Names that locales use where the time zone database has a number. */
const NUMBERED = /^(?:GST|SGT|MYT|BNT|CHA[SD]T|LH[SD]T|ACW[SD]T)$/;
const LOADED = new Map<string, Location | undefined>();

export const UTC: Location = fixedLocation("UTC", 0);

export function fixedLocation(name: string, offset: number): Location {
  return { name, zoneAt: () => ({ abbreviation: name, offset }) };
}

/** A location by its IANA name, from the runtime's own data and never the host's. "Local" is UTC. */
export function loadLocation(name: string): Location | undefined {
  if (name === "" || name === "UTC" || name === "Local") return UTC;
  if (!LOADED.has(name)) LOADED.set(name, /^[A-Z]/.test(name) ? namedLocation(name) : undefined);
  return LOADED.get(name);
}

function namedLocation(timeZone: string): Location | undefined {
  const label = (locale: string, timeZoneName: "short" | "long" | "longOffset", seconds: number): string =>
    new Intl.DateTimeFormat(locale, { timeZone, timeZoneName })
      .formatToParts(withinIntlRange(seconds) * 1000)
      .find((part) => part.type === "timeZoneName")?.value ?? "";
  try {
    const known = new Intl.DateTimeFormat("en-US", { timeZone }).resolvedOptions().timeZone;
    // Intl ignores case; Go does not.
    if (known !== timeZone && known.toLowerCase() === timeZone.toLowerCase()) return undefined;
  } catch {
    return undefined;
  }
  return {
    name: timeZone,
    zoneAt(seconds) {
      const [, sign = "+", hh = "00", mm = "00", ss = "00"] =
        /([+-])(\d+):(\d+)(?::(\d+))?/.exec(label("en-US", "longOffset", seconds)) ?? [];
      const offset = (sign === "-" ? -1 : 1) * (Number(hh) * 3600 + Number(mm) * 60 + Number(ss));
      const abbreviation =
        ABBREVIATIONS[label("en-US", "long", seconds)] ??
        LOCALES.values()
          .map((locale) => label(locale, "short", seconds))
          .find((short) => /^[A-Z]+$/.test(short) && !NUMBERED.test(short));
      return { offset, abbreviation: abbreviation ?? `${sign}${hh}${mm === "00" ? "" : mm}` };
    },
  };
}

/** Intl knows no names past 9999. That far off a zone's rules are fixed, so the same point of a nearer cycle serves. */
function withinIntlRange(seconds: number): number {
  const far = 10 * CYCLE_SECONDS;
  return Math.abs(seconds) < far ? seconds : Math.sign(seconds) * far + (seconds % CYCLE_SECONDS);
}

export function nanosecondsOf(date: Date): bigint {
  return BigInt(date.getTime()) * MILLISECOND;
}

/** Division that rounds down, as times before 1970 need. */
export function floorDivide(value: bigint, unit: bigint): bigint {
  return value / unit - (value % unit < 0n ? 1n : 0n);
}

export function zonedTime(nanoseconds: bigint, location: Location): ZonedTime {
  const seconds = floorDivide(nanoseconds, SECOND);
  const zone = location.zoneAt(Number(seconds));
  const local = seconds + BigInt(zone.offset);
  const cycles = floorDivide(local, BigInt(CYCLE_SECONDS));
  const date = new Date(Number(local - cycles * BigInt(CYCLE_SECONDS)) * 1000);
  return {
    ...zone,
    year: date.getUTCFullYear() + 400 * Number(cycles),
    month: date.getUTCMonth() + 1,
    day: date.getUTCDate(),
    hour: date.getUTCHours(),
    minute: date.getUTCMinutes(),
    second: date.getUTCSeconds(),
    nanosecond: Number(nanoseconds - seconds * SECOND),
    weekday: date.getUTCDay(),
    yearDay: Math.floor((date.getTime() - Date.UTC(date.getUTCFullYear(), 0)) / 86_400_000) + 1,
  };
}

/** The Unix nanoseconds at which the location shows this time. Parts out of range carry over, as in Go's time.Date. */
export function instantAt(
  { year, month, day, hour, minute, second, nanosecond }: WallTime,
  location: Location,
): bigint {
  const cycles = Math.floor(year / 400) - 5;
  const local = Date.UTC(year - 400 * cycles, month - 1, day, hour, minute, second) / 1000 + cycles * CYCLE_SECONDS;
  const { offset } = location.zoneAt(local - location.zoneAt(local).offset);
  return BigInt(local - offset) * SECOND + BigInt(nanosecond);
}
