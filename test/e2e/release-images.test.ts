import { expect, test } from "bun:test";
import { Host } from "../support/agent.ts";

const pod = (name: string, image: string, metadata = "") =>
  `apiVersion: v1\nkind: Pod\nmetadata:\n  name: ${name}\n${metadata}spec:\n  containers:\n  - name: c\n    image: ${image}\n`;
const CHART = {
  "db/Chart.yaml": "apiVersion: v2\nname: db\nversion: 1.0.0\n",
  "db/values.yaml": "tag: '1'\n",
  "db/templates/db.yaml": pod("db", "acme/db:{{ .Values.tag }}"),
  "db/templates/hook.yaml": pod("hook", "acme/hook:1", "  annotations: {helm.sh/hook: pre-install}\n"),
  "db/templates/metrics.yaml": `{{ if .Values.metrics }}\n${pod("m", "acme/metrics:1")}{{ end }}\n`,
};
const CONFIG = `apiVersion: kots.io/v1beta1
kind: Config
metadata: {name: c}
spec:
  groups:
  - name: g
    items:
    - {name: port, type: text, required: true}
    - {name: own, type: text, required: true}
    - {name: extra, type: bool, default: "0"}
    - {name: engine, type: select_one, default: a, items: [{name: a}, {name: b}]}
`;

test("a KOTS release shows every image with no config", async () => {
  const host = new Host({
    "r/config.yaml": CONFIG,
    "r/app.yaml":
      "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: a}\nspec: {additionalImages: [acme/more:1]}\n",
    "r/when.yaml": pod("w", "acme/when:1", '  annotations: {kots.io/when: "false"}\n'),
    "r/if.yaml": `{{repl if ConfigOptionEquals "extra" "1" }}\n${pod("i", "acme/if:1")}{{repl end }}\n`,
    "r/choice.yaml": pod("c", 'acme/engine-repl{{ ConfigOption "engine" }}:1'),
    "r/port.yaml": pod("p", "acme/port:1", '  labels: {p: "repl{{ ConfigOption "port" | ParseInt }}"}\n'),
    "r/own.yaml": pod("o", 'acme/own:repl{{ ConfigOption "own" }}'),
    "r/local.yaml": pod("l", 'repl{{ LocalImageName "q.test/acme/local:1" }}'),
    "r/ternary.yaml": pod(
      "t",
      'repl{{ HasLocalRegistry | ternary LocalRegistryHost "q.test" }}/repl{{ HasLocalRegistry | ternary LocalRegistryNamespace "acme" }}/ternary:1',
    ),
    "r/airgap.yaml": `{{repl if IsAirgap }}\n${pod("g", "acme/airgap:1")}{{repl end }}\n`,
    "r/bundle.yaml":
      "apiVersion: troubleshoot.sh/v1beta2\nkind: SupportBundle\nspec: {collectors: [{run: {image: busybox}}]}\n",
    "r/db.tgz": Bun.gzipSync(await new Bun.Archive(CHART).bytes()),
    "r/db.yaml": `apiVersion: kots.io/v1beta2
kind: HelmChart
metadata: {name: db}
spec: {chart: {name: db, chartVersion: 1.0.0}, values: {tag: "2"}, builder: {metrics: true}}
`,
  });
  const { stdout, stderr } = host.ok(["release", "images", "r", "-o", "json", "--registry", "r.test"]);
  const acme = "airgap:1 db:1 db:2 engine-a:1 engine-b:1 hook:1 if:1 metrics:1 more:1 port:1 when:1".split(" ");
  expect(JSON.parse(stdout)).toEqual({
    images: [...acme.map((name) => `acme/${name}`), "busybox", "q.test/acme/local:1", "q.test/acme/ternary:1"],
  });
  expect(stderr).toMatch(/own.yaml: Skipped an image whose name comes from a required config item/);
});

test("a bare chart shows the images of the given values", () => {
  const host = new Host(CHART);
  expect(host.ok(["release", "images", "db"]).stdout).toBe("acme/db:1\nacme/hook:1\n");
  expect(host.ok(["release", "images", "db", "--set", "metrics=true"]).stdout).toContain("acme/metrics:1\n");
});

test("a malformed name is told, and a file that does not render is an error", () => {
  const host = new Host({ "r/a.yaml": pod("a", "repl{{ LocalRegistryAddress }}/api:1") });
  expect(host.ok(["release", "images", "r"])).toMatchObject({
    stdout: "",
    stderr: expect.stringContaining('"/api:1"'),
  });
  host.write({ "r/a.yaml": pod("a", "repl{{ Nope }}") });
  expect(host.run(["release", "images", "r"])).toMatchObject({ code: 1, stderr: expect.stringContaining("a.yaml:8") });
});
