import { expect, test } from "bun:test";
import { packArchive } from "../../core/archive.ts";
import { parseYaml } from "../../core/yaml/index.ts";
import { Host, objectsIn, readTree } from "../support/agent.ts";

const chartYaml = (version: string) => `apiVersion: v2\nname: notes\nversion: ${version}\n`;
const valuesYaml = (tag: string) =>
  `replicas: 1\nimage: {repository: example.test/team/notes, tag: "${tag}"}\nlimits: {cpu: 1, memory: 1Gi}\nauth: {password: ""}\n`;

const CHART = {
  "chart/Chart.yaml": chartYaml("1.0.0"),
  "chart/values.yaml": valuesYaml("1.0"),
  "chart/templates/settings.yaml": `apiVersion: v1
kind: ConfigMap
metadata:
  name: settings
data:
  release: {{ .Release.Name }}.{{ .Release.Namespace }}
  replicas: "{{ .Values.replicas }}"
  limits: {{ toJson .Values.limits | quote }}
  login: "admin {{ .Values.auth.password }}"
  motd: {{ .Values.motd | default "" | quote }}
`,
  "chart/templates/secret.yaml": `{{- $ca := genCA "notes" 365 -}}
apiVersion: v1
kind: Secret
metadata:
  name: generated
stringData:
  password: {{ randAlphaNum 20 | quote }}
  ca: {{ $ca.Cert | quote }}
`,
  "chart/templates/migrate.yaml": `apiVersion: batch/v1
kind: Job
metadata:
  name: migrate
  annotations:
    helm.sh/hook: pre-install,pre-upgrade
spec:
  template:
    spec:
      containers:
      - name: migrate
        image: {{ .Values.image.repository }}:{{ required "Set image.tag" .Values.image.tag }}
`,
};

function installed(...flags: string[]): Host {
  const host = new Host(CHART);
  host.ok(["install", "chart", ...flags]);
  return host;
}

const settingsOf = (host: Host) => host.rendered()["ConfigMap/settings"].data;
const storedValues = (host: Host) => parseYaml(readTree(host.download())["upstream/userdata/values.yaml"]);

test("an upgrade keeps the patched hook, the generated values and what was set, and shows new defaults", () => {
  const host = new Host({
    ...CHART,
    "overlay/kustomization.yaml": "resources: [../../midstream]\npatches: [{path: job.yaml}]\n",
    "overlay/job.yaml": "apiVersion: batch/v1\nkind: Job\nmetadata: {name: migrate}\nspec: {backoffLimit: 9}\n",
  });
  host.ok(["install", "chart", "--overlay", "overlay", "--set", "replicas=1000000,limits.cpu=null"]);
  const before = host.rendered();
  expect(before["Secret/generated"].stringData.password).toMatch(/^\w{20}$/);
  expect(before["Secret/generated"].stringData.ca).toStartWith("-----BEGIN CERTIFICATE-----");

  host.write({ "chart/Chart.yaml": chartYaml("1.1.0"), "chart/values.yaml": valuesYaml("1.1") });
  host.ok(["pull"]);
  const after = host.rendered();
  expect(after["Job/migrate"].spec.backoffLimit).toBe(9);
  expect(after["Job/migrate"].spec.template.spec.containers[0].image).toBe("example.test/team/notes:1.1");
  expect(after["Secret/generated"]).toEqual(before["Secret/generated"]);
  expect(after["ConfigMap/settings"].data).toMatchObject({ replicas: "1000000", limits: '{"memory":"1Gi"}' });
  expect(storedValues(host)).toEqual({ replicas: 1000000, limits: { cpu: null } });

  host.ok(["pull"]);
  expect(
    host
      .versions()
      .map(({ version }) => version)
      .sort(),
  ).toEqual(["1.0.0", "1.1.0"]);
});

test("config regenerate replaces one generated value", () => {
  const host = installed();
  const before = host.rendered()["Secret/generated"].stringData;
  host.ok(["config", "regenerate", "notes", "password"]);
  const after = host.rendered()["Secret/generated"].stringData;
  expect(after.password).not.toBe(before.password);
  expect(after.ca).toBe(before.ca);
});

test("an archive renders under a name, with Helm's order of precedence and nothing added", () => {
  const files = new Map(Object.entries(CHART).map(([path, text]) => [path, Buffer.from(text)]));
  const host = new Host({ "notes.tgz": packArchive(files), "a.yaml": "replicas: 2\nmotd: a\n", "b.yaml": "motd: b\n" });
  const flags = "--name blog -n web --set-string replicas=4 --set replicas=3 -f a.yaml -f b.yaml".split(" ");
  const { stdout, stderr } = host.ok(["render", "notes.tgz", ...flags]);
  expect(stderr).toBe("");
  expect(stdout).toContain("# Source: notes/templates/settings.yaml\n");
  const { data, metadata } = objectsIn(stdout)["ConfigMap/settings"];
  expect(data).toMatchObject({ release: "blog.web", replicas: "4", motd: "b" });
  expect(metadata).toEqual({ name: "settings" });
});

test(".helmignore applies to a folder, and not to an archive", () => {
  const tree = { ...CHART, "chart/.helmignore": "migrate.yaml\n*.log\n" };
  const archive = packArchive(new Map(Object.entries(tree).map(([path, text]) => [path, Buffer.from(text)])));
  const host = new Host({ ...tree, "notes.tgz": archive });
  expect(objectsIn(host.ok(["render", "notes.tgz"]).stdout)).toHaveProperty(["Job/migrate"]);
  host.ok(["install", "chart"]);
  expect(host.rendered()).not.toHaveProperty(["Job/migrate"]);
  host.write({ "chart/build.log": "new" });
  host.ok(["pull"]);
  expect(host.versions()).toHaveLength(1);
});

