import { expect, setDefaultTimeout, test } from "bun:test";
import { openCluster } from "../../agent/kubernetes/cluster.ts";
import { Network } from "../../agent/net/network.ts";
import { open } from "../../agent/target/kubernetes/index.ts";
import { Host, scratchFolder, writeTree } from "../support/agent.ts";
import { kubeconfig, kubectl, playKubelet } from "../support/cluster.ts";
import { JSONPATH_CASES, JSONPATH_SUBJECT } from "../support/jsonpath-cases.ts";
import { until } from "../support/service.ts";
import { expectRefusal } from "../support/shop.ts";
import { objectOf, versionOf } from "../support/target-version.ts";

setDefaultTimeout(120_000);

const connect = (path: string) => openCluster({ kubeconfig: path, env: {} }, new Network({}));
const admin = await connect(kubeconfig());
const unique = () => `test-${crypto.randomUUID().slice(0, 8)}`;

const configMap = (name, data = {}, annotations?, namespace?) =>
  objectOf("v1", "ConfigMap", name, { data, metadata: namespace && { namespace } }, annotations);
const pod = (more = {}) => ({ containers: [{ name: "main", image: "shop:1", ...more }] });
const deployment = (name, { app = name, container = {}, annotations = undefined as any } = {}) =>
  objectOf(
    "apps/v1",
    "Deployment",
    name,
    {
      spec: {
        replicas: 1,
        selector: { matchLabels: { app } },
        template: { metadata: { labels: { app } }, spec: pod(container) },
      },
    },
    annotations,
  );
const job = (name, annotations, image = "shop:1") =>
  objectOf(
    "batch/v1",
    "Job",
    name,
    { spec: { backoffLimit: 0, template: { spec: { ...pod({ image }), restartPolicy: "Never" } } } },
    annotations,
  );
const claim = (name) =>
  objectOf("v1", "PersistentVolumeClaim", name, {
    spec: { accessModes: ["ReadWriteOnce"], resources: { requests: { storage: "1024Mi" } } },
  });
const crd = (group, fields = ["size"], { scope = "Namespaced", version = "v1" } = {}) => {
  const properties = Object.fromEntries(fields.map((field) => [field, { type: "string" }]));
  const schema = { openAPIV3Schema: { type: "object", properties: { spec: { type: "object", properties } } } };
  const versions = [...new Set(["v1", version])].map((name) => ({
    name,
    served: name === version,
    storage: name === version,
    schema,
  }));
  return objectOf("apiextensions.k8s.io/v1", "CustomResourceDefinition", `widgets.${group}`, {
    spec: { group, scope, names: { kind: "Widget", plural: "widgets" }, versions },
  });
};
const pullSecret = objectOf(
  "v1",
  "Secret",
  "shop-registry",
  { type: "kubernetes.io/dockerconfigjson", data: { ".dockerconfigjson": btoa('{"auths":{}}') } },
  { "kots.io/creation-phase": "-9999" },
);

