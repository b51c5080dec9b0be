import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../core/errors.ts";
import { lineOf, parseYaml, parseYamlDocuments, splitDocuments } from "../../../core/yaml/index.ts";

test.each([
  ["1.1 booleans", "[yes, Off, y, 'on', oN]", [true, false, true, "on", "oN"]],
  ["integers", "[0755, 0o17, 0x1F, 1_000, 0b11, 08]", [493, 15, 31, 1000, 3, 8]],
  ["64 bits stay exact", "18446744073709551615", 18446744073709551615n],
  ["floats", "[1e3, .5, -0.0, 1e999]", [1000, 0.5, -0, "1e999"]],
  ["dates and base 60 stay text", "[2024-01-01, 12:30]", ["2024-01-01", "12:30"]],
  ["keys become JSON keys", "on: 1\n0x10: 2\n1.10: 3", { true: 1, 16: 2, "1.1": 3 }],
  ["the last duplicate wins", "a: 1\na: 2", { a: 2 }],
  ["a merge overrides only earlier keys", "a: 1\n<<: {a: 2, b: 2}\nb: 3", { a: 2, b: 3 }],
  ["a tagged << is a key", "!!str <<: 1", { "<<": 1 }],
  ["tags", "[!!str 1, !!binary aGk=, !x 1, !!int '2']", ["1", "hi", "1", 2]],
  ["under-indented flow and quotes", 'a:\n  b: [1,\n2]\n  c: "x\ny"', { a: { b: [1, 2], c: "x y" } }],
  ["tabs after a key", "a:\tb\t# c", { a: "b" }],
  ["blocks", "a: |+\n  x\n\nb: >-\n  x\n  y\n\n  z\nc: |1\n  x", { a: "x\n\n", b: "x y\nz", c: " x" }],
  ["a BOM and CRLF", "\ufeffa: |\r\n  x\r\n", { a: "x\n" }],
])("reads %s", (_rule, text, expected) => {
  expect(parseYaml(text)).toEqual(expected);
});

test.each([
  ["a:\n\tb: hunter2", "f:2:1: A tab"],
  ["a: hunter2: c", 'f:1:11: A ":"'],
  ["a: 1\nhunter2\n", "f:2:1: The line has no"],
  ['a: "hunter2', "f:1:4: A quote"],
  ["a: [hunter2", "f:1:4: A bracket"],
  ["- a\nhunter2: 1\n- b", "f:2:1: The line is among the items"],
  ["---\n  - a\n  hunter2", "f:3:3: The line is among the items"],
  ["a: *hunter2", "f:1:4: An alias"],
  ["a: &x [*x]", "inside its own anchor"],
  ["a: {{ hunter2 }}", "used as a key"],
  ["a: !!int hunter2", "!!int"],
  ["a: .inf", "Infinity"],
  ["a: \x01", "control character"],
  ["  a: 1\nb: hunter2", "f:2:1: Text follows"],
])("refuses %j without quoting it", (text, message) => {
  const read = () => parseYaml(text, { file: "f", refuseTrailing: true });
  expect(read).toThrow(message);
  expect(read).not.toThrow("hunter2");
});

test("names the limit that it hits", () => {
  expect(() => parseYaml("[".repeat(5000))).toThrow("--max-yaml-depth");
  const levels = Array.from({ length: 30 }, (_, n) => `a${n + 1}: &a${n + 1} [*a${n}, *a${n}]`);
  expect(() => parseYaml(`a0: &a0 x\n${levels.join("\n")}`)).toThrow("--max-yaml-aliases");
});

test("copies aliases and keeps __proto__ as a key", () => {
  const value = parseYaml("a: &x {__proto__: {p: 1}}\nb: *x");
  expect(value.b).not.toBe(value.a);
  expect(JSON.stringify(value.b)).toBe('{"__proto__":{"p":1}}');
});

test("options change what plain scalars mean", () => {
  expect(parseYaml("[0755, on, ~]", { scalarsAsText: true })).toEqual(["0755", "on", null]);
  const value = parseYaml("[yes, True, 2024-01-05, {a: 1, <<: {a: 2}}]", { dialect: "kustomize" });
  expect(value).toEqual(["yes", true, "2024-01-05T00:00:00Z", { a: 1 }]);
});

test("splits a stream and counts its lines", () => {
  const text = "# c\r\n---\r\na: 1\r\n...\r\n--- {b: 2}\n---\n--- # c\n---x: 3";
  expect(splitDocuments(text)).toEqual([
    { text: "a: 1\n", line: 3 },
    { text: "{b: 2}\n", line: 5 },
    { text: "---x: 3", line: 8 },
  ]);
  expect(parseYamlDocuments(text)).toEqual([{ a: 1 }, { b: 2 }, { "---x": 3 }]);
});

test("finds the line of a path or of its nearest ancestor", () => {
  const text = "x: 1\na:\n- b: 1\n- b: 2\n  c: 3\n";
  expect([lineOf(text, ["a", 1, "c"]), lineOf(text, ["a", 7]), lineOf("", [])]).toEqual([5, 2, undefined]);
});

test("any text is either read or refused with an InputError", () => {
  const unit = fc.constantFrom(..."a1 \n\t-?:[]{},\"'|>#&*!%\\", ": ", "- ", "---", "...");
  const property = fc.property(fc.string({ unit, maxLength: 20 }), (text) => {
    try {
      return Array.isArray(parseYamlDocuments(text));
    } catch (error) {
      return error instanceof InputError;
    }
  });
  fc.assert(property, { seed: 1, numRuns: 3000 });
});

test.each([
  ["a no-break space does not end a tag", "key: !\u00a0on"],
  ["nor an anchor", "key: &a\u00a0on"],
  ["a false directive may not follow a document", "key: a\n%"],
])("%s", (_rule, text) => {
  expect(() => parseYaml(text)).toThrow(InputError);
});
