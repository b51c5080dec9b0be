import { expect, test } from "bun:test";
import fc from "fast-check";
import { formatDuration, parseDuration, SECOND } from "../../../core/template/duration.ts";
import { GoTime } from "../../../core/template/time.ts";
import { formatTime } from "../../../core/template/time-layout.ts";
import { parseTime } from "../../../core/template/time-parse.ts";
import { fixedLocation, instantAt, UTC, zonedTime } from "../../../core/template/time-zone.ts";

test.each([
  ["Monday January 2 2006", "Saturday February 3 2024"],
  ["Mon Jan _2 06", "Sat Feb  3 24"],
  ["002|__2|_2006", "034| 34|_2024"],
  ["3:4:5 PM pm 03", "12:7:9 AM am 12"],
  ["05.000000 05,999", "09.120000 09,12"],
  ["Z07:00 -07:00:00 -07 MST", "Z +00:00:00 +00 UTC"],
  ["Janet Month", "Janet Month"],
])("the layout %s gives %s", (layout, expected) => {
  expect(formatTime(new Date("2024-02-03T00:07:09.120Z"), layout)).toBe(expected);
});

test.each([
  ["2006-01-02", "2023-02-29"],
  ["2006-01-02", "2023-13-01"],
  ["2006-01-02", "2023-1-01"],
  ["2006-01-02", "2023-01-01 "],
  ["2006 002", "2023 366"],
  ["15:04", "24:00"],
  ["3PM", "13PM"],
])("the layout %s refuses %j", (layout, text) => {
  expect(parseTime(layout, text)).toBeUndefined();
});

test.each([
  ["2006-01-02T15:04:05.999999999Z07:00", 1n],
  ["Monday, January _2 2006 3:4:5,000000000 pm -0700", 1n],
  ["Mon, 02 Jan 2006 15:04:05 -07:00:00", SECOND],
  ["2006 002 03:04:05PM Z0700", SECOND],
])("a time written as %s reads back", (layout, unit) => {
  const instants = fc.bigInt((-62_000_000_000n * SECOND) / unit, (253_000_000_000n * SECOND) / unit);
  fc.assert(
    fc.property(instants, fc.integer({ min: -840, max: 840 }), (count, minutes) => {
      const parsed = parseTime(layout, new GoTime(count * unit, fixedLocation("", minutes * 60)).format(layout));
      expect(parsed?.nanoseconds).toBe(count * unit);
      expect(parsed?.location.zoneAt(0).offset).toBe(minutes * 60);
    }),
    { seed: 1, numRuns: 200 },
  );
});

test("the calendar agrees with Date, and holds beyond its range", () => {
  const dates = fc.date({ min: new Date("0000-01-01"), max: new Date("9999-12-31"), noInvalidDate: true });
  fc.assert(
    fc.property(dates, fc.bigInt(-(10n ** 23n), 10n ** 23n), (date, instant) => {
      expect(formatTime(date, "2006-01-02T15:04:05.000Z07")).toBe(date.toISOString());
      expect(instantAt(zonedTime(instant, UTC), UTC)).toBe(instant);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test("no layout or text crashes the parser", () => {
  const soup = fc.string({ unit: fc.constantFrom(..."0123456789 .,_-+Z:([\\", "Jan", "MST", "PM", "2006", "07") });
  fc.assert(
    fc.property(soup, soup, (layout, text) => {
      for (const input of [text, formatTime(new Date(1e12), layout)]) {
        expect(parseTime(layout, input)?.nanoseconds ?? 0n).toBeTypeOf("bigint");
      }
    }),
    { seed: 3, numRuns: 500 },
  );
});

test.each([
  ["-1.5h", "-1h30m0s"],
  ["+.5us", "500ns"],
  ["1500μs", "1.5ms"],
  ["70s", "1m10s"],
  ["0", "0s"],
])("the duration %s prints as %s", (text, expected) => {
  expect(formatDuration(parseDuration(text)!)).toBe(expected);
});

test.each(["", "1", "1d", ".s", "1h 2m", "--1s", "2562048h"])("%j is no duration", (text) => {
  expect(parseDuration(text)).toBeUndefined();
});

test("a printed duration reads back", () => {
  fc.assert(
    fc.property(fc.bigInt(-(2n ** 63n), 2n ** 63n - 1n), fc.bigInt(0n, 63n), (bits, shift) => {
      expect(parseDuration(formatDuration(bits >> shift))).toBe(bits >> shift);
    }),
    { seed: 4, numRuns: 1000 },
  );
});
