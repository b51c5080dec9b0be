import { expect, test } from "bun:test";
import fc from "fast-check";
import { packArchive } from "../../../core/archive.ts";
import { freshInputs } from "../../../core/inputs.ts";
import { builderCharts } from "../../../core/kots/builder.ts";
import { format } from "../../../core/kots/format.ts";
import { render } from "../../../core/render.ts";

const json = JSON.stringify;
const filesOf = (texts: Record<string, any>) =>
  new Map(Object.entries(texts).map(([path, text]) => [path, Buffer.from(text)]));

function archive(files: Record<string, string>, name = "cafe") {
  const all = { "Chart.yaml": `apiVersion: v2\nname: ${name}\nversion: 1.0.0\n`, ...files };
  return packArchive(filesOf(Object.fromEntries(Object.entries(all).map(([path, text]) => [`${name}/${path}`, text]))));
}

const CHART = { name: "cafe", chartVersion: "1.0.0" };
const resource = (kind: string, spec: object, version = "v1beta1") =>
  json({ apiVersion: `kots.io/${version}`, kind, metadata: { name: "r" }, spec }, null, 1);
const v2 = (spec = {}) => resource("HelmChart", { chart: CHART, ...spec }, "v1beta2");
const v1 = (spec = {}) => resource("HelmChart", { chart: CHART, ...spec });
const object = (kind: string, name: string, rest = "") =>
  `apiVersion: v1\nkind: ${kind}\nmetadata:\n  name: ${name}\n${rest}\n`;
const ECHO = { "templates/echo.yaml": object("ConfigMap", "echo", "data:\n  values: {{ toJson .Values | quote }}") };
const POD = { "templates/pod.yaml": object("Pod", "web", "spec: {containers: [{name: web, image: acme/web:1}]}") };
const LICENSE = resource("License", {
  licenseID: "license-1234",
  appSlug: "app",
  customerName: "Acme",
  entitlements: { seats: { title: "Seats", value: 5, valueType: "Integer" } },
});

function run(texts: Record<string, any>, { site = {}, info = {}, ...inputs }: any = {}) {
  const release = { version: "1", files: filesOf({ "cafe.tgz": archive(ECHO), ...texts }), ...info };
  const fresh = freshInputs(release, { name: "app", namespace: "shop", ...site });
  const result = render(format, { ...fresh, ...inputs }, new Date(0));
  const all: any[] = result.objects.map(({ manifest }) => manifest.object);
  const said = result.warnings.map(({ problem }) => problem).join("\n");
  return { ...result, all, said, values: () => JSON.parse(all[0].data.values) };
}

test.each([
  [false, { day: null, dessert: "pie", cold: "lemonade", hot: "coffee" }],
  [true, { day: "saturday", dessert: "ice cream", cold: "lemonade", hot: "tea" }],
])("the favourite drink with recursiveMerge %p", (recursiveMerge, expected) => {
  const data = ["day", "dessert", "drink.cold", "drink.hot"].map(
    (path) => `  ${path.split(".").at(-1)}: {{ .Values.favorite.${path} }}`,
  );
  const chart = archive({
    "values.yaml": json({ favorite: { drink: { hot: "coffee", cold: "soda" }, dessert: "pie" } }),
    "templates/menu.yaml": object("ConfigMap", "menu", `data:\n${data.join("\n")}`),
  });
  const when = "repl{{ ConfigOptionEquals `summer` `1` }}";
  const { all } = run({
    "cafe.tgz": chart,
    "config.yaml": resource("Config", {
      groups: [{ name: "g", items: [{ name: "summer", type: "bool", default: "1" }] }],
    }),
    "chart.yaml": v2({
      values: { favorite: { drink: { hot: "tea", cold: "soda" }, dessert: "ice cream", day: "saturday" } },
      optionalValues: [{ when, recursiveMerge, values: { favorite: { drink: { cold: "lemonade" } } } }],
    }),
  });
  expect({ day: null, ...all[0].data }).toEqual(expected);
});

