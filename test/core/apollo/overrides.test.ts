import { expect, test } from "bun:test";
import fc from "fast-check";
import { apolloValues } from "../../../core/apollo/chart.ts";
import { mergeOverrides, noBlockProblem, selectOverrides } from "../../../core/apollo/overrides.ts";
import { editApolloSettings, readApolloSettings } from "../../../core/apollo/settings.ts";

const SEEDED = { seed: 8, numRuns: 200 };
const file = (text: string) => ({ path: "given.yaml", bytes: Buffer.from(text) });
const BLOCKS = {
  "2.6.0": { overrides: { debug: true } },
  "2.0.0": { overrides: { a: 1 } },
  "1.2.0": { overrides: {} },
};

test.each([
  ["1.1.9", undefined],
  ["1.2.0", "1.2.0"],
  ["1.10.0", "1.2.0"],
  ["2.0.0-rc1", undefined],
  ["2.0.0-3-gabc", "2.0.0"],
  ["2.6.0-rc1", "2.0.0"],
  ["2.6.0", "2.6.0"],
  ["2.11.0", "2.6.0"],
  ["3.0.0", undefined],
  ["v2.6.0", undefined],
])("release %s takes block %p", (version, key) => {
  expect(selectOverrides(BLOCKS, version)?.key).toBe(key);
});

test("blocks do not merge with one another", () => {
  expect(selectOverrides(BLOCKS, "2.7.0").block).toEqual({ debug: true });
});

test.each(["3.1.0", "2.0.0-rc1", "1.0.0"])("the block suggested for %s would cover it", (version) => {
  const [, key] = /Add "([^:]+):/.exec(noBlockProblem(BLOCKS, version).remedy);
  expect(selectOverrides({ ...BLOCKS, [key]: { overrides: {} } }, version).key).toBe(key);
});

test("maps merge, and lists are replaced", () => {
  expect(mergeOverrides({ a: { b: 1, c: [1, 2] } }, { a: { c: [3] } })).toEqual({ a: { b: 1, c: [3] } });
});

test("merging a block twice is merging it once, and changes neither input", () => {
  const map = fc.dictionary(fc.constantFrom("a", "b", "c"), fc.jsonValue({ maxDepth: 2 }), { noNullPrototype: true });
  fc.assert(
    fc.property(map, map, (base, block) => {
      const before = JSON.stringify([base, block]);
      const once = mergeOverrides(base, block);
      expect(mergeOverrides(once, block)).toEqual(once);
      expect(JSON.stringify([base, block])).toBe(before);
    }),
    SEEDED,
  );
});

test("injected values win over the operator's", () => {
  const product = { group: "g", name: "n", version: "1.0.0" };
  const values = apolloValues(
    { apollo: { product: { name: "x" } } },
    { name: "e", product },
    { environment: { id: "x" } },
  );
  expect(values.apollo).toEqual({
    entity: { id: "aeid:default:helm-chart:e" },
    product,
    environment: { id: "default" },
  });
});

test("every fault in a file of overrides is reported, with its line", () => {
  const overrides = file("1.x:\n  overrides: {}\n2.0.0:\n  debug: true\n3.0.0:\n  overrides: {}\n  extra: 1\n");
  expect(() => editApolloSettings(new Map(), { overrides })).toThrow(/given.yaml:1: .*given.yaml:3: .*given.yaml:7: /s);
});

test("variables and secrets come back as the very text that was given", () => {
  const text = fc.oneof(fc.string({ unit: "grapheme" }), fc.constantFrom("null", "~", "007", "true", "a\n", "1e3"));
  fc.assert(
    fc.property(text, (value) => {
      const secrets = [{ name: "db", key: "user", value }];
      const read = readApolloSettings(editApolloSettings(new Map(), { vars: [{ key: "v", value }], secrets }));
      expect([read.vars, read.secrets]).toEqual([{ v: value }, { db: { user: value } }]);
    }),
    SEEDED,
  );
});

test("unsetting the last setting leaves no file, and an unknown one is refused", () => {
  const userdata = editApolloSettings(new Map(), { secrets: [{ name: "db", key: "tls.key", value: "x" }] });
  expect(editApolloSettings(userdata, { unset: ["secrets.db.tls.key"] }).size).toBe(0);
  expect(() => editApolloSettings(userdata, { unset: ["vars.db"] })).toThrow('"vars.db" is not set');
});
