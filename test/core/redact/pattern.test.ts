import { expect, test } from "bun:test";
import fc from "fast-check";
import { LinePattern } from "../../../core/redact/pattern.ts";
import { fromByteString, toByteString } from "../../../core/redact/stage.ts";
import { compileRegex } from "../../../core/regex.ts";

const { pattern } = fc.letrec<{ pattern: string }>((tie) => ({
  pattern: fc.oneof(
    { maxDepth: 4 },
    fc.constantFrom("a", "b", "é", ".", "[^a]", "\\w", "\\b", "^", "$", "(?i:K)", "", "ab"),
    fc.tuple(tie("pattern"), fc.constantFrom("", "|"), tie("pattern")).map((parts) => parts.join("")),
    fc.tuple(tie("pattern"), fc.constantFrom("", "*", "+", "?", "*?", "{1,2}")).map(([body, by]) => `(${body})${by}`),
  ),
}));

test("finds the matches that RE2 finds, and its hint misses none", () => {
  const line = fc.string({ unit: fc.constantFrom("a", "b", "k", "é", "\u212a", "😀", " "), maxLength: 12 });
  fc.assert(
    fc.property(pattern, line, (source, text) => {
      const [compiled, bytes] = [new LinePattern(source), toByteString(text)];
      const found = [...compiled.matches(bytes)].map((spans) =>
        compiled.names.map((_, group) => {
          const [start = -1, end] = spans.slice(2 * group);
          return start < 0 ? undefined : fromByteString(bytes.slice(start, end));
        }),
      );
      const expected = compileRegex(source).matches(text);
      expect(found).toEqual(expected.map(({ groups }) => [...groups]));
      if (found.length > 0) expect(bytes).toMatch(compiled.hint);
    }),
    { seed: 9, numRuns: 2000 },
  );
});

test("names may repeat, and text that only looks like a group is left alone", () => {
  const compiled = new LinePattern(String.raw`(?P<mask>a)[(?P<x>]\Q(?P<y>\E(b)(?<mask>c)`);
  expect(compiled.names).toEqual(["", "mask", "", "mask"]);
  expect([...compiled.matches("ax(?P<y>bc")]).toHaveLength(1);
});

// Anything worse than linear would outlast the test's timeout by hours.
test.each([
  ["(a+)+b", 0],
  ["(a|aa)*b", 0],
  ["a*b|a", 500_000],
])("%s ends on a long line", (source, count) => {
  expect(new LinePattern(source).matches("a".repeat(500_000)).reduce((sum) => sum + 1, 0)).toBe(count);
});