test("values, optional values and flags apply in order, and null deletes a default", () => {
  const { values, said } = run({
    "cafe.tgz": archive({ ...ECHO, "values.yaml": "a: 0\ngone: 1\ndeep: {gone: 1, kept: 1}" }),
    "chart.yaml": v2({
      values: { a: 1, b: 1, c: 1, gone: "null", deep: { gone: null } },
      optionalValues: [
        { when: "true", values: { b: 2, c: 2 } },
        { when: "false", values: { a: 3 } },
        { when: true, recursiveMerge: true, values: { deep: "flat" } },
      ],
      helmUpgradeFlags: ["--set-string", "c=4"],
    }),
  });
  expect(values()).toEqual({ a: 1, b: 2, c: "4", deep: { kept: 1 } });
  expect(said).toContain("optionalValues[2].values.deep is ignored");
});

test("merging values with themselves changes nothing", () => {
  const key = fc.constantFrom("a", "b", "constructor");
  const leaf = fc.oneof(fc.nat(99), fc.boolean(), fc.array(fc.nat(9)));
  const maps = fc.dictionary(key, fc.oneof(leaf, fc.dictionary(key, leaf)));
  const property = fc.property(maps, fc.boolean(), (values, recursiveMerge) => {
    const chart = v2({ values, optionalValues: [{ when: "true", recursiveMerge, values }] });
    expect(run({ "chart.yaml": chart }).values()).toEqual(JSON.parse(json(values)));
  });
  fc.assert(property, { seed: 1, numRuns: 25 });
});

test("one chart used twice is planned by weight, each with a lasting password of its own", () => {
  const texts = {
    "cafe.tgz": archive({
      "templates/key.yaml": object("Secret", "{{ .Release.Name }}", "stringData: {key: {{ randAlpha 16 }} }"),
      "templates/NOTES.txt": "In {{ .Release.Namespace }}",
    }),
    "a.yaml": v2({ weight: 5, helmUpgradeFlags: ["--history-max", 3] }),
    "b.yaml": v1({ weight: -1, useHelmInstall: true, namespace: "annex", chart: { ...CHART, releaseName: "early" } }),
  };
  const first = run(texts);
  expect(first.plan.charts).toMatchObject([
    { id: "annex/early", releaseName: "early", namespace: "annex", weight: -1, notes: "In annex" },
    { id: "cafe", namespace: "shop", path: "cafe.tgz", upgradeFlags: ["--history-max", "3"] },
  ]);
  expect(first.objects.map(({ chart }) => chart)).toEqual(["annex/early", "cafe"]);
  expect(first.all[0].stringData).not.toEqual(first.all[1].stringData);
  expect(run(texts, { generated: first.inputs.generated }).all).toEqual(first.all);
});

test("hooks with only a generateName get distinct, lasting names", () => {
  const hook = json({
    apiVersion: "v1",
    kind: "Pod",
    metadata: { generateName: "job-", annotations: { "helm.sh/hook": "pre-install" } },
  });
  const texts = { "cafe.tgz": archive({ "templates/a.yaml": hook, "templates/b.yaml": hook }), "a.yaml": v2() };
  const names = () => run(texts).all.map(({ metadata }) => metadata.name);
  expect(names().join()).toMatch(/^job-(\w{5}),job-(?!\1)\w{5}$/);
  expect(names()).toEqual(names());
});

test("a planned chart's path is the one in the release", () => {
  const files = filesOf({ "top/any.gz": archive(ECHO), "top/a.gz": Bun.gzipSync("text"), "top/chart.yaml": v2() });
  expect(run({}, { info: { files } }).plan.charts[0]?.path).toBe("top/any.gz");
});

test("without useHelmInstall, a v1beta1 chart's objects are the release's own", () => {
  const chart = archive({
    "templates/a.yaml": object("ConfigMap", "a", 'data: {where: {{ "repl{{ Namespace }}" | quote }} }'),
    "templates/b.yaml": object("ConfigMap", "b", "  annotations: {kots.io/exclude: 'true'}"),
  });
  const { plan, objects, all } = run({ "cafe.tgz": chart, "chart.yaml": v1({ helmUpgradeFlags: ["unused"] }) });
  expect(plan.charts).toEqual([]);
  expect(objects.map(({ chart }) => chart)).toEqual([undefined]);
  expect(all[0].data).toEqual({ where: "shop" });
});

