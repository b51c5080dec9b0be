import { expect, test } from "bun:test";
import fc from "fast-check";
import { parseYaml, stringifyYaml, stringifyYamlDocuments } from "../../../core/yaml/index.ts";

test.each([
  ["natural key order", { b: 1, a10: 1, a2: 1, B: 1, _x: 1 }, "_x: 1\nB: 1\na2: 1\na10: 1\nb: 1\n"],
  ["text that looks typed", ["on", "0755", "1e3", "12:30", ""], '- "on"\n- "0755"\n- "1e3"\n- "12:30"\n- ""\n'],
  ["indicators", ["a: b", "*", "-x"], "- 'a: b'\n- '*'\n- -x\n"],
  ["escapes", "\t😀", '"\\t\\U0001F600"\n'],
  ["numbers", [1e6, 1234567.5, 1e-5, 1e21], "- 1000000\n- 1.2345675e+06\n- 1e-05\n- 1e+21\n"],
  ["blocks", { a: "x\ny", b: " x\n\n" }, "a: |-\n  x\n  y\nb: |2+\n   x\n\n"],
  ["folded lines", { a: `${"x".repeat(78)} y` }, `a: ${"x".repeat(78)}\n  y\n`],
  ["lists", { a: [[1], { b: [] }] }, "a:\n- - 1\n- b: []\n"],
])("writes %s as Go does", (_rule, value, expected) => {
  expect(stringifyYaml(value)).toBe(expected);
});

test("has a pretty style, a portable style and streams", () => {
  expect(stringifyYaml({ a: [1e6, 1000000n] }, { pretty: true })).toBe("a:\n  - 1e+06\n  - 1000000\n");
  expect(stringifyYaml(["123e456", "="], { portable: true })).toBe('- "123e456"\n- "="\n');
  expect(stringifyYamlDocuments([{ a: 1 }, {}])).toBe("a: 1\n---\n{}\n");
});

const unit = fc.constantFrom(..."a01e._ \n\t\r-?:[,\"'|#\\é😀\x85\u2028", "<<", "on", "__proto__", "x".repeat(50));
const text = fc.string({ unit });
const { value } = fc.letrec((tie) => ({
  value: fc.oneof(
    { maxDepth: 3 },
    text,
    fc.oneof(fc.integer(), fc.boolean(), fc.constant(null), fc.bigInt(2n ** 53n, 2n ** 64n - 1n)),
    fc.double({ min: 1e-9, max: 1e15, noNaN: true }),
    fc.array(tie("value"), { maxLength: 3 }),
    fc.dictionary(text, tie("value"), { maxKeys: 3, noNullPrototype: true }),
  ),
}));

test.each([{}, { pretty: true }, { portable: true }])("reads back what it wrote with %j", (options) => {
  const property = fc.property(value, (data) => {
    expect(parseYaml(stringifyYaml(data, options))).toEqual(data);
  });
  fc.assert(property, { seed: 1, numRuns: 500 });
});