test("a mask in a reordered list does not take another entry's secret", () => {
  const host = installed("--set", "users[0].id=1,users[0].password=one,users[1].id=2,users[1].password=two");
  const giveBack = (...ids: number[]) => {
    const stdin = JSON.stringify({ users: ids.map((id) => ({ id, password: "***HIDDEN***" })) });
    return host.run(["config", "set", "-f", "-"], { stdin });
  };
  expect(giveBack(1, 2).code).toBe(0);
  expect(giveBack(2, 1).stderr).toContain('"users[0].password" is a mask');
  expect(host.versions()).toHaveLength(1);
});

test("config set edits the stored values, and --unset returns to the default", () => {
  const host = installed("--set", "replicas=2,limits.list={a,b,c}");
  host.write({ "motd.txt": "Hello\n" });
  host.ok(["config", "set", "image.tag=a,b", "limits.cpu=4", "--from-file", "motd=motd.txt"]);
  expect(settingsOf(host)).toMatchObject({ replicas: "2", motd: "Hello\n" });
  expect(host.ok(["config", "get", "image.tag", "limits.memory"]).stdout).toBe("a,b\n1Gi\n");
  const unset = ["image.tag", "replicas", "limits.list[0]", "limits.list[1]"];
  host.ok(["config", "set", ...unset.flatMap((key) => ["--unset", key])]);
  expect(storedValues(host)).toEqual({ limits: { cpu: 4, list: ["c"] }, motd: "Hello\n" });
  expect(settingsOf(host).replicas).toBe("1");
});

test("secrets are masked in config get and diff, and a masked export changes nothing", () => {
  const host = installed("--set", "auth.password=first-secret,replicas=3");
  host.ok(["config", "set", "auth.password=second-secret"]);
  const exported = host.ok(["config", "get"]).stdout;
  expect(parseYaml(exported)).toEqual({ auth: { password: "***HIDDEN***" }, replicas: 3 });
  for (const command of [["diff"], ["config", "get", "auth"], ["config", "get", "-o", "json"]]) {
    const { stdout } = host.run(command);
    expect(stdout).toContain("HIDDEN");
    expect(stdout).not.toContain("-secret");
  }
  expect(host.ok(["config", "get", "auth.password", "--show-secrets"]).stdout).toBe("second-secret\n");
  host.ok(["config", "set", "-f", "-"], { stdin: exported });
  expect(host.versions()).toHaveLength(2);
  expect(host.run(["render", "chart", "-f", "-"], { stdin: exported }).stderr).toContain("is a mask");
});

test("a key that the chart does not know gets a warning, unless a template uses it", () => {
  const { stderr } = new Host(CHART).ok(["render", "chart", "--set", "replcas=2,motd=hi,global.a=1"]);
  expect(stderr).toContain('does not seem to use the value "replcas"');
  expect(stderr).toContain('Did you mean "replicas"?');
  expect(stderr).not.toMatch(/motd|global/);
});

test("--registry renames a hook's image and gives it the pull secret", () => {
  const login = ["--registry-username", "me", "--registry-password", "open-sesame"];
  const objects = installed("--registry", "registry.test/apps", ...login).rendered();
  expect(objects["Job/migrate"].spec.template.spec).toEqual({
    containers: [{ name: "migrate", image: "registry.test/apps/notes:1.0" }],
    imagePullSecrets: [{ name: "notes-registry" }],
  });
  expect(JSON.parse(atob(objects["Secret/notes-registry"].data[".dockerconfigjson"]))).toEqual({
    auths: { "registry.test": { auth: btoa("me:open-sesame") } },
  });
});

test("a broken Chart.yaml is held on pull, and the values survive it", () => {
  const host = installed("--set", "replicas=5");
  host.write({ "chart/Chart.yaml": "name: [notes\n" });
  expect(host.run(["pull"]).stderr).toContain("Chart.yaml");
  expect(host.versions().map(({ status }) => status)).toContain("held");
  host.write({ "chart/Chart.yaml": chartYaml("1.2.0") });
  host.ok(["pull"]);
  expect(settingsOf(host).replicas).toBe("5");
});

test("bad input is explained, and stores nothing", () => {
  const host = installed("--set", "replicas=2");
  host.write({ "list.yaml": "- a\n", "stray.yaml": "  a: 1\nb: 2\n", "plain/a.yaml": "kind: ConfigMap\n" });
  for (const [command, message] of Object.entries({
    "config set -f list.yaml": "list.yaml:1: Values must be a map",
    "config set -f stray.yaml": "stray.yaml:2",
    "config set -f absent.yaml": "absent.yaml",
    "config set --set replicas": "--set has a key with no value",
    "config set replicas.a=1": '"replicas" is already set',
    "config set image.tag=null": "Set image.tag",
    "config set --unset replcas": 'Did you mean "replicas"?',
    "config set --config-values list.yaml": "--config-values does not apply to a Helm chart",
    "render plain --set-string a=1": "--set-string does not apply to a KOTS release",
    "render chart/Chart.yaml": "Give the chart's folder",
  })) {
    const { code, stderr } = host.run(command.split(" "));
    expect({ command, code, stderr }).toEqual({ command, code: 1, stderr: expect.stringContaining(message) });
  }
  expect(host.versions()).toHaveLength(1);
});