test("a template that arrives through the values is never run", () => {
  const chart = v1({ values: { text: "repl{{ `repl{{ Namespace }}` }}" } });
  expect(run({ "chart.yaml": chart }).values()).toEqual({ text: "repl{{ Namespace }}" });
  const own = archive({ ...ECHO, "values.yaml": "own: repl{{ Namespace }}" });
  expect(() => run({ "chart.yaml": chart, "cafe.tgz": own })).toThrow("would be run");
});

test("a v1beta2 resource displaces its v1beta1 namesake, even when excluded", () => {
  expect(run({ "a.yaml": v1(), "b.yaml": v2() }).objects.map(({ chart }) => chart)).toEqual(["cafe"]);
  expect(run({ "a.yaml": v1(), "b.yaml": v2({ exclude: "true", weight: "?" }) }).all).toEqual([]);
});

test("a registry and an overlay reach a chart's objects in every namespace", () => {
  const patch = json([{ op: "add", path: "/spec/hostname", value: "mine" }]);
  const kustomization = json({ resources: ["../../midstream"], patches: [{ target: { kind: "Pod" }, patch }] });
  const { all } = run(
    { "cafe.tgz": archive(POD), "a.yaml": v2(), "b.yaml": v2({ namespace: "annex" }) },
    {
      site: { registry: { host: "registry.test", namespace: "ns", username: "me", password: "password" } },
      overlay: filesOf({ "kustomization.yaml": kustomization }),
    },
  );
  const spec = {
    hostname: "mine",
    containers: [{ name: "web", image: "registry.test/ns/web:1" }],
    imagePullSecrets: [{ name: "app-registry" }],
  };
  expect(all.filter(({ kind }) => kind === "Pod").map((pod) => pod.spec)).toEqual([spec, spec]);
  const secrets = all.filter(({ metadata }) => metadata.name === "app-registry");
  expect(secrets.map(({ metadata }) => metadata.namespace).sort()).toEqual(["annex", "shop"]);
});

test("without a registry, a v1beta2 chart's pods stay as written, with the Secret beside them", () => {
  const { all } = run(
    { "cafe.tgz": archive(POD), "a.yaml": v2({ namespace: "annex" }) },
    { userdata: filesOf({ "license.yaml": LICENSE }), info: { airgap: true } },
  );
  expect(all[0].spec).toEqual({ containers: [{ name: "web", image: "acme/web:1" }] });
  expect(all.map(({ metadata }) => `${metadata.namespace}/${metadata.name}`)).toContain("annex/app-registry");
});

test("Troubleshoot specs in a chart go to the plan", () => {
  const spec = (kind: string) => json({ apiVersion: "troubleshoot.sh/v1beta2", kind, metadata: { name: "s" } });
  const label = "  labels: {troubleshoot.sh/kind: any}\n";
  const chart = archive({
    "templates/a.yaml": spec("Preflight"),
    "templates/b.yaml": object("Secret", "b", `${label}data: {spec: ${btoa(spec("SupportBundle"))}}`),
    "templates/c.yaml": object("ConfigMap", "c", `${label}data: {spec: '${spec("Redactor")}', bad: 'a: ['}`),
    "templates/d.yaml": object("ConfigMap", "d", `data: {spec: '${spec("Analyzer")}'}`),
  });
  const { plan, all, said } = run({ "cafe.tgz": chart, "chart.yaml": v2() });
  expect(plan.troubleshoot.map(({ kind }) => kind)).toEqual(["Preflight", "SupportBundle", "Redactor"]);
  expect(all.map(({ metadata }) => metadata.name)).toEqual(["b", "c", "d"]);
  expect(said).toContain('under "bad"');
});

