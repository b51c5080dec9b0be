import { nanosecondsOf, UTC, type ZonedTime, zonedTime } from "./time-zone.ts";

export const MONTHS: readonly string[] =
  "January February March April May June July August September October November December".split(" ");
export const WEEKDAYS: readonly string[] = "Sunday Monday Tuesday Wednesday Thursday Friday Saturday".split(" ");

/** The parts of Go's reference time, Mon Jan 2 15:04:05 MST 2006. */
const FIELD =
  /(January|Jan(?![a-z])|Monday|Mon(?![a-z])|MST|002|0[1-6]|15|2006|__2|_2(?!006)|[1-5]|PM|pm|[-Z]07(?:0000|:00:00|00|:00)?|[.,](?:0+|9+)(?!\d))/;

/** Literal text at even indexes, and fields at odd ones. */
export function splitLayout(layout: string): string[] {
  return layout.split(FIELD);
}

/**
 * Formats a time in UTC by a Go layout.
 * @example formatTime(new Date(0), "2006-01-02") // "1970-01-01"
 */
export function formatTime(date: Date, layout: string): string {
  return formatZonedTime(zonedTime(nanosecondsOf(date), UTC), layout);
}

export function formatZonedTime(time: ZonedTime, layout: string): string {
  return splitLayout(layout)
    .map((part, index) => (index % 2 ? formatField(time, part) : part))
    .join("");
}

function padded(value: number, width: number): string {
  return (value < 0 ? "-" : "") + String(Math.abs(value)).padStart(width, "0");
}

function formatField(time: ZonedTime, field: string): string {
  switch (field) {
    case "2006":
      return padded(time.year, 4);
    case "06":
      return padded(Math.max(time.year, 0) % 100, 2);
    case "January":
    case "Jan":
      return (MONTHS[time.month - 1] ?? "").slice(0, field === "Jan" ? 3 : undefined);
    case "Monday":
    case "Mon":
      return (WEEKDAYS[time.weekday] ?? "").slice(0, field === "Mon" ? 3 : undefined);
    case "1":
    case "01":
      return padded(time.month, field.length);
    case "2":
    case "02":
      return padded(time.day, field.length);
    case "_2":
      return String(time.day).padStart(2);
    case "002":
      return padded(time.yearDay, 3);
    case "__2":
      return String(time.yearDay).padStart(3);
    case "15":
      return padded(time.hour, 2);
    case "3":
    case "03":
      return padded(time.hour % 12 || 12, field.length);
    case "4":
    case "04":
      return padded(time.minute, field.length);
    case "5":
    case "05":
      return padded(time.second, field.length);
    case "PM":
      return time.hour < 12 ? "AM" : "PM";
    case "pm":
      return time.hour < 12 ? "am" : "pm";
    case "MST":
      return time.abbreviation || formatOffset(time.offset, "-0700");
    default:
      return /^[.,]/.test(field) ? formatFraction(time.nanosecond, field) : formatOffset(time.offset, field);
  }
}

function formatFraction(nanosecond: number, field: string): string {
  const text = field.charAt(0) + padded(nanosecond, 9).slice(0, field.length - 1);
  return field.endsWith("9") ? text.replace(/[.,]?0*$/, "") : text;
}

function formatOffset(offset: number, field: string): string {
  if (offset === 0 && field.startsWith("Z")) return "Z";
  const size = Math.abs(offset);
  const parts = [Math.floor(size / 3600), Math.floor(size / 60) % 60, size % 60];
  return (offset < 0 ? "-" : "+") + field.slice(1).replace(/\d\d/g, () => padded(parts.shift() ?? 0, 2));
}
