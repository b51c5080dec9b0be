import { expect, test } from "bun:test";
import type { ConfigEdit } from "../../../core/format.ts";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { lintRelease } from "../../../core/lint/index.ts";

type Tree = Record<string, string | Uint8Array>;

async function lint(tree: Tree, edit: ConfigEdit = {}) {
  const files = new Map(Object.entries(tree).map(([path, content]) => [path, Buffer.from(content)]));
  const inputs = freshInputs({ files, version: "1" }, { name: "shop", namespace: "default" });
  return lintRelease(await loadFormat(files), inputs, edit, new Date(0));
}

const brief = async (tree: Tree) => (await lint(tree)).map(({ file, line, rule }) => `${file}:${line} ${rule}`);
const kots = (kind: string, version = 1) =>
  `apiVersion: kots.io/v1beta${version}\nkind: ${kind}\nmetadata: {name: x}\nspec:\n`;
/** Items start on line 8. */
const config = (...items: string[]) =>
  `${kots("Config")}  groups:\n  - name: g\n    items:\n${items.map((item) => `    - ${item}\n`).join("")}`;
/** Data starts on line 5. */
const map = (...lines: string[]) =>
  `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: m}\ndata:\n${lines.map((line) => `  ${line}\n`).join("")}`;
/** The rest starts on line 8. */
const helmChart = (rest = "", version = "1.0.0") =>
  `${kots("HelmChart", 2)}  chart:\n    name: web\n    chartVersion: ${version}\n${rest}`;
const CHART_YAML = "apiVersion: v2\nname: web\nversion: 1.0.0\n";
const archiveOf = async (tree: Record<string, string>) => Bun.gzipSync(await new Bun.Archive(tree).bytes());
const archive = await archiveOf({ "web/Chart.yaml": CHART_YAML });
const HOST = config("{name: hostname, type: text, required: true}");

test.each<[string, Tree, string[]]>([
  ["a sound release needs no values", { "c.yaml": HOST, "m.yaml": map('a: repl{{ ConfigOption "hostname" }}') }, []],
  [
    "a required item may be read as a word, a number or a map",
    {
      "c.yaml": HOST,
      "a.yaml": map('a: repl{{ index (ConfigOption "hostname") 4 }}'),
      "b.yaml": map('b: "repl{{ ConfigOption "hostname" | mustFromJson | keys | len }}"').replace("name: m", "name: b"),
    },
    [],
  ],
  [
    "files are run while required items are unset",
    { "c.yaml": HOST, "a.yaml": map("a: repl{{ div 1 0 }}"), "b.yaml": map("a: [") },
    ["a.yaml:5 template-failed", expect.stringMatching(/^b.yaml:\d invalid-yaml/)],
  ],
  [
    "every fault of a branch not taken is found",
    {
      "m.yaml": map(
        "repl{{ if false }}",
        "a: repl{{ Nope }}",
        "b: repl{{ (1 }}",
        'c: repl{{ "x" | ConfigOption }}',
        "repl{{ end }}",
      ),
    },
    ["m.yaml:6 template-syntax", "m.yaml:7 template-syntax", "m.yaml:8 unknown-config-item"],
  ],
  ["an unclosed block is one fault", { "m.yaml": map("repl{{ if true }}") }, ["m.yaml:5 template-syntax"]],
  ["a stray end is one fault", { "m.yaml": map("repl{{ end }}") }, ["m.yaml:5 template-syntax"]],
  [
    "invalid output is placed on the line as written, in every document",
    {
      "m.yaml": `${map("repl{{- if false }}", "a: b", "repl{{- end }}", 'c: repl{{ "x: y" }}')}---\n${map("d: e: f")}`,
    },
    ["m.yaml:8 invalid-yaml", "m.yaml:14 invalid-yaml"],
  ],
  [
    "the Config's own templates are checked, and hide nothing else",
    {
      "c.yaml": config(
        "{name: a, default: 'repl{{ Nope }}'}",
        `{name: b, when: 'repl{{ ConfigOptionEquals "c" "1" }}'}`,
      ),
      "m.yaml": map('a: repl{{ ConfigOption "zzz" }}'),
    },
    ["c.yaml:8 template-syntax", "c.yaml:9 unknown-config-item", "m.yaml:5 unknown-config-item"],
  ],
  [
    "a Config that is no YAML makes no item unknown",
    { "c.yaml": config("name: a: b"), "m.yaml": map('a: repl{{ ConfigOption "a" }}') },
    ["c.yaml:8 invalid-yaml"],
  ],
  [
    "a repeatable item's placeholder names the item",
    {
      "c.yaml": config("{name: port, repeatable: true}"),
      "m.yaml": map(`a: 'repl{{ ConfigOption "repl[[ .port ]]" }}'`),
    },
    [],
  ],
  [
    "informers are read after templating",
    {
      "a.yaml": `${kots("Application")}  statusInformers:\n  - svc/web\n  - 'repl{{ "" }}'\n  - web\n  - repl{{ "job" }}/x\n  - 3\n`,
    },
    [8, 9, 10].map((line) => `a.yaml:${line} invalid-status-informer`),
  ],
  ["a chart is found by its Chart.yaml", { "h.yaml": helmChart(), "any.tgz": archive }, []],
  [
    "the version must match",
    { "h.yaml": helmChart("", "1.0.1"), "web.tgz": archive },
    ["h.yaml:5 chart-archive-missing"],
  ],
  ["a chart that is always excluded needs no archive", { "h.yaml": helmChart('  exclude: "true"\n') }, []],
  [
    "one excluded by a template does",
    { "h.yaml": helmChart("  exclude: 'repl{{ true }}'\n") },
    ["h.yaml:5 chart-archive-missing"],
  ],
  [
    "a chart's namespace must be listed",
    { "h.yaml": helmChart("  namespace: db\n"), "w.tgz": archive },
    ["h.yaml:8 namespace-not-listed"],
  ],
  ...["db", "*"].map((entry): [string, Tree, string[]] => [
    `${entry} lists the namespace`,
    {
      "h.yaml": helmChart("  namespace: db\n"),
      "w.tgz": archive,
      "a.yaml": `${kots("Application")}  additionalNamespaces: ["${entry}"]\n`,
    },
    [],
  ]),
  ["so should an object's", { "m.yaml": map().replace("m}", "m, namespace: db}") }, ["m.yaml:3 namespace-not-listed"]],
  [
    "only spec.builder must be fixed",
    {
      "h.yaml": helmChart("  builder:\n    a: repl{{ 1 }}\n  values:\n    builder:\n      a: repl{{ 1 }}\n"),
      "w.tgz": archive,
    },
    ["h.yaml:9 template-in-builder"],
  ],
  ["files keep their folders", { "k8s/m.yaml": map("a: repl{{ Nope }}") }, ["k8s/m.yaml:5 template-syntax"]],
  ["an object needs a name", { "m.yaml": "apiVersion: v1\nkind: Secret\n" }, ["m.yaml:1 invalid-object"]],
  [
    "a file that is not text hides nothing",
    { "a.yaml": new Uint8Array([0xc3, 0x28]), "m.yaml": map("a: repl{{ Nope }}") },
    [expect.stringMatching(/^a.yaml.* file-encoding/), "m.yaml:5 template-syntax"],
  ],
])("%s", async (_rule, tree, expected) => {
  expect(await brief(tree)).toEqual(expected);
});

