import { expect, test } from "bun:test";
import { Facts } from "../../../core/facts.ts";
import { GeneratedValues } from "../../../core/generated.ts";
import { format, renderKotsText } from "../../../core/kots/format.ts";

function contextOf(texts: Record<string, string | Uint8Array>, warnings: string[] = []) {
  const files = new Map(Object.entries(texts).map(([path, text]) => [path, Buffer.from(text as string)]));
  return {
    release: { version: "1.0.0", files },
    userdata: new Map(),
    site: { name: "app", namespace: "shop" },
    sequence: 0,
    generated: new GeneratedValues([], new Date(0)),
    facts: new Facts(),
    now: () => new Date(0),
    warn: ({ file, problem }: any) => warnings.push(`${file}: ${problem}`),
    secret: () => {},
  };
}

function render(texts: Record<string, string | Uint8Array>) {
  const warnings: string[] = [];
  const output = format.render(contextOf(texts, warnings));
  const objects: any[] = output.objects.map(({ manifest }) => manifest.object);
  return { ...output, objects, names: objects.map((object) => object.metadata.name), warnings };
}

const map = (name: string, rest = "") => `apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: ${name}\n${rest}\n`;
const kots = (kind: string, spec: string) =>
  `apiVersion: kots.io/v1beta1\nkind: ${kind}\nmetadata: {name: app}\nspec:\n${spec}\n`;
const config = (...items: object[]) => kots("Config", `  groups: ${JSON.stringify([{ name: "g", items }])}`);
const HOST = config({ name: "host", type: "text", default: "example.test" });

test("plain manifests get labels and no pull secret", () => {
  const { names, midstream } = render({ "a.yaml": map("a"), "b.json": JSON.stringify(Bun.YAML.parse(map("b"))) });
  expect(names).toEqual(["a", "b"]);
  expect(midstream.kustomization.commonAnnotations).toEqual({ "kots.io/app-slug": "app" });
  expect(midstream.files.size).toBe(0);
});

test("a Config is found among other documents, and a variable lasts across them", () => {
  const text = [`# repl{{ $h := ConfigOption "host" }}\n${map("a")}`, HOST, map("repl{{ $h }}")].join("---\n");
  expect(render({ "all.yaml": text }).names).toEqual(["a", "example.test"]);
  expect(render({ "all.yaml": `\ufeff${text.replaceAll("\n", "\r\n")}` }).names).toEqual(["a", "example.test"]);
});

test("a folder with no manifest is refused, unless settings can have emptied it", () => {
  for (const files of [
    { "README.md": "Prose" },
    { "1/values.yaml": "a: b", "2/values.yaml": "a: c" },
    { "a.yaml": "" },
  ])
    expect(() => render(files)).toThrow("This is not a release");
  expect(render({ "a.yaml": `repl{{ if false }}\n${map("a")}repl{{ end }}` }).names).toEqual([]);
  expect(render({ "config.yaml": HOST }).names).toEqual([]);
});

test("userdata, binary files, archives and prose are passed over", () => {
  const { names, warnings } = render({
    "v1/a.yaml": map("a"),
    "v1/._a.yaml": "\0\x05repl{{ bad",
    "v1/userdata/b.yaml": map("b"),
    "v1/logo.png": "PNG\0repl{{ bad",
    "v1/chart.tgz": Bun.gzipSync("repl{{ bad"),
    "v1/README.md": "Note: this: is prose",
    "v1/values.yaml": "replicas: 2",
  });
  expect(names).toEqual(["a"]);
  expect(warnings).toEqual(["values.yaml: Skipped a document with no kind"]);
});

test.each([
  ["kots.io/exclude: 'true'", false],
  ["kots.io/exclude: false", true],
  ["kots.io/when: '0'", false],
  ["kots.io/when: 'True'", true],
  ["kots.io/exclude: 'false', kots.io/when: 'false'", true],
])("with %s, kept is %p", (annotations, kept) => {
  expect(render({ "a.yaml": map("a", `  annotations: {${annotations}}`) }).names).toEqual(kept ? ["a"] : []);
});

