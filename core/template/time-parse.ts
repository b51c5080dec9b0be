import { MONTHS, splitLayout, WEEKDAYS } from "./time-layout.ts";
import { fixedLocation, instantAt, type Location, UTC, type WallTime, zonedTime } from "./time-zone.ts";

interface Reading extends Partial<WallTime> {
  yearDay?: number;
  afternoon?: boolean;
  offset?: number;
  abbreviation?: string;
}

/** The text that a field takes, and what that text says. */
type Reader = [pattern: string, read: (text: string) => Reading];

const ONE_OR_TWO = "\\d\\d?";
const TWO = "\\d\\d";
const OFFSET_HOURS = "(?:[01]\\d|2[0-4])";
const OFFSET_SIXTIETHS = "(?:[0-5]\\d|60)";
const SIGNED_HOURS = "[+-]0*(?:2[0-3]|1?\\d)(?!\\d)";

function count(pattern: string, part: keyof WallTime | "yearDay"): Reader {
  return [pattern, (text) => ({ [part]: Number(text) })];
}

function names(all: readonly string[], length?: number): string {
  return `(?i:${all.map((name) => name.slice(0, length)).join("|")})`;
}

function readMonth(text: string): Reading {
  return { month: MONTHS.findIndex((name) => name.toLowerCase().startsWith(text.toLowerCase())) + 1 };
}

function readFraction(text: string): Reading {
  return { nanosecond: Number(text.slice(1, 10).padEnd(9, "0")) };
}

function readOffset(text: string): Reading {
  const [hours = 0, minutes = 0, seconds = 0] = text.match(/\d\d/g)?.map(Number) ?? [];
  return { offset: (text.startsWith("-") ? -1 : 1) * (hours * 3600 + minutes * 60 + seconds) };
}

const READERS: Record<string, Reader> = {
  "2006": count("\\d{4}", "year"),
  "06": [TWO, (text) => ({ year: Number(text) + (Number(text) >= 69 ? 1900 : 2000) })],
  January: [names(MONTHS), readMonth],
  Jan: [names(MONTHS, 3), readMonth],
  Monday: [names(WEEKDAYS), () => ({})],
  Mon: [names(WEEKDAYS, 3), () => ({})],
  "1": count(ONE_OR_TWO, "month"),
  "01": count(TWO, "month"),
  "2": count(ONE_OR_TWO, "day"),
  _2: count(` ?${ONE_OR_TWO}`, "day"),
  "02": count(TWO, "day"),
  __2: count(" {0,2}\\d{1,3}", "yearDay"),
  "002": count("\\d{3}", "yearDay"),
  "15": count(ONE_OR_TWO, "hour"),
  "3": count("0\\d|1[0-2]|\\d(?!\\d)", "hour"),
  "03": count("0\\d|1[0-2]", "hour"),
  "4": count(ONE_OR_TWO, "minute"),
  "04": count(TWO, "minute"),
  "5": count(ONE_OR_TWO, "second"),
  "05": count(TWO, "second"),
  PM: ["[AP]M", (text) => ({ afternoon: text === "PM" })],
  pm: ["[ap]m", (text) => ({ afternoon: text === "pm" })],
  MST: [
    `UTC|ChST|MeST|GMT(?:${SIGNED_HOURS})?|${SIGNED_HOURS}|(?:WITA|[A-Z]{3,4}T|[A-Z]{3})(?![A-Z])`,
    (abbreviation) => ({ abbreviation }),
  ],
};
const ANY_FRACTION: Reader = ["(?:[.,]\\d+)?", readFraction];

function readerFor(field: string): Reader {
  const known = READERS[field];
  if (known) return known;
  if (/^[.,]/.test(field)) return field.endsWith("9") ? ANY_FRACTION : [`[.,]\\d{${field.length - 1}}`, readFraction];
  const digits = field.slice(1).replace(/07|00/g, (part) => (part === "07" ? OFFSET_HOURS : OFFSET_SIXTIETHS));
  return [`${field.startsWith("Z") ? "Z|" : ""}[+-]${digits}`, readOffset];
}

function readersFor(layout: string): Reader[] {
  return splitLayout(layout).flatMap((part, index, parts): Reader[] => {
    if (index % 2 === 0) return [[part.split(/ +/).map(RegExp.escape).join("(?: +|$)"), () => ({})]];
    // Seconds may carry a fraction that the layout does not mention.
    const takesFraction = (part === "5" || part === "05") && !/^[.,]/.test(parts[index + 2] ?? "");
    return takesFraction ? [readerFor(part), ANY_FRACTION] : [readerFor(part)];
  });
}

/** Go's time.Parse. Undefined if the text does not fit the layout or names no real time. */
export function parseTime(layout: string, text: string): { nanoseconds: bigint; location: Location } | undefined {
  const reading: Reading = {};
  let at = 0;
  for (const [pattern, read] of readersFor(layout)) {
    const found = new RegExp(pattern, "y").exec(text.slice(at))?.[0];
    if (found === undefined) return undefined;
    Object.assign(reading, read(found));
    at += found.length;
  }
  const wall = at === text.length ? wallTimeOf(reading) : undefined;
  if (!wall) return undefined;
  const { offset, abbreviation } = reading;
  const nanoseconds = instantAt(wall, fixedLocation("", abbreviation === "UTC" ? 0 : (offset ?? 0)));
  if (abbreviation === "UTC" || (!offset && !abbreviation)) return { nanoseconds, location: UTC };
  const hoursFromGmt = abbreviation?.startsWith("GMT") ? Number(abbreviation.slice(3)) : 0;
  return { nanoseconds, location: fixedLocation(abbreviation ?? "", offset ?? hoursFromGmt * 3600) };
}

function wallTimeOf(reading: Reading): WallTime | undefined {
  const { year = 0, month = 1, day = 1, minute = 0, second = 0, nanosecond = 0, yearDay, afternoon } = reading;
  let { hour = 0 } = reading;
  if (afternoon === true && hour < 12) hour += 12;
  if (afternoon === false && hour === 12) hour = 0;
  const date = yearDay === undefined ? { month, day } : { month: 1, day: yearDay };
  const wall = zonedTime(instantAt({ year, ...date, hour, minute, second, nanosecond }, UTC), UTC);
  // A part that was out of range has carried over, and so reads back differently.
  const given = { year, month: reading.month, day: reading.day, yearDay, hour, minute, second };
  const real = Object.entries(given).every(([part, value]) => (value ?? wall[part as "year"]) === wall[part as "year"]);
  return real ? wall : undefined;
}
