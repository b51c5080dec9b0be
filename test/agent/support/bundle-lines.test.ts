import { expect, test } from "bun:test";
import fc from "fast-check";
import { LINE_BYTES, readLines } from "../../../agent/support/bundle-lines.ts";

function* inChunks(text: string, size: number) {
  const bytes = Buffer.from(text);
  for (let at = 0; at < bytes.length; at += size) yield bytes.subarray(at, at + size);
}

test("a page is what splitting the whole file gives, wherever its chunks end", async () => {
  const textOf = (units: string[], maxLength: number) =>
    fc.string({ unit: fc.constantFrom(...units), maxLength, size: "max" });
  const query = fc.record({
    from: fc.oneof(fc.integer({ min: 1, max: 8 }), fc.constant("end" as const)),
    count: fc.integer({ min: 1, max: 4 }),
    find: textOf(["a", "b", "é"], 3),
  });
  const file = textOf(["a", "b", "é", "\n", "\r\n"], 60);
  await fc.assert(
    fc.asyncProperty(file, fc.integer({ min: 1, max: 30 }), query, async (text, size, { from, count, find }) => {
      const wanted = (text.match(/[^\n]*\n|[^\n]+/g) ?? [])
        .map((line, index) => ({ number: index + 1, text: line.replace(/\r?\n$/, "") }))
        .filter((line) => line.text.includes(find) && (from === "end" || line.number >= from));
      expect(await readLines(inChunks(text, size), { from, count, find })).toEqual({
        lines: from === "end" ? wanted.slice(-count) : wanted.slice(0, count),
        next: from === "end" ? null : (wanted[count]?.number ?? null),
        binary: false,
      });
    }),
    { seed: 10, numRuns: 2000 },
  );
});

test("a long line is cut, and is still found by what was cut", async () => {
  const text = `short\n${"x".repeat(LINE_BYTES + 94)}needle\n`;
  const { lines } = await readLines(inChunks(text, 1000), { from: 1, count: 5, find: "needle" });
  expect(lines).toEqual([{ number: 2, text: "x".repeat(LINE_BYTES), cut: 100 }]);
});

test("a page of long lines ends at 1 MiB", async () => {
  const text = `${"x".repeat(LINE_BYTES)}\n`.repeat(200);
  expect((await readLines(inChunks(text, 50_000), { from: 1, count: 500 })).next).toBe(65);
  expect((await readLines(inChunks(text, 50_000), { from: "end", count: 500 })).lines[0]?.number).toBe(137);
});

test("the first page of an endless file comes", async () => {
  function* endless() {
    while (true) yield Buffer.from("line\n".repeat(100));
  }
  expect((await readLines(endless(), { from: 1, count: 3 })).next).toBe(4);
});

test("a binary file has no lines", async () => {
  expect(await readLines(inChunks("a\nb\nc\0", 2), { from: 1, count: 1 })).toEqual({
    lines: [],
    next: null,
    binary: true,
  });
});
