import { expect, test } from "bun:test";
import { hookOf } from "../../../core/helm/hooks.ts";
import { chartYaml, object, renderFiles } from "./rendering.ts";

const hook = (events, more = "") => `  annotations:\n    helm.sh/hook: ${events}\n${more}`;
const namesOf = (files) => renderFiles(files).objects.map(({ manifest }) => manifest.id.name);

test.each([
  [
    "CRDs, known kinds, other kinds, then hooks",
    {
      "templates/a.yaml": [
        object("Secret", "hook", hook("pre-install")),
        object("Zebra", "z"),
        object("Ant", "a"),
        object("Service", "s"),
      ].join("---\n"),
      "templates/b.yaml": object("Namespace", "ns"),
      "crds/c.yaml": object("CustomResourceDefinition", "crd", "spec: [ {{ unparsed"),
      "crds/README.md": "Text",
    },
    ["crd", "ns", "s", "a", "z", "hook"],
  ],
  ["a separator glued to text", { "templates/a.yaml": `${object("A", "a")}---${object("B", "b")}` }, ["a", "b"]],
  ["comments and partials are no objects", { "templates/a.yaml": "# no\n---\n", "templates/_b": object("B", "b") }, []],
  ["an unknown hook is left out", { "templates/a.yaml": object("A", "a", hook("crd-install")) }, []],
  ["lists are opened", { "templates/a.yaml": "kind: List\nitems: [{kind: A, metadata: {name: a}}]" }, ["a"]],
  [
    "a library renders nothing",
    { "charts/l/Chart.yaml": chartYaml("l", "type: library"), "charts/l/templates/a.yaml": object("A", "a") },
    [],
  ],
])("%s", (_rule, files, expected) => {
  expect(namesOf(files)).toEqual(expected);
});

test("a subchart's object has its source and the release's id, and its notes are dropped", () => {
  const { objects, notes } = renderFiles({
    "charts/db/Chart.yaml": chartYaml("db"),
    "charts/db/templates/NOTES.txt": "Hello",
    "charts/db/templates/a.yaml": object(
      "Job",
      "a",
      hook("Pre-Install, test-success", '    helm.sh/hook-weight: "-5"'),
    ),
  });
  expect(notes).toBe("");
  expect(objects).toMatchObject([{ chart: "shop", manifest: { origin: { file: "shop/charts/db/templates/a.yaml" } } }]);
  expect(hookOf(objects[0].manifest)).toEqual({ events: ["pre-install", "test"], weight: -5, deletePolicies: [] });
});

test.each([
  ["required", { "templates/a.yaml": '\n{{ required "Set x" .Values.x }}' }, /^shop\/templates\/a.yaml:2:\d+: Set x\n/],
  [
    "fail in a define",
    { "templates/_h": '{{ define "f" }}{{ fail "No" }}{{ end }}', "templates/a.yaml": '{{ include "f" . }}' },
    /_h:1:\d+: No\n.*\n.*called from shop\/templates\/a.yaml:1/,
  ],
  ["invalid YAML", { "templates/a.yaml": "\nkind: A\n---\n\na: b: c" }, /a.yaml:5: Invalid YAML[\s\S]*> 5 \| a: b: c/],
  ["plain text", { "templates/a.yaml": "words" }, /not a Kubernetes object/],
  ["endless include", { "templates/a.yaml": "{{ include .Template.Name . }}" }, /deep/],
  ["a library", { "Chart.yaml": chartYaml("shop", "type: library") }, /library chart/],
  ["kubeVersion", { "Chart.yaml": chartYaml("shop", "kubeVersion: <1.20") }, /<1.20.*v1.35.0/],
])("refuses: %s", (_rule, files, message) => {
  expect(() => renderFiles(files)).toThrow(message);
});

test.each([
  ["a given value", { "templates/a.yaml": "a: {{ .Values.apiToken }}: x" }, { apiToken: "hunter22" }],
  ["a default", { "values.yaml": "password: hunter22", "templates/a.yaml": "{{ fail .Values.password }}" }, {}],
  ["a broken Secret's data", { "templates/a.yaml": "kind: Secret\nstringData:\n  a: hunter22\n b: c" }, {}],
  ["a neighbouring Secret's data", { "templates/a.yaml": "kind: Secret\ndata: {a: hunter22}\n---\na: b: c" }, {}],
])("an error hides %s", (_rule, files, values) => {
  expect(() => renderFiles(files, { values })).toThrow(/^(?![\s\S]*hunter22)[\s\S]*HIDDEN/);
});
