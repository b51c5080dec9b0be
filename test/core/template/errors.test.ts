import { describe, expect, test } from "bun:test";
import { LIMITS } from "../../../core/limits.ts";
import { failureOf, render } from "./render.ts";

test.each([
  ["a\n {{ 1", "2:2", "The action is never closed"],
  ["{{/* a", "1:1", "The comment is never closed"],
  ['{{ "a }}', "1:4", "The quotation is never closed"],
  ["{{ (1 }}", "1:5", "The parenthesis is never closed"],
  ["\n\n{{ if 1 }}a", "3:4", 'The block has no "end"'],
  ["{{ end }}", "1:4", 'This "end" belongs to no'],
  ["{{ break }}", "1:4", 'This "break" is outside a range'],
  ["{{ 12abc }}", "1:4", "Invalid number 12abc"],
  ["{{ .a-b }}", "1:4", 'Unexpected "-" after a name'],
  ["{{ if 0 }}{{ uper 1 }}{{ end }}", "1:14", 'Function "uper" is not defined'],
  ["{{ if 1 }}{{ $x := 1 }}{{ end }}\n{{ $x }}", "2:4", 'Undefined variable "$x"'],
  ['{{ define "x" }}1{{ end }}\n{{ define "x" }}2{{ end }}', "2:4", 'Template "x" is defined twice'],
  ['{{ template "x" }}', "1:4", 'Template "x" is not defined'],
  ["{{ .none.x }}", "1:4", "nil pointer evaluating"],
  ["{{ upper .port }}", "1:10", "Wrong type for value; expected string; got float64"],
  ["{{ upper }}", "1:4", "Wrong number of arguments for upper"],
  ["{{ eq .port 80 }}", "1:4", "Error calling eq: incompatible types"],
  ["{{ index .items 3 }}", "1:4", "Error calling index: index out of range: 3"],
  ["{{ range .name }}{{ end }}", "1:10", "Range can't iterate"],
  ["{{ 1 | print\n  | fail }}", "2:5", "Error calling fail: 1"],
  ["{{ mustToJson 1i }}", "1:4", "Error calling mustToJson: json: unsupported type"],
])("%j fails at %s", (text, position, problem) => {
  expect(failureOf(() => render(text)).message).toStartWith(`t.yaml:${position}: ${problem}`);
});

test("lines count from where the text starts in its file", () => {
  const error = failureOf(() => render("\n {{ nope }}", { firstLine: 10 }));
  expect([error.file, error.line, error.column, error.expression]).toEqual(["t.yaml", 11, 5, "nope"]);
});

test("an error shows the expression and its callers, and reads unlike a stack trace", () => {
  const error = failureOf(() => render('{{ define "x" }}{{ fail "a:1" }}{{ end }}\n{{ template "x" }}'));
  expect(error.message).toBe('t.yaml:1:20: Error calling fail: a:1\n  in <fail "a:1">\n  called from t.yaml:2');
});

describe("limits", () => {
  const deep = LIMITS.templateDepth + 1;
  test.each([
    ["endless recursion", '{{ define "x" }}{{ template "x" }}{{ end }}{{ template "x" }}', "deeper than the limit"],
    ["nested blocks", "{{ if 1 }}".repeat(deep), "deeper than the limit"],
    ["nested parentheses", `{{ ${"(".repeat(deep)} }}`, "deeper than the limit"],
    ["runaway output", '{{ $x := repeat 1000000 "a" }}{{ range 1000 }}{{ $x }}{{ end }}', "--max-template-output"],
    ["a huge string", '{{ repeat 9999999999 "a" }}', "--max-template-value"],
    ["a huge list", "{{ until 9999999999 }}", "--max-template-value"],
    ["a map that holds itself", '{{ $m := dict }}{{ set $m "m" $m }}', "holds itself"],
  ])("%s", (_name, text, problem) => {
    expect(failureOf(() => render(text)).message).toContain(problem);
  });

  test("nesting up to the limit works", () => {
    const levels = LIMITS.templateDepth;
    expect(render(`${"{{ if 1 }}".repeat(levels)}a${"{{ end }}".repeat(levels)}`)).toBe("a");
  });
});
