import { expect, test } from "bun:test";
import { nearbyLines, parseRendered } from "../../core/rendered-yaml.ts";

const BROKEN = "a: 1\n---\nb: 2\nc: d: e\n";

test("documents know the line they start on", () => {
  expect(parseRendered("a: 1\n---\n# none\n---\nb: 2\n", "f.yaml")).toMatchObject([
    { value: { a: 1 }, line: 1 },
    { value: { b: 2 }, line: 5 },
  ]);
});

test("an error names the file, says whose line it is and marks it", () => {
  expect(() => parseRendered(BROKEN, "f.yaml")).toThrow(/^f\.yaml:4: .*rendered output[\s\S]*> 4 \| c: d: e/);
  expect(() => parseRendered(BROKEN, "f.yaml", { templated: false })).toThrow(/^f\.yaml:4[:\d]* Invalid YAML: /);
});

test("no part of a long line is shown", () => {
  expect(nearbyLines(`a\n${"s".repeat(300)}\n`, 1)).toBe("> 1 | a\n  2 | (300 characters)");
});
