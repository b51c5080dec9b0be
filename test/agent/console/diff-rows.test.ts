import { expect, test } from "bun:test";
import fc from "fast-check";
import { countLines, openAtFirst, rowsOf, visible } from "../../../agent/console/diff/rows.ts";
import { diffFiles } from "../../../core/diff.ts";
import { encodeText } from "../../../core/text.ts";

const filesOf = (lines: string[]) => new Map([["a.txt", encodeText(lines.map((line) => `${line}\n`).join(""))]]);
const diffOf = (before: string[], after: string[]) => diffFiles(filesOf(before), filesOf(after))[0]?.diff ?? "";
const editsOf = (before: string[], after: string[]) =>
  rowsOf(diffOf(before, after)).map(({ text, edit }) => edit && text.slice(...edit));

test("every row has the number of its line, whatever the lines look like", () => {
  const lines = fc.array(fc.constantFrom("a", "b: 1", "b: 2", "", "+x", "-x", "@@ -1,1 +1,1 @@", "\\ x"), {
    maxLength: 40,
    size: "max",
  });
  fc.assert(
    fc.property(lines, lines, (before, after) => {
      const diff = diffOf(before, after);
      const rows = rowsOf(diff);
      for (const { text, oldLine, newLine } of rows) {
        if (oldLine !== undefined) expect(text).toBe(before[oldLine - 1]!);
        if (newLine !== undefined) expect(text).toBe(after[newLine - 1]!);
      }
      const { added, removed } = countLines(diff);
      expect(added - removed).toBe(after.length - before.length);
      expect(rows.filter(({ kind }) => kind === "added")).toHaveLength(added);
    }),
    { seed: 10, numRuns: 200 },
  );
});

test("lines that are left out are counted", () => {
  const before = Array.from({ length: 30 }, (_, index) => `line ${index}`);
  const rows = rowsOf(diffOf(before, before.with(4, "x").with(25, "y")));
  expect(rows.filter(({ kind }) => kind === "gap").map(({ text }) => text)).toEqual([
    "1 unchanged line",
    "14 unchanged lines",
  ]);
});

test.each([
  ["a whole word is marked", ["image: web:1.20.0"], ["image: web:1.21.0"], ["20", "21"]],
  ["a character of two code units is not split", ["a: 😀"], ["a: 😁"], ["😀", "😁"]],
  ["lines that share only their indent are not marked", ["  a"], ["  b"], [undefined, undefined]],
  ["uneven runs are not paired", ["a: 1"], ["a: 2", "b: 1"], [undefined, undefined, undefined]],
])("%s", (_rule, before, after, expected) => {
  expect(editsOf(before, after)).toEqual(expected);
});

test("a remark of the diff is not a line", () => {
  expect(rowsOf("Binary content is not shown\n")).toEqual([{ kind: "note", text: "Binary content is not shown" }]);
});

test("characters that hide or reorder text are written out", () => {
  expect(visible("a\u202eb\r\u200b\té")).toBe("a\\u202eb\\u000d\\u200b\té");
});

test.each([
  ["a lone object is open, however long", [9000], [true]],
  ["a long object does not fold the short ones after it", [10, 9000, 10], [true, false, true]],
  ["objects fold once enough is open", [300, 100, 1], [true, true, false]],
])("%s", (_rule, sizes, expected) => {
  expect(openAtFirst(sizes.map((added) => ({ added, removed: 0 })))).toEqual(expected);
});