/** An app whose inventory is kept as the lifecycle keeps it. */
function newApp({ name = "shop", namespace = unique(), cluster = admin } = {}) {
  const [warnings, steps]: string[][] = [[], []];
  const target = open(cluster, { warn: ({ problem }) => warnings.push(problem), progress: (text) => steps.push(text) });
  const request = { previous: async () => undefined, timeoutMs: 60_000, signal: new AbortController().signal };
  let inventory: any[] = [];
  const app = {
    namespace,
    target,
    warnings,
    steps,
    version: undefined as any,
    async deploy(objects, { timeoutMs = 60_000, ...plan }: any = {}) {
      const version = versionOf({ name, namespace }, objects, plan);
      const entries = JSON.parse(JSON.stringify(await target.inventoryOf(version)));
      const before = inventory;
      inventory = [...new Map([...inventory, ...entries].map((entry) => [entry.key, entry])).values()];
      await target.deploy({ ...request, timeoutMs, version, inventory: before, mode: "deploy" });
      [inventory, app.version] = [entries, version];
    },
    refusal: (objects, plan?) =>
      app.deploy(objects, plan).then(
        () => "deployed",
        ({ message }) => message,
      ),
    undeploy: () => target.undeploy({ ...request, inventory }),
    live: ({ apiVersion, kind, metadata }): Promise<any> =>
      admin.get({ apiVersion, kind, name: metadata.name, namespace: metadata.namespace ?? namespace }),
    async present(...objects) {
      const found = await Promise.all(objects.map(app.live));
      return found.filter((each) => each && !each.metadata.deletionTimestamp).map(({ metadata }) => metadata.name);
    },
    named: (verb: string) => steps.filter((text) => text.startsWith(verb)).map((text) => /([\w.-]+)"/.exec(text)?.[1]),
  };
  return app;
}

test("creates namespaces, and copies pull secrets to the additional ones for as long as they are listed", async () => {
  const [app, extra] = [newApp(), unique()];
  const copy = { ...pullSecret, metadata: { name: "shop-registry", namespace: extra } };
  await app.deploy([pullSecret, configMap("far", {}, undefined, extra)], { additionalNamespaces: [extra] });
  expect((await app.live(copy)).data).toEqual(pullSecret.data);
  await app.deploy([pullSecret]);
  expect(await app.present(copy, objectOf("v1", "Namespace", extra))).toEqual([extra]);
});

test("* copies pull secrets to every namespace, and gives way to a list without losing a copy", async () => {
  const [one, two] = [unique(), unique()];
  for (const name of [one, two]) await admin.create(objectOf("v1", "Namespace", name));
  // Other tests share the control plane, and their namespaces must be left alone.
  const cluster = await connect(kubeconfig());
  cluster.list = async (...args) =>
    (await admin.list(...args)).filter((each: any) => [one, two, app.namespace].includes(each.metadata.name));
  const app = newApp({ cluster });
  const holders = async (additionalNamespaces) => {
    await app.deploy([pullSecret], { additionalNamespaces });
    const copies = [app.namespace, one, two].map((namespace) =>
      app.live({ ...pullSecret, metadata: { name: "shop-registry", namespace } }),
    );
    return (await Promise.all(copies)).map(Boolean);
  };
  expect(await holders([one])).toEqual([true, true, false]);
  expect(await holders(["*"])).toEqual([true, true, true]);
  expect(await holders([two])).toEqual([true, false, true]);
});

test("applies a CRD before its objects whatever the phases, updates it, and never deletes it", async () => {
  const [app, group] = [newApp(), `${unique()}.example.com`];
  const widget = (spec) => objectOf(`${group}/v1`, "Widget", "one", { spec }, { "kots.io/creation-phase": "-5" });
  await app.deploy([widget({ size: "s" }), crd(group)]);
  await app.deploy([widget({ colour: "red" }), crd(group, ["size", "colour"])]);
  expect((await app.live(widget({}))).spec).toEqual({ colour: "red" });
  await app.deploy([]);
  expect(await app.present(widget({}), crd(group))).toEqual([`widgets.${group}`]);
});

test("installs and updates a chart's crds/, unless --skip-crds", async () => {
  const [app, group] = [newApp(), `${unique()}.example.com`];
  const deploy = (fields, flags: string[] = []) =>
    app.deploy([], { charts: [{ name: "op", crds: [crd(group, fields)], flags }] });
  await deploy(["size"], ["--skip-crds"]);
  expect(await app.present(crd(group))).toEqual([]);
  await deploy(["size"]);
  await deploy(["colour"]);
  expect(JSON.stringify((await app.live(crd(group))).spec)).toContain("colour");
});

test("a plain object waits for the chart whose templates hold its CRD", async () => {
  const [app, group] = [newApp(), `${unique()}.example.com`];
  const widget = objectOf(`${group}/v1`, "Widget", "one");
  await app.deploy([widget], { charts: [{ name: "op", objects: [crd(group)] }] });
  expect(await app.present(widget)).toEqual(["one"]);
});

test("creates and deletes by phase, and then by kind", async () => {
  const app = newApp();
  await app.deploy([
    configMap("late", {}, { "kots.io/creation-phase": "10", "kots.io/deletion-phase": "-1" }),
    deployment("web"),
    configMap("plain", {}, { "kots.io/creation-phase": "soon" }),
    deployment("early", { annotations: { "kots.io/creation-phase": "-1", "kots.io/deletion-phase": "2" } }),
  ]);
  await app.undeploy();
  expect(app.named("Applying")).toEqual(["early", "plain", "web", "late"]);
  expect(app.named("Removing")).toEqual(["late", "web", "plain", "early"]);
});

test("wait-for-ready holds back the next phase, and times out without pruning", async () => {
  const app = newApp();
  const after = configMap("after", {}, { "kots.io/creation-phase": "1" });
  const objects = [deployment("db", { annotations: { "kots.io/wait-for-ready": "true" } }), after];
  await app.deploy([configMap("old")]);
  expect(await app.refusal(objects, { timeoutMs: 300 })).toMatch(
    /db.yaml: Deployment ".*\/db" is \w+, not ready, after 0.3 s/,
  );
  expect(await app.present(configMap("old"), after)).toEqual(["old"]);
  using _ = playKubelet(app.namespace);
  await app.deploy(objects);
  expect(await app.present(configMap("old"), after)).toEqual(["after"]);
});

test("wait-for-properties waits for a Job, and gives up as soon as it fails", async () => {
  const app = newApp();
  const waits = {
    "kots.io/wait-for-properties": '.status.succeeded=1,.status.conditions[?(@.type=="Complete")].status=True',
  };
  expect(await app.refusal([job("good", waits)], { timeoutMs: 200 })).toMatch(
    /"[\w-]+\/good" lacks.*\n.*\.status\.succeeded/,
  );
  using _ = playKubelet(app.namespace, (pod) => (pod.metadata.name.startsWith("bad") ? "fail" : undefined));
  await app.deploy([job("good", waits)]);
  expect(await app.refusal([job("bad", waits)])).toMatch(/Job "[\w-]+\/bad" failed/);
});

test("a Job with a delete policy goes when it ends, runs again in the next version, and is no drift", async () => {
  const app = newApp();
  const migrate = (image) => job("migrate", { "kots.io/hook-delete-policy": "hook-succeeded" }, image);
  const kubelet = playKubelet(app.namespace);
  await app.deploy([migrate("shop:1")]);
  await until(async () => (await app.live(migrate("")))?.status.completionTime ?? !(await app.live(migrate(""))));
  kubelet.stop();
  await app.deploy([migrate("shop:2")]);
  expect((await app.live(migrate(""))).spec.template.spec.containers[0].image).toBe("shop:2");

  const stop = new AbortController();
  const watching = app.target.watch(app.version, () => {}, stop.signal);
  using _ = playKubelet(app.namespace);
  await until(async () => !(await app.live(migrate(""))));
  stop.abort();
  await watching;
  expect(await app.target.drift(app.version)).toEqual([]);
});

test("a changed Job with a delete policy waits for the one that still runs, and never cuts it short", async () => {
  const app = newApp();
  const migrate = (image) => job("migrate", { "kots.io/hook-delete-policy": "hook-succeeded" }, image);
  const uid = async () => (await app.live(migrate("")))?.metadata.uid;
  await app.deploy([migrate("shop:1")]);
  const first = await uid();
  await app.deploy([migrate("shop:1")], { timeoutMs: 500 });
  expect(await app.refusal([migrate("shop:2"), configMap("new")], { timeoutMs: 500 })).toMatch(
    /Job ".*migrate" of an earlier deploy has not ended after 0.5 s.*kubectl delete job migrate/s,
  );
  expect([await uid(), await app.present(configMap("new"))]).toEqual([first, []]);

  app.steps.length = 0;
  const deployed = app.deploy([migrate("shop:2")]);
  await until(async () => app.named("Waiting").length > 0);
  using _ = playKubelet(app.namespace, (pod) => (pod.spec.containers[0].image === "shop:1" ? "fail" : "leave"));
  await deployed;
  expect((await app.live(migrate(""))).spec.template.spec.containers[0].image).toBe("shop:2");
  expect(app.warnings).toEqual([expect.stringContaining("failed, and this version's replaces it")]);
});

test("a dry run gives every refusal at once and changes nothing", async () => {
  const [app, extra] = [newApp(), unique()];
  await app.deploy([deployment("web"), configMap("settings", { a: "1" }), configMap("old")]);
  const message = await app.refusal(
    [
      deployment("web", { app: "other" }),
      configMap("settings", { a: "2" }),
      configMap("Bad_Name"),
      configMap("lost", {}, undefined, "no-such-namespace"),
      configMap("path", {}, { "kots.io/wait-for-properties": ".data[=1" }),
      objectOf("policy/v1beta1", "PodSecurityPolicy", "psp"),
    ],
    { additionalNamespaces: [extra], charts: [{ name: "db", objects: [configMap("Bad_Too")] }] },
  );
  expect(message).toMatch(/web.yaml: .*Deployment ".*\/web".*spec.selector.*immutable/);
  for (const text of [
    "Bad_Name",
    "Bad_Too",
    '"no-such-namespace" does not exist',
    'bad path ".data["',
    "no kind PodSecurityPolicy",
  ]) {
    expect(message).toContain(text);
  }
  expect((await app.live(configMap("settings"))).data).toEqual({ a: "1" });
  expect(await app.present(configMap("old"), objectOf("v1", "Namespace", extra))).toEqual(["old"]);
  // The refused version is in the inventory, and must not stand in the way of the next.
  await app.deploy([configMap("settings", { a: "3" })]);
  expect(await app.present(configMap("old"), deployment("web"))).toEqual([]);
});

test("a dry run does not refuse a Pod for want of the account that comes with it", async () => {
  const app = newApp();
  const worker = objectOf("v1", "Pod", "worker", { spec: { ...pod(), serviceAccountName: "worker" } });
  await app.deploy([]);
  await app.deploy([worker, objectOf("v1", "ServiceAccount", "worker")]);
  expect(await app.present(worker)).toEqual(["worker"]);
});

test("an account confined to its namespace deploys, and a forbidden verb is named", async () => {
  const owner = newApp({ name: "rights" });
  const { namespace } = owner;
  await owner.deploy([
    objectOf("v1", "ServiceAccount", "agent"),
    objectOf("rbac.authorization.k8s.io/v1", "Role", "agent", {
      rules: [{ apiGroups: [""], resources: ["configmaps"], verbs: ["get", "create", "patch", "delete"] }],
    }),
    objectOf("rbac.authorization.k8s.io/v1", "RoleBinding", "agent", {
      roleRef: { apiGroup: "rbac.authorization.k8s.io", kind: "Role", name: "agent" },
      subjects: [{ kind: "ServiceAccount", name: "agent", namespace }],
    }),
  ]);
  const config = JSON.parse(kubectl(["config", "view", "--flatten", "--minify", "-o", "json"]));
  config.users[0].user = { token: kubectl(["create", "token", "agent", "-n", namespace]).trim() };
  const folder = scratchFolder();
  writeTree(folder, { kubeconfig: JSON.stringify(config) });
  const app = newApp({ namespace, cluster: await connect(`${folder}/kubeconfig`) });
  await until(async () => (await app.refusal([configMap("settings", { a: "1" })])) === "deployed");
  expect(await app.refusal([configMap("settings", { a: "2" }), deployment("web")])).toMatch(
    /Deployment ".*\/web".*forbidden to patch deployments/,
  );
  expect((await app.live(configMap("settings"))).data).toEqual({ a: "1" });
  // What it could not create, it is not asked to delete.
  await app.deploy([configMap("settings", { a: "3" })]);
});

test("prunes only what it applied, and spares claims, namespaces and what is marked", async () => {
  const app = newApp();
  const spared = [
    claim("data"),
    objectOf("v1", "Namespace", unique()),
    configMap("kots", {}, { "kots.io/keep": "true" }),
    configMap("helm", {}, { "helm.sh/resource-policy": "keep" }),
  ];
  await app.deploy([...spared, configMap("dropped")]);
  const { labels, annotations } = (await app.live(configMap("dropped"))).metadata;
  await admin.create({ ...configMap(""), metadata: { name: "copied", annotations, labels: labels ?? {} } }, app);
  await admin.create(configMap("namesake"), app);
  await app.refusal([configMap("namesake"), configMap("Bad_Name")]);
  await app.deploy([]);
  const all = [...spared, configMap("copied"), configMap("namesake"), configMap("dropped")];
  expect(await app.present(...all)).toEqual(all.slice(0, -1).map(({ metadata }) => metadata.name));
  expect(app.warnings.join("\n")).toMatch(/PersistentVolumeClaim ".*\/data" is left in place/);
});

test("an object survives a change of API version, or of how its namespace is spelt", async () => {
  const [app, operator, group] = [newApp(), newApp(), `${unique()}.example.com`];
  await operator.deploy([crd(group, [], { scope: "Cluster" })]);
  const scaler = (version) =>
    objectOf(`autoscaling/${version}`, "HorizontalPodAutoscaler", "web", {
      spec: { maxReplicas: 2, scaleTargetRef: { apiVersion: "apps/v1", kind: "Deployment", name: "web" } },
    });
  const widget = (name, namespace?, version = "v1") =>
    objectOf(`${group}/${version}`, "Widget", name, { metadata: namespace && { namespace } });
  const first = [scaler("v1"), configMap("settings"), widget("one", "default")];
  const uids = async () => (await Promise.all(first.map(app.live))).map((each) => each?.metadata.uid);
  await app.deploy([...first, widget("two")]);
  const before = await uids();
  await app.deploy([scaler("v2"), configMap("settings", {}, undefined, app.namespace), widget("one"), widget("two")]);
  expect(await uids()).toEqual(before);

  await operator.deploy([crd(group, [], { scope: "Cluster", version: "v2" })]);
  await until(async () => !(await (await connect(kubeconfig())).resourceFor(`${group}/v1`, "Widget")));
  await app.deploy([widget("one", undefined, "v2")]);
  expect(await app.present(widget("one", undefined, "v2"), widget("two", undefined, "v2"))).toEqual(["one"]);
});

test("an object survives moving into a chart, between charts and out again, and sheds its old fields", async () => {
  const app = newApp();
  await app.deploy([configMap("settings", { plain: "1" })]);
  const { uid } = (await app.live(configMap("settings"))).metadata;
  for (const name of ["first", "second", undefined]) {
    const objects = [configMap("settings", { [name ?? "again"]: "1" })];
    await (name ? app.deploy([], { charts: [{ name, objects }] }) : app.deploy(objects));
    const { metadata, data } = await app.live(objects[0]);
    expect([metadata.uid, data]).toEqual([uid, objects[0].data]);
  }
  await app.deploy([]);
  expect(await app.present(configMap("settings"))).toEqual([]);
});

test("charts come in ascending weight and leave in descending weight, without their claims", async () => {
  const app = newApp();
  const charts = [5, -1, 2].map((weight, index) => ({
    name: "abc"[index],
    weight,
    objects: [configMap("abc"[index])],
  }));
  charts[0].objects.push(claim("data"));
  await app.deploy([configMap("plain")], { charts });
  await app.undeploy();
  expect(app.named("Applying ConfigMap")).toEqual(["plain", "b", "c", "a"]);
  expect(app.named("Removing ConfigMap")).toEqual(["a", "c", "b", "plain"]);
  expect(await app.present(claim("data"))).toEqual(["data"]);
});

test.each(["plain", "chart"])("an object of two apps, %s in the first, goes only with the last", async (how) => {
  const first = newApp();
  const second = newApp({ name: "blog", namespace: first.namespace });
  const shared = configMap("shared", { a: "1" });
  await (how === "plain" ? first.deploy([shared]) : first.deploy([], { charts: [{ name: "db", objects: [shared] }] }));
  await second.deploy([configMap("shared", { a: "2" })]);
  await first.undeploy();
  expect(first.warnings.join()).toContain(`app "${first.namespace}/blog" deploys it too`);
  expect((await first.live(shared)).data).toEqual({ a: "2" });
  await second.undeploy();
  expect(await first.present(shared)).toEqual([]);
});

test("a Helm release of two apps goes only with the last", async () => {
  const first = newApp();
  const second = newApp({ name: "blog", namespace: first.namespace });
  for (const app of [first, second]) await app.deploy([], { charts: [{ name: "db", objects: [configMap("db")] }] });
  await second.undeploy();
  expect(second.warnings.join()).toContain(`app "${first.namespace}/shop" deploys it too`);
  expect(await first.present(configMap("db"))).toEqual(["db"]);
  await first.undeploy();
  expect(await first.present(configMap("db"))).toEqual([]);
});

test("drift names changed fields and missing objects, and nothing that the server fills in or respells", async () => {
  const app = newApp();
  const env = [
    { name: "A", value: "1" },
    { name: "A", value: "2" },
  ];
  const web = deployment("web", { container: { env, resources: { limits: { cpu: 0.5, memory: "1024Mi" } } } });
  const secret = (stringData) => objectOf("v1", "Secret", "login", { stringData });
  const service = objectOf("v1", "Service", "web", { spec: { ports: [{ port: 80 }] } });
  const charts = [{ name: "db", objects: [deployment("db"), configMap("db", { a: "1" })] }];
  const deploy = (data) => app.deploy([web, secret(data), service, claim("data"), configMap("gone")], { charts });
  await deploy({ password: "hunter2", dropped: "x" });
  await deploy({ password: "hunter2" });
  expect(Object.keys((await app.live(secret({}))).data)).toEqual(["password"]);
  expect((await app.live(web)).spec.template.spec.containers[0].env).toEqual([env[1]]);
  expect(await app.target.drift(app.version)).toEqual([]);

  const inApp = (...args) => kubectl(["-n", app.namespace, ...args]);
  inApp("set", "image", "deployment/web", "main=shop:2");
  inApp("patch", "secret/login", "-p", '{"stringData":{"password":"other","added":"x"}}');
  inApp("delete", "configmap/gone", "deployment/db");
  inApp("create", "deployment", "db", "--image=shop:1");
  inApp("patch", "configmap/db", "-p", '{"data":{"a":null}}');
  const found = (await app.target.drift(app.version)).map(
    ({ kind, name, change, fields }) => `${kind}/${name} ${change} ${fields}`,
  );
  expect(found).toEqual([
    "Deployment/web changed spec.template.spec.containers[0].image",
    "Secret/login changed data.password",
    "ConfigMap/gone missing ",
    expect.stringMatching(/^Deployment\/db changed spec.template.spec.containers/),
    "ConfigMap/db changed data.a",
  ]);
  await deploy({ password: "hunter2" });
  expect((await app.target.drift(app.version)).filter(({ name }) => name !== "db")).toEqual([]);
});

test("the agent marks a version with a changed immutable field failed, and deploys the next", async () => {
  const { namespace, present } = newApp();
  const release = (...objects) => ({ "release/all.yaml": objects.map((each) => JSON.stringify(each)).join("\n---\n") });
  const host = new Host(release(deployment("web"), configMap("old")));
  const cluster = ["--kubeconfig", kubeconfig()];
  host.ok(["install", "release", "--name", "shop", "--namespace", namespace, "--deploy", ...cluster]);
  host.write(release(deployment("web", { app: "other" })));
  host.ok(["pull", ...cluster]);
  expectRefusal(host.run(["deploy", ...cluster]), 1, /Deployment ".*\/web".*immutable/);
  expect(host.versions().find(({ sequence }) => sequence === 1).status).toBe("failed");
  expect(await present(deployment("web"), configMap("old"))).toEqual(["web", "old"]);
  host.write(release(deployment("web")));
  host.ok(["pull", "--deploy", ...cluster]);
  expect(await present(deployment("web"), configMap("old"))).toEqual(["web"]);
  host.ok(["remove", "shop", "--undeploy", ...cluster]);
  expect(await present(deployment("web"))).toEqual([]);
});

test("kubectl prints what the JSONPath cases expect", () => {
  const template = JSONPATH_CASES.map(([path]) => `{${path}}|`).join("");
  const printed = kubectl(
    ["create", "--dry-run=client", "-f", "-", "-o", `jsonpath=${template}`],
    JSON.stringify(JSONPATH_SUBJECT),
  );
  expect(printed.split("|").slice(0, -1)).toEqual(JSONPATH_CASES.map(([, text]) => text));
});
