import { afterEach, expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describeLimit, LIMIT_NAMES, LIMIT_TABLE, type LimitName } from "../../core/limits.ts";
import { Host, PROJECT, type Tree } from "../support/agent.ts";
import { startApi } from "../support/api.ts";
import { productManifest } from "../support/product.ts";
import {
  chart,
  doublingAliases,
  doublingBases,
  doublingSchema,
  manyFiles,
  nestedCharts,
  paddedChart,
  templated,
} from "../support/runaways.ts";
import { endServices, hostWithApp, serve, startService } from "../support/service.ts";
import { installedShop } from "../support/shop.ts";

afterEach(endServices);

const product = (expression: string): Tree => ({
  "manifest.yml": productManifest(),
  "configuration.yml": `conf:\n  a: ${"x".repeat(2000)}\n  b: '{{ ${expression} }}'\n`,
});

/** A setting that the input passes, and one that it stays under. Null where no input is both that slow and quick. */
const CASES: Record<Exclude<LimitName, "uploadBytes">, [string, string | null, () => Tree | Uint8Array]> = {
  archiveBytes: ["2MiB", "4M", () => paddedChart("a", 3)],
  archiveFiles: ["10", "30", () => manyFiles(20)],
  chartDepth: ["32", "40", () => nestedCharts(33, 1)],
  chartCount: ["10", "14", () => nestedCharts(3, 2)],
  kustomizations: ["10", "40", () => doublingBases(3)],
  yamlDepth: ["1000", "1500", () => chart({ "values.yaml": `a: ${"[".repeat(1200)}${"]".repeat(1200)}` })],
  yamlCollections: ["50", "200", () => chart({ "values.yaml": `a: [${"{},".repeat(100)}]` })],
  yamlAliasNodes: ["100", "10000", () => chart({ "values.yaml": doublingAliases(8) })],
  schemaReferences: ["100", "1000", () => chart({ "values.schema.json": doublingSchema(8) })],
  templateDepth: ["1000", "1500", () => templated(`${"{{ if 1 }}".repeat(1200)}${"{{ end }}".repeat(1200)}`)],
  templateSteps: ["999", "1000", () => templated("{{ range 1000 }}{{ end }}")],
  templateOutputBytes: ["1KiB", "3KiB", () => templated("{{ range 2000 }}x{{ end }}")],
  templateValueBytes: ["1999", "2000", () => templated('{{ repeat 2000 "x" }}')],
  templateCharacters: ["1999", "2000", () => templated('{{ repeat 2000 "<" | html }}')],
  templateMemoryBytes: [
    "16MiB",
    "1GiB",
    () => templated("{{ $m := dict }}{{ range 40 }}{{ $_ := set $m (toString .) (until 100000) }}{{ end }}"),
  ],
  templateSeconds: ["1", null, () => templated('{{ range 9000000000 }}{{ $_ := bcrypt "a" }}{{ end }}')],
  expressionDepth: ["100", "200", () => product(`${"(".repeat(150)}1${")".repeat(150)}`)],
  substitutionBytes: ["4KiB", "1MiB", () => product("[conf.a, conf.a, conf.a]")],
};

test.each(Object.entries(CASES))("%s stops an input, and its flag lets it through", (name, [low, high, make]) => {
  const input = make();
  const host = new Host();
  if (input instanceof Uint8Array) host.write({ input });
  else host.write(input, "input");
  const flag = `--${LIMIT_TABLE[name as LimitName].flag}`;
  const command = ["kustomization.yaml" in input ? "kustomize" : "render", "input", flag];
  const { code, stderr } = host.run([...command, low]);
  expect(code).toBe(1);
  expect(stderr).toMatch(new RegExp(`the limit of \\d.* \\(${flag}\\)\n`));
  if (high) host.ok([...command, high]);
});

test("steps and output count for a whole render, not for each file", () => {
  const loop = "# {{ range 600 }}x{{ end }}";
  const host = new Host(chart({ "templates/b.yaml": loop, "templates/c.yaml": loop }));
  for (const flag of ["--max-template-steps", "--max-template-output"])
    expect(host.run(["render", ".", flag, "1000"]).stderr).toContain(flag);
});

test("toJson, which forgives errors, does not forgive a limit", () => {
  const host = new Host(templated('{{ $s := repeat 600 "x" }}{{ list $s $s | toJson }}'));
  expect(host.run(["render", ".", "--max-template-value", "1000"]).stderr).toContain("b.yaml:1:");
});

