import { expect, test } from "bun:test";
import { InputError } from "../../../core/errors.ts";
import { build } from "./build.ts";
import { CASES } from "./cases/index.ts";
import { app, builtin, object, WEB } from "./cases/objects.ts";

// The real-tools tier proves that kubectl builds the same, so run it before updating a snapshot.
test.each(Object.entries(CASES))("%s", (rule, files) => {
  if (rule.startsWith("refused")) expect(() => build(files)).toThrow(InputError);
  else
    expect(
      build(files)
        .objects.map((built) => JSON.stringify(built))
        .join("\n"),
    ).toMatchSnapshot();
});

test.each([
  ["a remote base", "resources: [https://example.invalid/base]", '"https://example.invalid/base" is remote'],
  ["a Git base", "bases: ['git@example.invalid:a/b']", '"git@example.invalid:a/b" is remote'],
  ["a remote component", "components: [ssh://example.invalid/c]", '"ssh://example.invalid/c" is remote'],
  ["a remote patch", "patches: [{path: 'http://example.invalid/p'}]", '"http://example.invalid/p" is remote'],
  ["a generator plugin", "generators: [plugin.yaml]", '"Widget" is a plugin'],
  ["a transformer plugin", "transformers: [plugin.yaml]", '"Widget" is a plugin'],
  ["the chart generator", "generators: [chart.yaml]", '"HelmChartInflationGenerator" is not a supported generator'],
  ["helmCharts", "helmCharts: [{name: a}]", 'The field "helmCharts" is not supported'],
  ["validators", "validators: [plugin.yaml]", 'The field "validators" is not supported'],
])("%s is refused by name", (_what, kustomization, message) => {
  const files = { "plugin.yaml": object("Widget", "w"), "chart.yaml": builtin("HelmChartInflationGenerator", "") };
  expect(() => build(app(kustomization, [], files))).toThrow(message);
});

test.each([
  ["an unknown behavior creates", 'The unknown behavior "add" is taken as "create"'],
  ["a transformer's unknown fields are ignored", 'Unknown field "note"'],
])("%s, with a warning", (rule, problem) => {
  expect(build(CASES[rule]).warnings).toMatchObject([{ problem }]);
});

test("a map copied onto text is refused, where Kustomize blanks the text", () => {
  const replacement =
    "{source: {name: web, fieldPath: spec}, targets: [{select: {name: web}, fieldPaths: [metadata.labels.tier]}]}";
  expect(() => build(app(`replacements: [${replacement}]`, [WEB]))).toThrow("is text, and the source is a map");
});

test("a configured field that repeats a built-in one changes nothing, where Kustomize drops the built-in one", () => {
  const files = { "c.yaml": "namePrefix: [{kind: Widget, path: metadata/name}]" };
  const { objects } = build(app("namePrefix: p-\nconfigurations: [c.yaml]", [WEB, object("Widget", "w")], files));
  expect(objects.map(({ metadata }) => metadata.name)).toEqual(["p-web", "p-w"]);
});