test("the SDK gets lasting ids under its alias, and the license only in an air gap", () => {
  const texts = {
    "chart.yaml": v2(),
    "cafe.tgz": archive({
      ...ECHO,
      "Chart.yaml":
        "{apiVersion: v2, name: cafe, version: 1.0.0, dependencies: [{name: sdk, version: 1.0.0, alias: kit}]}",
      "charts/sdk/Chart.yaml": "{apiVersion: v2, name: sdk, version: 1.0.0}",
    }),
  };
  const userdata = filesOf({ "license.yaml": LICENSE });
  const info = { replicatedChartNames: ["sdk"] };
  expect(run(texts, { userdata }).plan.charts[0]?.values).toEqual({});
  const online = run(texts, { userdata, info, site: { noProxy: "local" } });
  const { kit } = online.values();
  expect(kit).toMatchObject({ isAirgap: false, replicatedID: expect.stringMatching(/^\w{27}$/) });
  expect(kit.extraEnv).toContainEqual({ name: "NO_PROXY", value: "local" });
  expect(kit.license).toBeUndefined();
  expect(
    run(texts, { userdata, info: { ...info, airgap: true }, generated: online.inputs.generated }).values(),
  ).toMatchObject({
    kit: { isAirgap: true, appID: kit.appID, license: LICENSE },
    global: { replicated: { customerName: "Acme", licenseFields: { seats: { name: "seats", value: 5 } } } },
  });
});

test("a chart's schema is checked unless a flag says not to", () => {
  const chart = archive({ ...ECHO, "values.schema.json": json({ required: ["size"] }) });
  expect(() => run({ "cafe.tgz": chart, "a.yaml": v2() })).toThrow("size");
  expect(run({ "cafe.tgz": chart, "a.yaml": v2({ helmUpgradeFlags: ["--skip-schema-validation"] }) }).all).toHaveLength(
    1,
  );
});

test("builder values need no config, and count for a chart that config may exclude", () => {
  const chart = v2({ exclude: "repl{{ true }}", releaseName: "repl{{ Namespace }}", builder: { db: { on: true } } });
  const files = filesOf({ "cafe.tgz": archive(ECHO), "a.yaml": chart, "b.yaml": v1({ exclude: true }) });
  expect(builderCharts(files, () => {})).toMatchObject([
    { chart: { name: "cafe" }, path: "cafe.tgz", releaseName: "cafe", values: { db: { on: true } } },
  ]);
});

test.each([
  ["an unsupported flag", v2({ helmUpgradeFlags: ["--post-renderer=x"] }), "cannot honour: --post-renderer"],
  ["a field of the other version", v1({ releaseName: "x" }), "spec.releaseName is not a field"],
  ["Helm 2", v1({ helmVersion: "v2" }), "as Helm 4"],
])("%s is warned of", (_rule, chart, message) => {
  expect(run({ "a.yaml": chart }).said).toContain(message);
});

test.each([
  ["no chart name", v2({ chart: {} }), /spec\.chart\.name is missing/],
  [
    "no such archive",
    v2({ chart: { ...CHART, chartVersion: "2.0.0" } }),
    /a\.yaml:8: .*2\.0\.0.*\n.*holds cafe 1\.0\.0/,
  ],
  ["a capital in a release name", v2({ releaseName: "Cafe" }), /a\.yaml:12: .*not a valid release name/],
  ["a release name of 54 characters", v2({ releaseName: "a".repeat(54) }), /at most 53/],
  ["a repeated release name", `${v2()}\n---\n${v2({ namespace: "shop" })}`, /repeats "cafe"/],
  ["a bad namespace", v2({ namespace: "a.b" }), /not a valid namespace/],
  ["a fractional weight", v2({ weight: 1.5 }), /weight is "1.5"/],
  ["a vague exclude", v2({ exclude: "maybe" }), /exclude is "maybe"/],
  ["values as text", v2({ values: "a=1" }), /values is not a map/],
  ["builder as a list", v2({ builder: [] }), /builder is not a map/],
  ["optionalValues as a map", v2({ optionalValues: {} }), /optionalValues is not a list/],
  ["an empty when", v2({ optionalValues: [{ when: "" }] }), /optionalValues\[0\]\.when is empty/],
  ["an unknown Helm", v1({ helmVersion: "v9" }), /helmVersion is "v9"/],
  ["a vague useHelmInstall", v1({ useHelmInstall: "sure" }), /useHelmInstall is "sure"/],
  ["values from a file", v2({ helmUpgradeFlags: ["-f", "more.yaml"] }), /a\.yaml:12: .*reads a file/],
  ["a malformed --set", v2({ helmUpgradeFlags: ["--set", "a"] }), /a\.yaml:12: .*helmUpgradeFlags/],
])("%s is refused", (_rule, chart, message) => {
  expect(() => run({ "a.yaml": chart })).toThrow(message);
});
