import { formatDuration, HOUR, MINUTE, parseDuration, roundTo, SECOND } from "../duration.ts";
import { GoTime, timeArgument, ZERO_TIME } from "../time.ts";
import { parseTime } from "../time-parse.ts";
import { loadLocation, nanosecondsOf, UTC } from "../time-zone.ts";
import { type CallContext, type FunctionTable, fn, SizedInt, type Value } from "../value.ts";

const DAY = 24n * HOUR;
const ROUND_UNITS = Object.entries({ y: 365n * DAY, mo: 30n * DAY, d: DAY, h: HOUR, m: MINUTE, s: SECOND });

/** A time or whole Unix seconds, in nanoseconds. Sprig takes anything else, floats too, for the present. */
function instantOf(context: CallContext, value: Value): bigint {
  if (value instanceof GoTime) return value.nanoseconds;
  if (typeof value === "bigint") return value * SECOND;
  if (value instanceof SizedInt && value.type.startsWith("int")) return value.value * SECOND;
  return nanosecondsOf(context.now());
}

function since(context: CallContext, value: Value): bigint {
  const now = new GoTime(nanosecondsOf(context.now()));
  return value instanceof GoTime || typeof value === "bigint" || isInt64(value)
    ? now.since(instantOf(context, value))
    : 0n;
}

function isInt64(value: Value): value is SizedInt {
  return value instanceof SizedInt && value.type === "int64";
}

function format(context: CallContext, layout: string, value: Value, zone: string): string {
  return new GoTime(instantOf(context, value), loadLocation(zone) ?? UTC).format(layout);
}

function roundedDuration(nanoseconds: bigint): string {
  const size = nanoseconds < 0n ? -nanoseconds : nanoseconds;
  const unit = ROUND_UNITS.find(([, length]) => size > length);
  return unit ? `${size / unit[1]}${unit[0]}` : "0s";
}

const dateInZone = fn(["string", "any", "string"], function (layout, value, zone) {
  return format(this, layout, value, zone);
});
const dateModify = fn(["string", "any"], (change, time) => timeArgument(time).add(parseDuration(change) ?? 0n));
const mustDateModify = fn(["string", "any"], (change, time) => {
  const duration = parseDuration(change);
  if (duration === undefined) throw new Error(`time: invalid duration ${JSON.stringify(change)}`);
  return timeArgument(time).add(duration);
});

/** Local time is UTC, so that a render is the same on every host. */
export const DATE_FUNCTIONS: FunctionTable = {
  now: fn([], function () {
    return new GoTime(nanosecondsOf(this.now()));
  }),
  date: fn(["string", "any"], function (layout, value) {
    return format(this, layout, value, "UTC");
  }),
  dateInZone,
  date_in_zone: dateInZone,
  htmlDate: fn(["any"], function (value) {
    return format(this, "2006-01-02", value, "UTC");
  }),
  htmlDateInZone: fn(["any", "string"], function (value, zone) {
    return format(this, "2006-01-02", value, zone);
  }),
  dateModify,
  date_modify: dateModify,
  mustDateModify,
  must_date_modify: mustDateModify,
  toDate: fn(["string", "string"], (layout, text) => {
    const parsed = parseTime(layout, text);
    return parsed ? new GoTime(parsed.nanoseconds, parsed.location) : ZERO_TIME;
  }),
  mustToDate: fn(["string", "string"], (layout, text) => {
    const parsed = parseTime(layout, text);
    if (!parsed) throw new Error(`cannot parse time ${JSON.stringify(text)} as ${JSON.stringify(layout)}`);
    return new GoTime(parsed.nanoseconds, parsed.location);
  }),
  unixEpoch: fn(["any"], (time) => String(timeArgument(time).unix(SECOND))),
  ago: fn(["any"], function (value) {
    return formatDuration(roundTo(since(this, value), SECOND));
  }),
  duration: fn(["any"], (value) => {
    const seconds = isInt64(value)
      ? value.value
      : typeof value === "string" && /^[+-]?\d+$/.test(value)
        ? BigInt(value)
        : 0n;
    return formatDuration(BigInt.asIntN(64, seconds * SECOND));
  }),
  durationRound: fn(["any"], function (value) {
    if (typeof value === "string") return roundedDuration(parseDuration(value) ?? 0n);
    return roundedDuration(value instanceof GoTime ? since(this, value) : isInt64(value) ? value.value : 0n);
  }),
};
