import { expect, test } from "bun:test";
import { chartYaml, printed, renderFiles } from "./rendering.ts";

const FILES = {
  "Chart.yaml": chartYaml("shop", "appVersion: 1.10\nannotations: {a: b}\nmaintainers: [{name: m}]"),
  "values.yaml": "big: 10000000\nempty: ''\nmap: {b: 1, a: [x]}\ntext: '{{ .Release.Name }}'\nsub: {x: 1}",
  "conf/a.ini": "one\ntwo\n",
  "conf/deep/b.txt": "b",
  "templates/_h.tpl": '{{ define "who" }}parent{{ end }}',
  "charts/sub/Chart.yaml": chartYaml("sub"),
  "charts/sub/templates/_h.tpl": '{{ define "who" }}sub{{ end }}{{ define "own" }}{{ .Chart.Name }}{{ end }}',
};

test.each([
  ["numbers in values are floats", "{{ .Values.big }} {{ kindOf .Values.big }}", "1e+07 float64"],
  ["toYaml writes whole floats in full", "{{ toYaml .Values.big }}", "10000000"],
  ["a missing value prints nothing", "[{{ .Values.none }}]", "[]"],
  ["values have methods", '{{ .Values.AsMap.map.b }} {{ .Values.PathValue "map.b" }}', "1 1"],
  ["release", "{{ with .Release }}{{ .Namespace }} {{ .Revision }} {{ .IsInstall }}{{ end }}", "apps 1 true"],
  ["chart", "{{ with .Chart }}{{ .Annotations.a }} {{ (first .Maintainers).Name }} {{ .IsRoot }}{{ end }}", "b m true"],
  ["template", "{{ .Template.Name }} {{ .Template.BasePath }}", "shop/templates/NOTES.txt shop/templates"],
  ["subcharts", '{{ .Subcharts.sub.Values.x }} {{ include "own" .Subcharts.sub }}', "1 sub"],
  ["a parent's define wins", '{{ include "who" . }}', "parent"],
  ["tpl", "{{ tpl .Values.text . }}", "demo"],
  ["tpl drops missing values at once", '{{ tpl "{{ .none }}" . | len }}', "0"],
  ["required passes false", '{{ required "no" false }}', "false"],
  ["lookup with no cluster", '{{ lookup "v1" "Secret" "a" "b" | toJson }}', "{}"],
  ["Files.Get", '{{ .Files.Get "conf/deep/b.txt" }}{{ .Files.Get "none" }}', "b"],
  ["Files.Lines", '{{ .Files.Lines "conf/a.ini" }}', "[one two]"],
  ["a star stays in its folder", '{{ (.Files.Glob "conf/*").AsConfig }}', "a.ini: |\n  one\n  two"],
  ["two stars do not", '{{ (.Files.Glob "**.{txt,md}").AsSecrets }}', "b.txt: Yg=="],
  ["files are bytes", '{{ range .Files.Glob "**/[!a].txt" }}{{ . }} {{ toString . }}{{ end }}', "[98] b"],
  ["toYamlPretty", "{{ toYamlPretty .Values.map }}", "a:\n  - x\nb: 1"],
  ["fromYaml", '{{ (fromYaml "a: 1").a | kindOf }} {{ hasKey (fromYaml "- a") "Error" }}', "float64 true"],
  ["fromYamlArray", '{{ fromYamlArray "[a, b]" }}', "[a b]"],
  ["fromJson gives its error as data", '{{ hasKey (fromJson "x") "Error" }} {{ fromJsonArray "[1]" }}', "true [1]"],
  ["toToml", '{{ toToml (dict "t" .Values.map "z" 1) }}', 'z = 1\n\n[t]\n  a = ["x"]\n  b = 1.0\n'],
  ["toToml of a list of tables", '{{ toToml (dict "t" (list (dict "k y" true))) }}', '[[t]]\n  "k y" = true\n'],
  ["fromToml", '{{ (fromToml "[t]\\na = 1").t.a | kindOf }}', "int64"],
])("%s", (_rule, template, expected) => {
  expect(printed(template, FILES)).toBe(expected);
});

const CAPABILITIES =
  '{{ with .Capabilities }}{{ .KubeVersion.Version }} {{ .KubeVersion.Minor }} {{ .APIVersions.Has "x/v1" }} {{ .APIVersions.Has "apps/v1" }}{{ end }}';
const CLUSTER = { kubernetesVersion: { gitVersion: "v1.30.2-eks", major: "1", minor: "30+" }, apiVersions: ["x/v1"] };

test.each([
  ["Helm's defaults", {}, "v1.35.0 35 false true"],
  ["the cluster", { facts: CLUSTER }, "v1.30.2-eks 30+ true false"],
  ["the site first", { facts: CLUSTER, site: { kubeVersion: "1.2.3", apiVersions: ["x/v1"] } }, "v1.2.3 2 true true"],
])("capabilities come from %s", (_source, options, expected) => {
  expect(printed(CAPABILITIES, {}, options)).toBe(expected);
});

test.each([
  ["{{ .Release.Name }}{{ .Capabilities.HelmVersion.Version }}", []],
  ["{{ .Release.IsUpgrade }}", ["helmRelease"]],
  ["{{ .Capabilities.KubeVersion.Major }}", ["kubernetesVersion"]],
  ['{{ .Capabilities.APIVersions.Has "v1" }}', ["apiVersions"]],
])("%s asks only what it reads", (template, expected) => {
  const { context } = renderFiles({ "templates/NOTES.txt": template });
  expect(context.facts.asked().map(({ about }) => about)).toEqual(expected);
});

test("an upgrade comes from the cluster's answer", () => {
  const facts = { "helmRelease apps/demo": { revision: 3, isUpgrade: true } };
  expect(printed("{{ .Release.Revision }} {{ .Release.IsInstall }}", {}, { facts })).toBe("3 false");
});

test("an integer from --set stays one, and one too large for a float is named", () => {
  const values = { set: 10000000n, ids: { big: 12345678901234567891n } };
  const { notes, warnings } = renderFiles({ "templates/NOTES.txt": "{{ .Values.set }}" }, { values });
  expect(notes).toBe("10000000");
  expect(warnings.map(({ problem }) => problem)).toEqual([expect.stringContaining('"ids.big" loses digits')]);
});
