import { durationArgument, GoDuration, MICROSECOND, MILLISECOND, SECOND } from "./duration.ts";
import { formatZonedTime, MONTHS, WEEKDAYS } from "./time-layout.ts";
import { floorDivide, instantAt, type Location, UTC, type ZonedTime, zonedTime } from "./time-zone.ts";
import { fn, GoObject, int64, type TemplateFunction, typeOf, type Value } from "./value.ts";

const YEAR_ONE = -62_135_596_800_000_000_000n;
const LONGEST = 2n ** 63n - 1n;

/** Go's time.Time. */
export class GoTime extends GoObject {
  readonly type = "time.Time";

  /** @param nanoseconds Since 1970 began. */
  constructor(
    readonly nanoseconds: bigint,
    readonly location: Location = UTC,
  ) {
    super();
  }

  zoned(): ZonedTime {
    return zonedTime(this.nanoseconds, this.location);
  }

  format(layout: string): string {
    return formatZonedTime(this.zoned(), layout);
  }

  add(duration: bigint): GoTime {
    return new GoTime(this.nanoseconds + duration, this.location);
  }

  /** The time since an instant, held within a Duration's range. */
  since(instant: bigint): bigint {
    const gap = this.nanoseconds - instant;
    return gap > LONGEST ? LONGEST : gap < -LONGEST ? -LONGEST - 1n : gap;
  }

  unix(unit: bigint): bigint {
    return floorDivide(this.nanoseconds, unit);
  }

  override text(): string {
    return this.format("2006-01-02 15:04:05.999999999 -0700 MST");
  }

  override json(): Value {
    return this.format("2006-01-02T15:04:05.999999999Z07:00");
  }

  override method(name: string): TemplateFunction | undefined {
    return Object.hasOwn(METHODS, name) ? METHODS[name]?.(this) : undefined;
  }
}

export const ZERO_TIME: GoTime = new GoTime(YEAR_ONE);

export function timeArgument(value: Value): GoTime {
  if (value instanceof GoTime) return value;
  throw new Error(`wrong type for value; expected time.Time; got ${typeOf(value)}`);
}

abstract class Named extends GoObject {
  constructor(readonly name: string) {
    super();
  }

  override text(): string {
    return this.name;
  }

  override method(name: string): TemplateFunction | undefined {
    return name === "String" ? fn([], () => this.name) : undefined;
  }
}

/** A month or weekday: a number that prints as its name. */
class NamedNumber extends Named {
  override readonly kind = "int";

  constructor(
    readonly type: string,
    readonly value: number,
    name = "",
  ) {
    super(name);
  }

  override json(): Value {
    return this.underlying();
  }

  override underlying(): Value {
    return BigInt(this.value);
  }
}

class GoLocation extends Named {
  readonly type = "*time.Location";
  override readonly kind = "ptr";

  constructor(readonly location: Location) {
    super(location.name);
  }
}

type Method = (time: GoTime) => TemplateFunction;

function getter(read: (time: GoTime) => Value): Method {
  return (time) => fn([], () => read(time));
}

function part(name: Exclude<keyof ZonedTime, "abbreviation">): Method {
  return getter((time) => BigInt(time.zoned()[name]));
}

function comparison(result: (gap: bigint) => Value): Method {
  return (time) => fn(["any"], (other) => result(time.since(timeArgument(other).nanoseconds)));
}

/** Go counts the steps from the year 1, not from 1970. */
function stepped(nearest: boolean): Method {
  return (time) =>
    fn(["any"], (value) => {
      const step = durationArgument(value);
      if (step <= 0n) return time;
      const steps = floorDivide(time.nanoseconds - YEAR_ONE + (nearest ? step / 2n : 0n), step);
      return new GoTime(YEAR_ONE + steps * step, time.location);
    });
}

const METHODS: Record<string, Method> = {
  Year: part("year"),
  Day: part("day"),
  YearDay: part("yearDay"),
  Hour: part("hour"),
  Minute: part("minute"),
  Second: part("second"),
  Nanosecond: part("nanosecond"),
  Month: getter((time) => new NamedNumber("time.Month", time.zoned().month, MONTHS[time.zoned().month - 1])),
  Weekday: getter((time) => new NamedNumber("time.Weekday", time.zoned().weekday, WEEKDAYS[time.zoned().weekday])),
  Unix: getter((time) => int64(time.unix(SECOND))),
  UnixMilli: getter((time) => int64(time.unix(MILLISECOND))),
  UnixMicro: getter((time) => int64(time.unix(MICROSECOND))),
  UnixNano: getter((time) => int64(time.nanoseconds)),
  IsZero: getter((time) => time.nanoseconds === YEAR_ONE),
  // Only UTC and fixed offsets can be reached from a template.
  IsDST: getter(() => false),
  String: getter((time) => time.text()),
  UTC: getter((time) => new GoTime(time.nanoseconds)),
  Local: getter((time) => new GoTime(time.nanoseconds)),
  Location: getter((time) => new GoLocation(time.location)),
  Before: comparison((gap) => gap < 0n),
  After: comparison((gap) => gap > 0n),
  Equal: comparison((gap) => gap === 0n),
  Compare: comparison((gap) => BigInt(Math.sign(Number(gap)))),
  Sub: comparison((gap) => new GoDuration(gap)),
  Round: stepped(true),
  Truncate: stepped(false),
  Format: (time) => fn(["string"], (layout) => time.format(layout)),
  Add: (time) => fn(["any"], (duration) => time.add(durationArgument(duration))),
  AddDate: (time) =>
    fn(["int", "int", "int"], (years, months, days) => {
      const wall = time.zoned();
      const moved = { ...wall, year: wall.year + years, month: wall.month + months, day: wall.day + days };
      return new GoTime(instantAt(moved, time.location), time.location);
    }),
  In: (time) =>
    fn(["any"], (place) => {
      if (place instanceof GoLocation) return new GoTime(time.nanoseconds, place.location);
      throw new Error(`wrong type for value; expected *time.Location; got ${typeOf(place)}`);
    }),
};
