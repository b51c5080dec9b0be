import { expect, test } from "bun:test";
import { formatBytes, formatCount } from "../../core/wording.ts";

test.each([
  [0, "0 B"],
  [999, "999 B"],
  [1000, "1.0 kB"],
  [9960, "10 kB"],
  [999_600, "1.0 MB"],
  [256e9, "256 GB"],
])("%d bytes are %s", (bytes, text) => expect(formatBytes(bytes)).toBe(text));

test("counts agree with their noun", () => {
  expect([0, 1, 1200].map((count) => formatCount(count, "file"))).toEqual(["0 files", "1 file", "1,200 files"]);
});
