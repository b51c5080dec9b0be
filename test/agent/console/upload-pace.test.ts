import { expect, test } from "bun:test";
import { describePace } from "../../../agent/console/upload/pace.ts";

test.each([
  ["the first moments give no speed", 5e6, 4e9, 100, "5.0 MB of 4.0 GB"],
  ["nothing sent gives no estimate", 0, 4e9, 9000, "0 B of 4.0 GB"],
  ["seconds are not counted", 3e9, 4e9, 30_000, "3.0 GB of 4.0 GB · 100 MB/s · under a minute left"],
  ["minutes are rounded", 1e9, 4e9, 100_000, "1.0 GB of 4.0 GB · 10 MB/s · about 5 minutes left"],
  ["a long wait is in hours", 1e7, 2e10, 10_000, "10 MB of 20 GB · 1.0 MB/s · about 6 hours left"],
])("%s", (_rule, sent, size, elapsedMs, expected) => {
  expect(describePace(sent, size, elapsedMs)).toBe(expected);
});
