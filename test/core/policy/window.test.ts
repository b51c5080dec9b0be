import { expect, test } from "bun:test";
import fc from "fast-check";
import { isTimeZone, nextOpening, parseWindow } from "../../../core/policy/window.ts";

const opening = (texts: string[], zone: string, now: number) =>
  nextOpening(
    texts.map((text) => parseWindow(text)!),
    zone,
    now,
  );
const at = (time: string) => Date.parse(`2026-${time}Z`);
const WEEKEND = "FRIDAY/22:00-MONDAY/06:00";

test.each([
  "",
  "02:00",
  "2-4",
  "02:00-02:00",
  "25:00-26:00",
  "24:01-02:00",
  "02:60-03:00",
  "24:00-00:00",
  "FRIDAY/22:00-06:00",
  "FRYDAY/22:00-MONDAY/06:00",
  "01:00-02:00-03:00",
])("%p is no window", (text) => expect(parseWindow(text)).toBeUndefined());

test("time zones are known by name", () => {
  expect(["UTC", "Asia/Kathmandu", "Mars/Olympus", ""].map(isTimeZone)).toEqual([true, true, false, false]);
});

// 5 January 2026 is a Monday. Berlin's clocks go forward on 29 March and back on 25 October, at 01:00 UTC.
test.each([
  ["before a daily window", ["02:00-04:00"], "UTC", "01-05T01:00", "01-05T02:00", "01-05T04:00"],
  ["the start is inside", ["02:00-04:00"], "UTC", "01-05T02:00", "01-05T02:00", "01-05T04:00"],
  ["the end is outside", ["02:00-04:00"], "UTC", "01-05T04:00", "01-06T02:00", "01-06T04:00"],
  ["over midnight", ["23:00-1:00"], "UTC", "01-05T00:30", "01-05T00:30", "01-05T01:00"],
  ["over the end of the week", [WEEKEND], "UTC", "01-06T00:00", "01-09T22:00", "01-12T06:00"],
  ["inside it on Monday", [WEEKEND], "UTC", "01-05T05:00", "01-05T05:00", "01-05T06:00"],
  ["short names, and 24:00", ["sun/00:00-Sun/24:00"], "UTC", "01-05T00:00", "01-11T00:00", "01-12T00:00"],
  ["windows that touch are one", ["03:00-05:00", "02:00-03:00"], "UTC", "01-05T00:00", "01-05T02:00", "01-05T05:00"],
  ["the day is the zone's", [WEEKEND], "Pacific/Auckland", "01-06T00:00", "01-09T09:00", "01-11T17:00"],
  ["a skipped start", ["02:30-04:00"], "Europe/Berlin", "03-28T12:00", "03-29T01:00", "03-29T02:00"],
  ["a skipped window", ["02:00-03:00"], "Europe/Berlin", "03-28T12:00", "03-30T00:00", "03-30T01:00"],
  ["a skipped weekly one", ["SUN/02:00-SUN/03:00"], "Europe/Berlin", "03-22T12:00", "04-05T00:00", "04-05T01:00"],
  ["a repeated hour", ["02:00-03:00"], "Europe/Berlin", "10-24T12:00", "10-25T00:00", "10-25T02:00"],
  ["a repeated window", ["02:10-02:20"], "Europe/Berlin", "10-25T00:30", "10-25T01:10", "10-25T01:20"],
])("%s", (_rule, windows, zone, now, opens, closes) => {
  expect(opening(windows, zone, at(now))).toEqual({ opensAt: at(opens), closesAt: at(closes) });
});

test.each([[[]], [["00:00-24:00"]], [["06:00-18:00", "18:00-06:00"]]])("%p never closes", (windows) => {
  expect(opening(windows, "Europe/Berlin", 5)).toEqual({ opensAt: 5, closesAt: undefined });
});

test("an opening is what reading the zone's clock every quarter of an hour finds", () => {
  const QUARTER = 900_000;
  const days = ["Mon", "Tue", "Wed", "Thu", "Fri", "Sat", "Sun"];
  const zones = ["Europe/Berlin", "America/Santiago", "Australia/Lord_Howe", "Asia/Kathmandu"];
  const changes = ["03-29", "04-04", "09-06", "10-03", "10-25"].map((day) => at(`${day}T00:00`));
  const time = (n: number) => `${Math.floor((n % 96) / 4)}:${`${(n % 4) * 15}`.padStart(2, "0")}`;
  const quarter = fc.nat(7 * 96 - 1);
  const anyWindow = fc.tuple(quarter, quarter, fc.boolean()).filter(([from, to]) => from % 96 !== to % 96);
  fc.assert(
    fc.property(
      anyWindow,
      fc.constantFrom(...zones),
      fc.constantFrom(...changes),
      fc.nat(300),
      ([from, to, weekly], timeZone, change, before) => {
        const clock = new Intl.DateTimeFormat("en-GB", {
          timeZone,
          weekday: "short",
          hour: "2-digit",
          minute: "2-digit",
        });
        const isOpen = (moment: number) => {
          const [day, hour, minute] = clock.format(moment).split(/[ ,:]+/);
          const shown = days.indexOf(day!) * 96 + Number(hour) * 4 + Number(minute) / 15;
          const [start, end, now] = [from, to, shown].map((n) => (weekly ? n : n % 96));
          return start < end ? start <= now && now < end : start <= now || now < end;
        };
        const now = change - before * QUARTER;
        let opensAt = now;
        while (!isOpen(opensAt)) opensAt += QUARTER;
        let closesAt = opensAt;
        while (isOpen(closesAt)) closesAt += QUARTER;
        const text = [from, to].map((n) => (weekly ? `${days[Math.floor(n / 96)]}/${time(n)}` : time(n))).join("-");
        expect(opening([text], timeZone, now)).toEqual({ opensAt, closesAt });
      },
    ),
    { seed: 6, numRuns: 200 },
  );
});
