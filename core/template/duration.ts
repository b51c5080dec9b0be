import { fn, GoObject, int64, SizedInt, type TemplateFunction, typeOf, type Value } from "./value.ts";

/** Durations are in nanoseconds. */
export const MICROSECOND = 1000n;
export const MILLISECOND = 1_000_000n;
export const SECOND = 1_000_000_000n;
export const MINUTE = 60_000_000_000n;
export const HOUR = 3_600_000_000_000n;

const UNITS: Record<string, bigint> = {
  ns: 1n,
  us: MICROSECOND,
  "\u00b5s": MICROSECOND,
  "\u03bcs": MICROSECOND,
  ms: MILLISECOND,
  s: SECOND,
  m: MINUTE,
  h: HOUR,
};
const WHOLE_COUNTS = new Map([
  ["Nanoseconds", 1n],
  ["Microseconds", MICROSECOND],
  ["Milliseconds", MILLISECOND],
]);
const FRACTIONAL_COUNTS = new Map([
  ["Seconds", SECOND],
  ["Minutes", MINUTE],
  ["Hours", HOUR],
]);

/** Go's time.ParseDuration: text such as "-1h30.5s" in nanoseconds, or undefined. */
export function parseDuration(text: string): bigint | undefined {
  const body = text.replace(/^[+-]/, "");
  if (body === "0") return 0n;
  const term = /(?=\.?\d)(\d*)(?:\.(\d*))?([nuµμm]?s|m|h)/y;
  let total = 0n;
  do {
    const found = term.exec(body);
    if (!found) return undefined;
    const [, whole = "", fraction = "", unit = ""] = found;
    total += (BigInt(whole + fraction) * (UNITS[unit] ?? 0n)) / 10n ** BigInt(fraction.length);
  } while (term.lastIndex < body.length);
  const signed = text.startsWith("-") ? -total : total;
  return BigInt.asIntN(64, signed) === signed ? signed : undefined;
}

/** As Go prints a time.Duration, such as "1h0m2.5s". */
export function formatDuration(duration: bigint): string {
  if (duration < 0n) return `-${formatDuration(-duration)}`;
  if (duration === 0n) return "0s";
  if (duration < MICROSECOND) return `${duration}ns`;
  if (duration < MILLISECOND) return `${Number(duration) / 1e3}\u00b5s`;
  if (duration < SECOND) return `${Number(duration) / 1e6}ms`;
  const hours = duration >= HOUR ? `${duration / HOUR}h` : "";
  const minutes = duration >= MINUTE ? `${(duration % HOUR) / MINUTE}m` : "";
  return `${hours}${minutes}${(Number(duration % MINUTE) / 1e9).toFixed(9).replace(/\.?0+$/, "")}s`;
}

/** The nearest multiple of `step`, with halves away from zero. */
export function roundTo(duration: bigint, step: bigint): bigint {
  if (step <= 0n) return duration;
  return ((duration + (duration < 0n ? -step : step) / 2n) / step) * step;
}

/** A method's argument of type time.Duration, which a template may also write as a whole number. */
export function durationArgument(value: Value): bigint {
  if (value instanceof GoDuration) return value.nanoseconds;
  if (value instanceof SizedInt) return value.value;
  if (typeof value === "bigint" || (typeof value === "number" && Number.isInteger(value))) return BigInt(value);
  throw new Error(`wrong type for value; expected time.Duration; got ${typeOf(value)}`);
}

export class GoDuration extends GoObject {
  readonly type = "time.Duration";
  override readonly kind = "int64";

  constructor(readonly nanoseconds: bigint) {
    super();
  }

  override text(): string {
    return formatDuration(this.nanoseconds);
  }

  override json(): Value {
    return this.underlying();
  }

  override underlying(): Value {
    return int64(this.nanoseconds);
  }

  override method(name: string): TemplateFunction | undefined {
    const length = this.nanoseconds;
    const whole = WHOLE_COUNTS.get(name);
    if (whole) return fn([], () => int64(length / whole));
    const unit = FRACTIONAL_COUNTS.get(name);
    if (unit) return fn([], () => Number(length / unit) + Number(length % unit) / Number(unit));
    switch (name) {
      case "String":
        return fn([], () => this.text());
      case "Abs":
        return fn([], () => new GoDuration(length < 0n ? -length : length));
      case "Round":
        return fn(["any"], (step) => new GoDuration(roundTo(length, durationArgument(step))));
      case "Truncate":
        return fn(["any"], (value) => {
          const step = durationArgument(value);
          return new GoDuration(step > 0n ? length - (length % step) : length);
        });
      default:
        return undefined;
    }
  }
}
