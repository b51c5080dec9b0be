import { expect, test } from "bun:test";
import fc from "fast-check";
import { packArchive } from "../../../core/archive.ts";
import { InputError } from "../../../core/errors.ts";
import { withoutIgnored } from "../../../core/helm/ignore.ts";
import { loadChartArchive } from "../../../core/helm/load.ts";
import { chartFiles, chartOf, chartYaml } from "../../support/charts.ts";

test("files are sorted into templates, files and subcharts", () => {
  const chart = chartOf({
    "values.yaml": "a: {b: 1}\n---\na: {c: 2}\n",
    "Chart.lock": "",
    "crds/a.yaml": "",
    "templates/a.yaml": "\ufeffa",
    "templates/.a.swp": "",
    "charts/_off/x": "",
    "charts/db-1.2.3.tgz": packArchive(chartFiles({ "db/Chart.yaml": chartYaml("db") })),
    "charts/db-1.2.3.tgz.prov": "",
    "charts/lib/Chart.yaml": chartYaml("lib", { type: "library" }),
    "charts/lib/templates/_a.tpl": "",
    "charts/lib/templates/b.yaml": "",
  });
  expect(chart.values).toEqual({ a: { b: 1, c: 2 } });
  expect([...chart.templates]).toEqual([["templates/a.yaml", Buffer.from("a")]]);
  expect([...chart.files.keys()]).toEqual(["charts/db-1.2.3.tgz.prov", "crds/a.yaml"]);
  expect(chart.subcharts.map(({ name, templates }) => [name, ...templates.keys()])).toEqual([
    ["db"],
    ["lib", "templates/_a.tpl"],
  ]);
});

test("a v1 chart lists dependencies in requirements.yaml, and numbers become text", () => {
  const chart = chartOf({
    "Chart.yaml": "name: old\nversion: 1\nappVersion: 1.10",
    "requirements.yaml": "dependencies: [{name: db, version: 2, alias: store}]",
  });
  expect(chart.metadata).toMatchObject({ apiVersion: "v1", version: "1", appVersion: "1.1" });
  expect(chart.dependencies).toMatchObject([{ name: "db", version: "2", alias: "store" }]);
});

test("an archive keeps what its .helmignore names", () => {
  const archive = packArchive(chartFiles({ "a/Chart.yaml": chartYaml("a"), "a/.helmignore": "x", "a/x": "" }));
  expect(loadChartArchive(archive, "a.tgz").files.has("x")).toBe(true);
});

test.each([
  [{ "Chart.yaml": "" }, /has no name.*has no version/s],
  [{ "Chart.yaml": "name: a\nversion: latest" }, 'Chart.yaml:2: The chart\'s version "latest"'],
  [{ "Chart.yaml": "- a" }, "The file is not a map"],
  [{ "Chart.yaml": chartYaml("../a") }, "is a path"],
  [{ "Chart.yaml": chartYaml("a", { type: "plugin" }) }, 'type "plugin"'],
  [{ "Chart.yaml": chartYaml("a", { apiVersion: "v9" }) }, 'apiVersion "v9"'],
  [{ "Chart.yaml": chartYaml("a", { keywords: "a" }) }, '"keywords" is not a list'],
  [{ "Chart.yaml": chartYaml("a", { dependencies: [{ name: "b" }, { name: "b" }] }) }, 'Two dependencies go by "b"'],
  [{ "Chart.yaml": chartYaml("a", { dependencies: [{ name: "b", alias: "c.d" }] }) }, 'alias "c.d"'],
  [{ "charts/db/values.yaml": "" }, "charts/db: Chart.yaml is missing"],
  [{ "charts/db.tgz": "junk" }, "charts/db.tgz: The file is not a tar"],
  [{ "values.yaml": "- a" }, "values.yaml:1: Values must be a map of keys, not a list"],
  [{ ".helmignore": "\n**/a" }, ".helmignore:2:"],
  [{ ".helmignore": "[a" }, "malformed"],
  [{ ".helmignore": "!a" }, "leave out Chart.yaml"],
])("%j is refused", (tree, message) => {
  expect(() => chartOf(tree).values).toThrow(message);
});

test.each([
  ["*.md", "docs/a.md", true],
  ["/*.md", "docs/a.md", false],
  ["docs/", "a/docs/b", true],
  ["docs/", "docs", false],
  ["docs/*", "a/docs/b", false],
  ["a/*", "a/b/c", true],
  ["[a-c]?", "bx", true],
  ["[^a-c]?", "bx", false],
  ["\\*", "a", false],
  ["# a", "# a", false],
])("the rule %s, for %s, gives ignored: %p", (rule, path, ignored) => {
  expect(withoutIgnored(chartFiles({ ".helmignore": rule, [path]: "" }), "").has(path)).toBe(!ignored);
});

test("any rule is applied or clearly refused", () => {
  fc.assert(
    fc.property(fc.string({ unit: fc.constantFrom(..."az-[]^\\*?/!.(é😀") }), (rule) => {
      try {
        expect(withoutIgnored(chartFiles({ ".helmignore": rule, "templates/.a": "" }), "").has("templates/.a")).toBe(
          false,
        );
      } catch (error) {
        expect(error).toBeInstanceOf(InputError);
      }
    }),
    { seed: 1, numRuns: 500 },
  );
});
