import { expect, test } from "bun:test";
import { formatRelative, formatTime } from "../../../agent/console/format.ts";

test.each([
  ["2026-01-10T11:59:30Z", "just now"],
  ["2026-01-10T11:00:01Z", "59 minutes ago"],
  ["2026-01-09T12:00:00Z", "1 day ago"],
  ["2026-01-10T15:30:00Z", "in 3 hours"],
])("at noon on the 10th, %s is %s", (at, text) => {
  expect(formatRelative(at, Date.parse("2026-01-10T12:00:00Z"))).toBe(text);
});

test("text that is no time is shown as it is", () => {
  expect([formatTime("soon"), formatRelative("soon", 0)]).toEqual(["soon", "soon"]);
});
