import { expect, test } from "bun:test";
import { writeFileSync } from "node:fs";
import fc from "fast-check";
import { extend, MOST_CHANGES, readTimeline, recordState, uptime } from "../../../agent/status/timeline.ts";
import { Host } from "../../support/agent.ts";

const time = (minutes: number) => new Date(minutes * 60_000);
const seen = (minutes: number, state: any) => ({ at: time(minutes).toISOString(), state, sequence: 0 });

/** From "MINUTE STATE", with "restarted" after the first sighting of a new service. */
function timelineOf(sightings: string[]) {
  return sightings.reduce((timeline: any, text) => {
    const [minutes, state, restarted] = text.split(" ");
    return extend(timeline, seen(Number(minutes), state), !restarted);
  }, undefined);
}

test.each([
  ["nothing seen", [], 5, null],
  ["degraded and updating are up", ["0 degraded", "1 updating", "2 missing", "3 unavailable"], 4, 0.5],
  ["unknown time does not count", ["0 ready", "3 unknown", "9 unavailable"], 10, 0.75],
  ["nor does the time since a service died", ["0 unavailable", "1 ready", "4 ready"], 600, 0.75],
  ["nor that before it came back", ["0 ready", "1 ready", "3 unavailable restarted"], 4, 0.5],
  ["nor that of a host asleep", ["0 ready", "1 ready", "300 unavailable"], 301, 0.5],
  ["a clock that was set back", ["0 ready", "9 unavailable", "1 ready"], 10, 1],
])("uptime: %s", (_rule, sightings, now, expected) => expect(uptime(timelineOf(sightings), time(now))).toBe(expected));

test("uptime covers only the window", () => {
  expect(uptime(timelineOf(["0 unavailable", "7 ready"]), time(10), 4 * 60_000)).toBe(0.75);
});

test("only the newest changes are kept", () => {
  const { changes } = timelineOf(Array.from({ length: 1500 }, (_, at) => `${at} ${at % 2 ? "ready" : "missing"}`));
  expect([changes.length, changes.at(-1)]).toEqual([MOST_CHANGES, seen(1499, "ready")]);
});

test("whatever the clock does, changes are in order and none repeats", () => {
  const sighting = fc.tuple(
    fc.nat(40),
    fc.constantFrom("ready", "missing", "unknown"),
    fc.constantFrom("", "restarted"),
  );
  const property = fc.property(fc.array(sighting, { minLength: 1 }), (sightings) => {
    const { changes } = timelineOf(sightings.map((parts) => parts.join(" ")));
    for (const [index, change] of changes.slice(1).entries()) {
      expect(change.at >= changes[index].at && change.state !== changes[index].state).toBe(true);
    }
  });
  fc.assert(property, { seed: 1 });
});

test("a damaged file starts afresh, and a newer one is refused", () => {
  const folder = new Host().path("data");
  recordState(folder, "shop", seen(0, "ready"), false);
  writeFileSync(`${folder}/timelines/shop.json`, "{");
  recordState(folder, "shop", seen(1, "missing"), true);
  expect(readTimeline(folder, "shop")?.changes).toEqual([seen(1, "missing")]);
  writeFileSync(`${folder}/timelines/shop.json`, '{"format":99}');
  expect(() => recordState(folder, "shop", seen(2, "ready"), true)).toThrow("format 99");
});
