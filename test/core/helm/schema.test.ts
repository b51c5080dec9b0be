import { expect, test } from "bun:test";
import { checkSchemas } from "../../../core/helm/schema.ts";
import { chartOf, chartYaml } from "../../support/charts.ts";

const SECRET = "hunter2";
const draft = (number: number) => ({ $schema: `http://json-schema.org/draft-0${number}/schema#` });

function problemsOf(tree: Record<string, unknown>, values: any): string[] {
  try {
    checkSchemas(chartOf(tree), values);
    return [];
  } catch (error: any) {
    return error.problems.map(({ problem }: any) => problem);
  }
}

test.each<[object, unknown, string[], object?]>(
  [
    [{ type: "integer" }, 3n, []],
    [{ type: ["integer", "null"] }, SECRET, ['"key" must be an integer or null, not a string']],
    [{ enum: ["a", "b"] }, SECRET, ['"key" must be one of "a","b"']],
    [{ maximum: 9 }, 123456, ['"key" must be at most 9']],
    [{ minimum: 1, exclusiveMinimum: true }, 1, ['"key" must be more than 1'], draft(4)],
    [
      { minLength: 9, pattern: "^x" },
      SECRET,
      ['"key" must have at least 9 characters', '"key" must match the pattern ^x'],
    ],
    [{ pattern: "(?i)^[\\w-.]+\\_[[:digit:]]\\z" }, "A-b_1", []],
    [{ required: ["a", "b.c"] }, {}, ['"key.a" is required', '"key.b\\.c" is required']],
    [{ additionalProperties: false }, { "a/ é": SECRET }, ['"key.a/ é" is not allowed']],
    [{ items: { type: "string" } }, ["a", 1], ['"key[1]" must be a string, not a number']],
    [
      { anyOf: [{ type: "null" }, { type: "number" }] },
      SECRET,
      ['"key" must fit one of the forms that the schema allows'],
    ],
    [{ dependentRequired: { a: ["b"] } }, { a: 1 }, ['"key.b" is required when "a" is set']],
    [{ $ref: "#/$defs/a%20b" }, 1, ['"key" must be 2'], { $defs: { "a b": { const: 2 } } }],
    [
      { $ref: "#two" },
      1,
      ['"key" must be 2'],
      { $id: "https://example.test/s", $defs: { a: { $anchor: "two", const: 2 } } },
    ],
    [{ $ref: "#" }, { key: 1 }, ['"key.key" must be a map, not a number'], { type: "object" }],
    [{ format: "ipv4" }, SECRET, []],
    [{ format: "ipv4" }, SECRET, ['"key" must have the format "ipv4"'], draft(7)],
  ].map(([rule, value, expected, top = {}]) => [rule, value, expected, top]) as any,
)("%j", (rule, key, expected, top) => {
  const problems = problemsOf({ "values.schema.json": { ...top, properties: { key: rule } } }, { key });
  expect(problems).toEqual(expected.map((text) => `The value ${text}`));
});

test("a subchart's violations come with its parent's, under the whole key", () => {
  const tree = {
    "values.schema.json": { required: ["a"] },
    "charts/db/Chart.yaml": chartYaml("db"),
    "charts/db/values.schema.json": { required: ["b"] },
  };
  expect(problemsOf(tree, { db: {} })).toEqual(['The value "a" is required', 'The value "db.b" is required']);
});

test.each([
  ["{", "is not JSON"],
  [
    { properties: { unset: { $ref: "http://127.0.0.1:1/s.json" } } },
    '"http://127.0.0.1:1/s.json", which is outside it',
  ],
  [{ $ref: "other.json#/a" }, '"other.json#/a", which is outside it'],
  [{ $ref: "#/$defs/none" }, "does not contain"],
  [{ $ref: "#" }, "without end"],
  [{ $schema: "http://127.0.0.1:1/meta" }, "not a known draft"],
  [{ properties: { a: { required: true } } }, 'malformed "required" at #/properties/a'],
  [{ dependencies: { a: [{}] } }, 'malformed "dependencies"'],
  [{ exclusiveMinimum: {} }, 'malformed "exclusiveMinimum"'],
  [{ $schema: { toString: 1 } }, "not a known draft"],
  [{ pattern: "(" }, "cannot be used"],
])("the schema %j is refused", (schema, message) => {
  expect(problemsOf({ "values.schema.json": schema }, {})).toEqual([expect.stringContaining(message)]);
});

test("a pattern that would backtrack without end gives the right answer", () => {
  const long = "a".repeat(200);
  const problems = (schema: object, values: object) =>
    problemsOf({ "Chart.yaml": chartYaml("shop"), "values.schema.json": JSON.stringify(schema) }, values);
  const pattern = "^(?:(a+)+b|a+)$";
  expect(problems({ properties: { key: { pattern } } }, { key: long })).toEqual([]);
  expect(problems({ properties: { key: { pattern } } }, { key: `${long}!` })).toHaveLength(1);
  const patternProperties = { [pattern]: { type: "string" }, "^a": { minimum: 5 }, "^x\\.": true };
  expect(problems({ patternProperties, additionalProperties: false }, { [long]: 1, "x.(": 1, "xy(": 1 })).toEqual([
    `The value "${long}" must be a string, not a number`,
    `The value "${long}" must be at least 5`,
    'The value "xy(" is not allowed',
  ]);
  const both = { ...draft(7), properties: { key: { pattern: "^1", format: "ipv4" } } };
  expect(problems(both, { key: "2" })).toHaveLength(2);
});
