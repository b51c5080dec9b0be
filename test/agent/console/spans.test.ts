import { expect, test } from "bun:test";
import fc from "fast-check";
import { formatDuration, spansOf } from "../../../agent/console/dashboard/spans.ts";
import { uptime } from "../../../agent/status/timeline.ts";

const time = (seconds: number) => new Date(seconds * 1000).toISOString();
const history = (starts: number[], now: number, knownUntil = now) => ({
  changes: starts.map((start) => ({ at: time(start) })),
  now: time(now),
  knownUntil: time(knownUntil),
});

test("a state that began before the bar is cut to it, and keeps its whole length", () => {
  expect(spansOf(history([0, 50, 175], 200), 100_000)).toEqual([
    { at: time(50), ms: 125_000, left: 0, width: 0.75, isCurrent: false },
    { at: time(175), ms: 25_000, left: 0.75, width: 0.25, isCurrent: true },
  ]);
});

test("a state that is no longer confirmed does not reach the present", () => {
  expect(spansOf(history([100], 200, 150), 100_000)).toMatchObject([{ width: 0.5, isCurrent: false }]);
});

test("the bar shows the uptime that the service counts", () => {
  const change = fc.record({ start: fc.nat(999), state: fc.constantFrom("ready", "unavailable", "unknown") });
  fc.assert(
    fc.property(fc.array(change, { minLength: 1 }), fc.integer({ min: 1, max: 2000 }), (given, seconds) => {
      const changes = given
        .toSorted((a, b) => a.start - b.start)
        .map(({ start, state }) => ({ at: time(start), state, sequence: 0 }));
      const now = time(1000);
      const spans = spansOf({ changes, now, knownUntil: now }, seconds * 1000);
      const widthOf = (wanted: string) => spans.reduce((sum, one) => sum + (one.state === wanted ? one.width : 0), 0);
      const counted = uptime({ changes, seenAt: now }, new Date(now), seconds * 1000);
      const known = widthOf("ready") + widthOf("unavailable");
      if (counted === null) expect(known).toBe(0);
      else expect(widthOf("ready") / known).toBeCloseTo(counted, 9);
    }),
    { seed: 1 },
  );
});

test.each([
  [999, "< 1 s"],
  [59_999, "59 s"],
  [3_600_000, "1 h"],
  [3_605_000, "1 h"],
  [7_530_000, "2 h 5 min"],
  [40 * 86_400_000 + 3_600_000, "40 d 1 h"],
])("%d ms is %s", (ms, text) => {
  expect(formatDuration(ms)).toBe(text);
});