test("an unknown item is given the nearest name", async () => {
  const [found] = await lint({ "c.yaml": HOST, "m.yaml": map('a: repl{{ ConfigOption "hostnme" }}') });
  expect(found?.remedy).toBe('Did you mean "hostname"?');
});

test("secrets are masked in the output that is shown", async () => {
  const tree = { "c.yaml": config("{name: key, type: password}"), "m.yaml": map('a: repl{{ ConfigOption "key" }}: b') };
  const findings = await lint(tree, { set: [{ key: "key", value: "hunter2hunter2" }] });
  expect(findings.map(({ rule }) => rule)).toEqual(["invalid-yaml"]);
  expect(JSON.stringify(findings)).not.toContain("hunter2");
});

test("a fault within a chart is found beside those of other files", async () => {
  const broken = await archiveOf({ "web/Chart.yaml": CHART_YAML, "web/templates/a.yaml": '\n{{ fail "no" }}' });
  const findings = await brief({ "h.yaml": helmChart(), "w.tgz": broken, "m.yaml": map("a: repl{{ Nope }}") });
  expect(findings).toEqual(["m.yaml:5 template-syntax", expect.stringMatching(/templates\/a.yaml:2 render-failed$/)]);
});

test("one chart that fails does not hide another", async () => {
  const tree: Tree = {};
  for (const name of ["api", "web"]) {
    tree[`${name}.yaml`] = helmChart().replace("name: web", `name: ${name}`);
    tree[`${name}.tgz`] = await archiveOf({
      [`${name}/Chart.yaml`]: CHART_YAML.replace("web", name),
      [`${name}/templates/a.yaml`]: '{{ fail "no" }}',
    });
  }
  expect((await lint(tree)).map(({ file }) => file)).toEqual(["api/templates/a.yaml", "web/templates/a.yaml"]);
});

test("a bare chart is linted by rendering it", async () => {
  expect(await brief({ "Chart.yaml": CHART_YAML, "templates/a.yaml": map("a: {{ .Release.Name }}") })).toEqual([]);
  expect(await brief({ "Chart.yaml": CHART_YAML, "templates/a.yaml": map("a: {{ nope }}") })).toEqual([
    expect.stringMatching(/templates\/a.yaml:5 render-failed$/),
  ]);
});

test("a password that is part of an item's name does not garble the suggestion", async () => {
  const items = config("{name: admin_user}", "{name: key, type: password, default: admin}");
  const [found] = await lint({ "c.yaml": items, "m.yaml": map('a: repl{{ ConfigOption "admin_usr" }}') });
  expect(found?.remedy).toBe('Did you mean "admin_user"?');
});

test("a map in place of a release name is a finding, not a crash", async () => {
  const findings = await lint({ "h.yaml": helmChart("  releaseName: {toString: 1}\n"), "web.tgz": archive });
  expect(findings).toContainEqual(expect.objectContaining({ file: "h.yaml", line: 8 }));
});