test.each([
  ["an empty condition", map("a", "  annotations: {kots.io/when: ''}"), /a\.yaml:1: .*kots\.io\/when/],
  ["no name", map(""), /a\.yaml:1: .*metadata\.name/],
  ["invalid output", map("a", 'data: repl{{ "b: c" }}'), /a\.yaml:5: .*rendered output/],
  ["a template fault after a Config", `${HOST}---\nrepl{{ Nope }}`, /a\.yaml:7/],
  ["a broken Config", kots("Config", "  groups: [a"), /a\.yaml/],
  ["a later KOTS", kots("Application", "  minKotsVersion: 99.0.0"), /needs KOTS 99/],
  ["a chart", kots("HelmChart", "  exclude: 'false'"), /HelmChart "app"/],
])("%s is refused", (_rule, text, message) => {
  expect(() => render({ "a.yaml": text })).toThrow(message);
});

test("an excluded chart is no obstacle, and an old target version only warns", () => {
  const { warnings } = render({
    "chart.yaml": kots("HelmChart", "  exclude: repl{{ true }}"),
    "app.yaml": kots("Application", "  targetKotsVersion: 1.0.0"),
  });
  expect(warnings).toEqual([expect.stringContaining("KOTS 1.0.0 or earlier")]);
});

test("nulls go, Lists open, and a repeat patches the first in its namespace", () => {
  const { objects } = render({
    "a.yaml": map("a", "data: {one: '1', two: '1', none: null}"),
    "b.yaml": `apiVersion: v1\nkind: List\nitems: [${JSON.stringify(Bun.YAML.parse(map("a", "data: {two: '2'}")))}]`,
    "c.yaml": map("a", "  namespace: other\ndata: {three: '3'}"),
  });
  expect(objects.map((object) => object.data)).toEqual([{ one: "1", two: "2" }, { three: "3" }]);
});

test("the plan is templated", () => {
  const { plan, names } = render({
    "config.yaml": HOST,
    "app.yaml": kots(
      "Application",
      `  title: Shop\n  statusInformers: ['service/repl{{ ConfigOption "host" }}', 'repl{{ "" }}']\n  additionalNamespaces: ['repl{{ Namespace }}-jobs']`,
    ),
    "pre.yaml": 'apiVersion: troubleshoot.sh/v1beta2\nkind: Preflight\nspec:\n  uri: repl{{ ConfigOption "host" }}',
  });
  expect(names).toEqual([]);
  expect(plan).toMatchObject({
    title: "Shop",
    statusInformers: ["service/example.test"],
    additionalNamespaces: ["shop-jobs"],
    troubleshoot: [{ spec: { uri: "example.test" } }],
  });
});

test("a missing required item stops before any manifest", () => {
  const { missing, names } = render({ "c.yaml": config({ name: "key", required: true }), "a.yaml": map("a") });
  expect(missing).toHaveLength(1);
  expect(names).toEqual([]);
});

const SERVICE = `apiVersion: v1
kind: Service
metadata: {name: web}
spec:
  ports:
    - name: '[[repl .port ]]'
      port: repl{{ ConfigOption "[[repl .port ]]" | ParseInt }}
      appProtocol: '{{repl ConfigOption "repl[[ .port ]]" }}'
    - {name: fixed, port: 1}
`;

function repeated(yamlPath?: string) {
  const templates = [{ apiVersion: "v1", kind: "Service", name: "web", yamlPath }];
  const item = { name: "port", type: "text", repeatable: true, templates, valuesByGroup: { g: { a: "80", b: "443" } } };
  return render({ "c.yaml": config(item), "s.yaml": `${SERVICE}---\n${map("after")}` });
}

test("a repeatable item copies a list entry, or the whole document", () => {
  expect(repeated("spec.ports[0]").objects[0].spec.ports).toEqual([
    { name: "fixed", port: 1 },
    { name: "a", port: 80, appProtocol: "80" },
    { name: "b", port: 443, appProtocol: "443" },
  ]);
  expect(repeated().names).toEqual(["a", "b", "after"]);
  expect(() => repeated("spec.nope[0]")).toThrow(/s\.yaml:1: .*spec\.nope/);
});

test("a text renders with the release's Config", () => {
  expect(renderKotsText(contextOf({ "c.yaml": HOST }), '{{repl ConfigOption "host"}}', "stdin")).toBe("example.test");
});

test("a release describes itself by its Application", () => {
  const { files } = contextOf({ "a.yaml": kots("Application", "  releaseNotes: Fixes") }).release;
  expect(format.describe(files)).toEqual({ name: "app", notes: "Fixes" });
});