test.each([
  ["a folder", ["render", "."]],
  ["a file", ["render", "large.yaml"]],
  ["a pipe", ["render", "-"]],
  ["a device", ["render", "/dev/zero"]],
])("the size limit covers %s", (_kind, args) => {
  const large = "#".repeat(2000);
  const result = new Host({ "large.yaml": large }).run([...args, "--max-archive-size", "1KiB"], { stdin: large });
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("limit of 1 KiB") });
});

test("the size limit covers a download", async () => {
  const index = "apiVersion: v1\nentries:\n  a:\n  - name: a\n    version: 1.0.0\n    urls: [a.tgz]\n";
  const { url } = serve((request) => new Response(request.url.endsWith(".tgz") ? Buffer.alloc(5000) : index));
  const result = await new Host().spawn(["install", url.href, "--chart", "a", "--max-archive-size", "1KiB"]).done;
  expect(result).toMatchObject({ code: 1, stderr: expect.stringContaining("--max-archive-size") });
});

test.each([
  ["--max-archive-size", "big"],
  ["--max-archive-size", "0"],
  ["--max-yaml-depth", "2K"],
  ["--max-yaml-depth", "1.5"],
])("%s %s is wrong usage", (flag, value) => {
  expect(new Host().run(["limits", flag, value])).toMatchObject({ code: 2, stderr: expect.stringContaining(flag) });
});

test("install remembers a limit; a flag or variable outranks it for one command", () => {
  const host = new Host();
  host.write(chart({}), "chart");
  const steps = (args: string[] = [], env = {}) =>
    JSON.parse(host.ok(["limits", "-o", "json", ...args], { env }).stdout).find(
      ({ flag }: any) => flag === "max-template-steps",
    ).value;
  expect(steps()).toBe(LIMIT_TABLE.templateSteps.initial);
  host.ok(["install", "chart", "--max-template-steps", "500"]);
  expect([steps(["--max-template-steps", "7"]), steps([], { AGENT_MAX_TEMPLATE_STEPS: "8" }), steps()]).toEqual([
    7, 8, 500,
  ]);
  host.write(templated("{{ range 1000 }}{{ end }}"), "chart");
  expect(host.run(["pull"])).toMatchObject({ code: 1, stderr: expect.stringContaining("limit of 500 steps") });
});

test("a release that a limit held renders once the limit is raised", () => {
  const host = new Host();
  host.write(chart({}), "chart");
  host.ok(["install", "chart", "--max-template-steps", "500"]);
  host.write(templated("{{ range 1000 }}{{ end }}"), "chart");
  host.run(["pull"]);
  expect(host.versions().filter(({ status }) => status === "held")).toHaveLength(1);
  expect(host.ok(["pull"]).stdout).toContain("Nothing new");
  host.ok(["pull", "--max-template-steps", "5000"]);
  expect(host.versions().find(({ sequence }) => sequence === 2).status).not.toBe("held");
});

test("the service holds a release that passes its limit, and takes the next", async () => {
  const { host, shop } = await hostWithApp();
  const manifest = "apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: a\n# repl{{ range 1000 }}repl{{ end }}\n";
  shop.publish("1.1.0", manifest);
  const service = await startService(host, ["--interval", "20ms", "--max-template-steps", "500"]);
  await service.wait(() => service.output.stderr.includes("--max-template-steps"));
  shop.publish("1.2.0");
  await service.wait(() => host.versions().some(({ version }) => version === "1.2.0"));
  expect(host.versions().find(({ version }) => version === "1.1.0").status).toBe("held");
  expect((await service.get("/healthz")).status).toBe(200);
});

test("uploadBytes stops an upload, declared or not, and the service answers on", async () => {
  const { api, call, ok } = await startApi(installedShop(), ["--max-upload-size", "1KiB"]);
  const path = "/apps/shop/airgap-bundle";
  const text = expect.stringMatching(/limit of 1 KiB.*--max-upload-size/);
  for (const body of [Buffer.alloc(1025), new Blob([Buffer.alloc(1025)]).stream().pipeThrough(new TransformStream())]) {
    const response = await api(`/api/v1${path}`, { method: "POST", body });
    expect([response.status, await response.text()]).toEqual([413, text]);
  }
  expect(await call("POST", `${path}/check`, { size: 1025 })).toMatchObject({ status: 422, text });
  await ok("POST", `${path}/check`, { size: 1024 });
});

test("the manual gives each limit's flag and default", () => {
  const page = readFileSync(join(PROJECT, "docs/limits.md"), "utf8").replace(/(?<=\d),(?=\d)/g, "");
  for (const name of LIMIT_NAMES) {
    const { flag, initial } = LIMIT_TABLE[name];
    expect(page).toMatch(new RegExp(`\\| \`--${flag}\` +\\| ${describeLimit(name, initial).split(" ")[0]} `));
  }
});
