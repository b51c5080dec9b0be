import { expect, test } from "bun:test";
import fc from "fast-check";
import { breakLine, colourLines, offsetOf, shiftLines } from "../../../agent/console/config/yaml-editor-text.ts";

const marked = (text: string) =>
  colourLines(text)
    .map((pieces) => pieces.map(({ text, kind }) => (kind ? `${kind}(${text})` : text)).join(""))
    .join("\n");

test.each([
  ["a key and a comment", "a: 1 # One: 1", "key(a:) 1 comment(# One: 1)"],
  ["a key in a list", "  - name: x", "  - key(name:) x"],
  ["a comment that looks like a key", "# a: 1", "comment(# a: 1)"],
  ["a URL", "- http://a#b", "- http://a#b"],
  ["what is quoted", `"a: b": 'it''s # not' # is`, `key("a: b":) 'it''s # not' comment(# is)`],
  ["a mask", 'a: "***HIDDEN***"', 'key(a:) mask("***HIDDEN***")'],
  ["a block", "- a: |-\n    b: 1\n\n    # c\n  d: 1", "- key(a:) |-\n    b: 1\n\n    # c\n  key(d:) 1"],
])("colours %s", (_rule, text, expected) => {
  expect(marked(text)).toBe(expected);
});

test("colouring never changes the text", () => {
  fc.assert(
    fc.property(fc.stringMatching(/^[a \t\n#:'"\\|>*{-]{0,40}$/), (text) => {
      expect(colourLines(text).map((pieces) => pieces.map((piece) => piece.text).join(""))).toEqual(text.split("\n"));
    }),
    { seed: 10, numRuns: 500 },
  );
});

/** "<" and ">" mark the selection. */
function after(given: string, change) {
  const [from, to] = [given.indexOf("<"), given.indexOf(">") - 1];
  const text = given.replace(/[<>]/g, "");
  const { start, end, text: inserted, selection } = change(text, from, to);
  const result = text.slice(0, start) + inserted + text.slice(end);
  return `${result.slice(0, selection[0])}<${result.slice(...selection)}>${result.slice(selection[1])}`;
}

test.each([
  ["keeps the depth", "a:\n  b: 1<>", "a:\n  b: 1\n  <>"],
  ["goes into a map", "a: # One<>", "a: # One\n  <>"],
  ["goes into a block", "a: |<>", "a: |\n  <>"],
  ["lines up with an entry's key", "- a: 1<>", "- a: 1\n  <>"],
  ["lines up with a plain entry's dash", "  - a<>", "  - a\n  <>"],
  ["at the start adds nothing", "<>  a:", "\n<>  a:"],
])("Enter %s", (_rule, given, expected) => {
  expect(after(given, breakLine)).toBe(expected);
});

test.each([
  ["in", "a<>b", "  a<>b"],
  ["in", "a\n<b\n\nc\n>d", "a\n  <b\n\n  c\n>d"],
  ["out", " <>   a\n  b", "<>  a\n  b"],
  ["out", " a<\nb\n   c>", "a<\nb\n c>"],
] as const)("moves %s %j", (direction, given, expected) => {
  expect(after(given, (text, from, to) => shiftLines(text, from, to, direction))).toBe(expected);
});

test("a problem's place stays within the text", () => {
  const text = "a:\n  b: 1";
  expect([offsetOf(text, 2), offsetOf(text, 2, 6), offsetOf(text, 1, 99), offsetOf(text, 9, 1)]).toEqual([5, 8, 2, 3]);
});
