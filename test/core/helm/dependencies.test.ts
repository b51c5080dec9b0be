import { expect, test } from "bun:test";
import fc from "fast-check";
import { resolveChart } from "../../../core/helm/dependencies.ts";
import { mergeValues } from "../../../core/helm/values.ts";
import { chartTrees, topValues } from "../../support/chart-trees.ts";
import { chartOf, chartYaml } from "../../support/charts.ts";

const quiet = () => {};
const withDb = (entry: object, top: unknown, db: unknown) =>
  chartOf({
    "Chart.yaml": chartYaml("top", { dependencies: [{ name: "db", version: "1.x", ...entry }] }),
    "values.yaml": top,
    "charts/db/Chart.yaml": chartYaml("db"),
    "charts/db/values.yaml": db,
  });

test.each<[string, any, any, any]>([
  ["maps merge and lists replace", { a: { b: [1], c: 1 } }, { a: { b: [2] } }, { a: { b: [2], c: 1 } }],
  ["null deletes a default", { a: 1, b: { c: 1 } }, { a: null, b: { c: null } }, { b: {} }],
  ["null stays where there is no default", { b: {} }, { a: null, b: { c: null } }, { a: null, b: { c: null } }],
  ["null over null goes only at the top", { a: null, b: { c: null } }, { a: null, b: { c: null } }, { b: { c: null } }],
  ["a key may be named as JavaScript's own", { constructor: 1 }, { toString: 2 }, { constructor: 1, toString: 2 }],
])("%s", (_rule, defaults, given, expected) => {
  expect(resolveChart(chartOf({ "values.yaml": defaults }), given, quiet).values).toEqual(expected);
});

test.each<[string, object, any, string[]]>([
  ["an alias renames", { alias: "store" }, {}, ["store"]],
  ["an alias needs a matching version", { alias: "store", version: "2.x" }, {}, ["db"]],
  ["a subchart's own default can turn it off", { condition: "db.enabled" }, {}, []],
  ["the first condition that is set decides", { condition: "a,b,db.enabled" }, { a: "no", b: true }, ["db"]],
  ["a false tag turns it off", { tags: ["a", "b"] }, { tags: { a: false } }, []],
  ["one true tag is enough", { tags: ["a", "b"] }, { tags: { a: false, b: true } }, ["db"]],
  ["a condition beats tags", { tags: ["a"], condition: "b" }, { tags: { a: false }, b: true }, ["db"]],
])("%s", (_rule, entry, given, names) => {
  const { chart } = resolveChart(withDb(entry, {}, { enabled: false }), given, quiet);
  expect(chart.subcharts.map(({ name }) => name)).toEqual(names);
});

test("globals go down, imports come up, and the parent wins both", () => {
  const chart = withDb(
    { "import-values": ["data", { child: "auth", parent: "from.db" }] },
    { global: { a: "top" }, port: 1 },
    { global: { a: "db", b: "db" }, exports: { data: { port: 2, host: "db" } }, auth: { user: "u" }, gone: 1 },
  );
  const { values } = resolveChart(chart, { db: { gone: null } }, quiet);
  expect(values).toMatchObject({
    port: 1,
    host: "db",
    from: { db: { user: "u" } },
    db: { global: { a: "top", b: "db" } },
  });
  expect(values.global).toEqual({ a: "top" });
  expect(values.db).not.toHaveProperty("gone");
});

test("a null in one import deletes the default that a later import overlaps it with, as in Helm", () => {
  const chart = withDb({ "import-values": ["a", "b"] }, {}, { exports: { a: { port: null }, b: { port: 1 } } });
  expect(resolveChart(chart, {}, quiet).values).toMatchObject({ port: null });
  expect(resolveChart(chart, {}, quiet).values.db).toEqual({ global: {}, exports: { a: { port: null }, b: {} } });
});

test("the values of a subchart that its parent turns off are never parsed", () => {
  const chart = withDb({ condition: "db.enabled" }, { db: { enabled: false } }, "[broken");
  expect(resolveChart(chart, {}, quiet).chart.subcharts).toEqual([]);
  expect(() => resolveChart(chart, { db: { enabled: true } }, quiet)).toThrow("charts/db/values.yaml");
});

test.each<[object, any, string]>([
  [{ dependencies: [{ name: "redis" }] }, {}, 'The dependency "redis" is missing'],
  [{ type: "library" }, {}, "library chart"],
  [{}, { db: false }, 'The value "db" is not a map'],
])("%j with %j is refused", (more, given, message) => {
  const chart = chartOf({ "Chart.yaml": chartYaml("top", more), "charts/db/Chart.yaml": chartYaml("db") });
  expect(() => resolveChart(chart, given, quiet)).toThrow(message);
});

function wipe(value: any) {
  if (typeof value !== "object" || value === null) return;
  for (const key of Object.keys(value)) {
    wipe(value[key]);
    delete value[key];
  }
}

test("resolving changes neither argument, and shares no values with them", () => {
  fc.assert(
    fc.property(chartTrees, topValues, (tree, given) => {
      const chart = chartOf(tree);
      const before = JSON.stringify([chart, given]);
      wipe(resolveChart(chart, given, quiet).values);
      expect(JSON.stringify([chart, given])).toBe(before);
    }),
    { seed: 1 },
  );
});

test("merging values files keeps nulls, changes neither, and gains nothing from a repeat", () => {
  expect(mergeValues({ a: { b: 1, c: 1 } }, { a: { b: null } })).toEqual({ a: { b: null, c: 1 } });
  fc.assert(
    fc.property(topValues, topValues, (a, b) => {
      const before = JSON.stringify([a, b]);
      expect(mergeValues(mergeValues(a, b), b)).toEqual(mergeValues(a, b));
      expect(JSON.stringify([a, b])).toBe(before);
    }),
    { seed: 1 },
  );
});
