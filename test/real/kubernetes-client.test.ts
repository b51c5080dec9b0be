import { afterAll, beforeAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { execFile, execFileSync } from "node:child_process";
import { readFileSync, writeFileSync } from "node:fs";
import { type AddressInfo, connect, createServer } from "node:net";
import { dirname, join } from "node:path";
import { promisify } from "node:util";
import { Cluster, openCluster } from "../../agent/kubernetes/cluster.ts";
import { findConnection } from "../../agent/kubernetes/kubeconfig.ts";
import { Network } from "../../agent/net/network.ts";
import { answerQuestions } from "../../agent/target/kubernetes/facts.ts";
import { removeScratchFolders, scratchFolder, writeTree } from "../support/agent.ts";
import { clusterScript, helm, kubeconfig, kubectl, newNamespace } from "../support/cluster.ts";

setDefaultTimeout(120_000);
const network = new Network({});
const EXEC = "client.authentication.k8s.io/v1";
let cluster;
let admin;
let namespace;

beforeAll(async () => {
  admin = findConnection({ kubeconfig: kubeconfig(), env: {} });
  cluster = new Cluster(admin, network);
  namespace = newNamespace();
}, 3_600_000);
afterAll(removeScratchFolders);

const idOf = (name, kind = "ConfigMap", apiVersion = "v1") => ({ apiVersion, kind, namespace, name });
const configMap = (name, data = {}, labels = {}) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, labels },
  data,
});
const failure = (promise) =>
  promise.then(
    () => Promise.reject(new Error("It did not fail")),
    (error) => error,
  );
const ask = async (question, of = cluster) => Object.values(await answerQuestions(of, [question]))[0];
const lookup = (id, of = cluster) => ask({ about: "lookup", ...id }, of);
const openssl = (cwd, args) => execFileSync("openssl", args.split(" "), { cwd, stdio: "pipe" });

async function until(condition) {
  while (!condition()) await Bun.sleep(20);
}

/** The shared control plane, through a kubeconfig of the test's own. */
function openAs(user, overrides = {}, folder = scratchFolder()) {
  const config = {
    "current-context": "c",
    contexts: [{ name: "c", context: { cluster: "c", user: "u" } }],
    clusters: [{ name: "c", cluster: { server: admin.server, "certificate-authority": "ca.pem", ...overrides } }],
    users: [{ name: "u", user }],
  };
  writeTree(folder, { config: JSON.stringify(config), "ca.pem": admin.tls.ca });
  return openCluster({ kubeconfig: join(folder, "config"), env: { PATH: process.env.PATH } }, network);
}

async function whoIs(client) {
  const response = await client.request("/apis/authentication.k8s.io/v1/selfsubjectreviews", {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: '{"apiVersion":"authentication.k8s.io/v1","kind":"SelfSubjectReview"}',
  });
  return (await response.json()).status.userInfo?.username;
}

async function listen(onSocket) {
  const server = createServer(onSocket).unref();
  await new Promise<void>((resolve) => server.listen(0, "127.0.0.1", resolve));
  return { port: (server.address() as AddressInfo).port, [Symbol.dispose]: () => server.close() };
}

function definition(group) {
  const schema = { openAPIV3Schema: { type: "object", "x-kubernetes-preserve-unknown-fields": true } };
  const version = { name: "v1", served: true, storage: true, schema, deprecated: true, deprecationWarning: 'Use "v2"' };
  return {
    apiVersion: "apiextensions.k8s.io/v1",
    kind: "CustomResourceDefinition",
    metadata: { name: `widgets.${group}` },
    spec: { group, scope: "Namespaced", names: { kind: "Widget", plural: "widgets" }, versions: [version] },
  };
}

describe("credentials", () => {
  test("client certificates, from files and from a plugin, each keep their own identity", async () => {
    const folder = scratchFolder();
    const authority = join(dirname(kubeconfig()), "tls");
    for (const name of ["ann", "bob"]) {
      openssl(
        folder,
        `req -newkey ec -pkeyopt ec_paramgen_curve:prime256v1 -nodes -subj /CN=${name} -keyout ${name}.key -out csr`,
      );
      openssl(folder, `x509 -req -in csr -CA ${authority}.crt -CAkey ${authority}.key -set_serial 1 -out ${name}.crt`);
    }
    const [clientCertificateData, clientKeyData] = ["crt", "key"].map((end) =>
      readFileSync(join(folder, `bob.${end}`), "utf8"),
    );
    const printed = JSON.stringify({
      apiVersion: EXEC,
      kind: "ExecCredential",
      status: { clientCertificateData, clientKeyData },
    });
    const ann = await openAs({ "client-certificate": "ann.crt", "client-key": "ann.key" }, {}, folder);
    const bob = await openAs({ exec: { apiVersion: EXEC, command: "printf", args: ["%s", printed] } });
    expect([await whoIs(ann), await whoIs(bob), await whoIs(ann), await whoIs(cluster)]).toEqual([
      "ann",
      "bob",
      "ann",
      "admin",
    ]);
  });

  test("a refused token is renewed from its file, or by its plugin", async () => {
    const folder = scratchFolder();
    const file = join(folder, "token");
    const script = `printf '{"apiVersion":"${EXEC}","kind":"ExecCredential","status":{"token":"%s"}}' $(cat ${file})`;
    for (const user of [{ tokenFile: file }, { exec: { apiVersion: EXEC, command: "sh", args: ["-c", script] } }]) {
      writeFileSync(file, "stale-token\n");
      const client = await openAs(user);
      const error = await failure(client.get(idOf("x")));
      expect(error.status).toBe(401);
      expect(error.message).toMatch(/does not accept the credentials.*\n.*user "u" in /);
      expect(error.message).not.toContain("stale-token");
      writeFileSync(file, `${admin.token}\n`);
      expect(await whoIs(client)).toBe("admin");
    }
  });

  test("a pod's service account, and impersonation", async () => {
    const folder = scratchFolder();
    kubectl(["create", "serviceaccount", "pod", "-n", namespace]);
    writeTree(folder, {
      token: kubectl(["create", "token", "pod", "-n", namespace]),
      "ca.crt": admin.tls.ca,
      namespace,
    });
    const env = { KUBERNETES_SERVICE_HOST: "127.0.0.1", KUBERNETES_SERVICE_PORT: new URL(admin.server).port };
    expect(await whoIs(new Cluster(findConnection({ env }, folder), network))).toBe(
      `system:serviceaccount:${namespace}:pod`,
    );
    expect(await whoIs(await openAs({ token: admin.token, as: "carol" }))).toBe("carol");
  });

  test("the server's certificate is checked, by the name given, unless that is turned off", async () => {
    const user = { token: admin.token };
    const bare = { "certificate-authority": undefined };
    expect(await whoIs(await openAs(user, { ...bare, "insecure-skip-tls-verify": true }))).toBe("admin");
    expect((await failure((await openAs(user, bare)).version())).message).toContain(
      "not signed by a trusted authority",
    );
    expect(await whoIs(await openAs(user, { "tls-server-name": "localhost" }))).toBe("admin");
    expect((await failure((await openAs(user, { "tls-server-name": "other.test" })).version())).message).toContain(
      "is for another name",
    );
  });

  test("proxy-url carries the connection", async () => {
    const asked = [];
    using proxy = await listen((socket) =>
      socket.once("data", (head) => {
        asked.push(head.toString().split(" ", 2).join(" "));
        const upstream = connect(Number(new URL(admin.server).port), "127.0.0.1").on("error", () => {});
        socket.on("error", () => {}).write("HTTP/1.1 200 OK\r\n\r\n");
        socket.pipe(upstream).pipe(socket);
      }),
    );
    expect(await whoIs(await openAs({ token: admin.token }, { "proxy-url": `http://127.0.0.1:${proxy.port}` }))).toBe(
      "admin",
    );
    expect(asked).toEqual([`CONNECT ${new URL(admin.server).host}`]);
  });
});

describe("objects", () => {
  test("an apply takes over fields, drops those it no longer has, and leaves others'", async () => {
    await cluster.apply(configMap("a", { one: "1", two: "2" }), { namespace, dryRun: true });
    expect(await cluster.get(idOf("a"))).toBeUndefined();
    await cluster.apply(configMap("a", { one: "1", two: "2" }), { namespace });
    kubectl(["patch", "configmap", "a", "-n", namespace, "-p", '{"data":{"one":"edited","theirs":"3"}}']);
    expect((await cluster.apply(configMap("a", { one: "1" }), { namespace })).data).toEqual({ one: "1", theirs: "3" });
  });

  test("create, replace, patch and delete", async () => {
    const made = await cluster.create(configMap("b", { n: "1" }), { namespace });
    expect(await failure(cluster.create(configMap("b"), { namespace }))).toMatchObject({
      status: 409,
      reason: "AlreadyExists",
    });
    await cluster.replace({ ...made, data: { n: "2" } });
    expect(await failure(cluster.replace(made))).toMatchObject({ status: 409, reason: "Conflict" });
    await cluster.patch(idOf("b"), { data: { m: "3" } }, { type: "merge" });
    const patched = await cluster.patch(idOf("b"), [{ op: "add", path: "/data/o", value: "4" }], { type: "json" });
    expect(patched.data).toEqual({ n: "2", m: "3", o: "4" });
    for (const name of ["", ".", "..", "a/b"]) expect((await failure(cluster.delete(idOf(name)))).status).toBe(400);
    expect([await cluster.delete(idOf("b")), await cluster.delete(idOf("b"))]).toEqual([true, false]);
  });

  test("a list has every page", async () => {
    const own = newNamespace();
    for (let start = 0; start < 520; start += 20) {
      const names = Array.from({ length: 20 }, (_, index) => `n${start + index}`);
      await Promise.all(names.map((name) => cluster.apply(configMap(name, {}, { paged: "yes" }), { namespace: own })));
    }
    const listed = await cluster.list("v1", "ConfigMap", { namespace: own, labelSelector: "paged=yes" });
    expect(new Set(listed.map((item) => item.metadata.name)).size).toBe(520);
    expect(listed[519]).toMatchObject({ apiVersion: "v1", kind: "ConfigMap" });
    await cluster.delete(idOf(own, "Namespace"));
  });

  test("a kind is found once it is defined, warns once, keeps 64 bits, and can go again", async () => {
    const group = `${namespace}.test`;
    const id = idOf("w", "Widget", `${group}/v1`);
    const widget = { apiVersion: id.apiVersion, kind: "Widget", metadata: { name: "w" }, big: 2n ** 63n - 1n };
    const client = new Cluster(admin, network);
    const warnings = [];
    client.onWarning(({ problem }) => warnings.push(problem));
    expect(await failure(client.apply(widget, { namespace }))).toMatchObject({ reason: "UnknownKind" });
    const appeared = cluster.waitFor(id, (object) => object !== undefined, { timeoutMs: 60_000 });
    await client.apply(definition(group));
    while (!(await client.resourceFor(id.apiVersion, "Widget"))) await Bun.sleep(50);
    await client.apply(widget, { namespace });
    expect((await client.get(id)).big).toBe(widget.big);
    expect(warnings).toEqual(['The cluster warns: Use "v2"']);
    expect(await appeared).toBe(true);
    kubectl(["delete", "crd", `widgets.${group}`]);
    expect(await client.get(id)).toBeUndefined();
  });

  test("waitFor looks at least once, gives up in time, and obeys its signal", async () => {
    expect(await cluster.waitFor(idOf("never"), (object) => !object, { timeoutMs: 0 })).toBe(true);
    expect(await cluster.waitFor(idOf("never"), Boolean, { timeoutMs: 200 })).toBe(false);
    const signal = AbortSignal.timeout(100);
    expect(await failure(cluster.waitFor(idOf("never"), Boolean, { timeoutMs: 60_000, signal }))).toBe(signal.reason);
  });
});

describe("errors", () => {
  test("a forbidden verb says who, what and where", async () => {
    const nobody = await openAs({ token: admin.token, as: "nobody" });
    expect((await failure(nobody.apply(configMap("x"), { namespace }))).message).toStartWith(
      `Cannot apply ConfigMap "${namespace}/x": user "nobody" is forbidden to patch configmaps in namespace "${namespace}"`,
    );
    expect((await failure(nobody.waitFor(idOf("x"), Boolean, { timeoutMs: 600_000 }))).status).toBe(403);
  });

  test("a field that does not fit the schema is named", async () => {
    const error = await failure(cluster.apply(configMap("x", { port: 80 }), { namespace }));
    expect(error).toMatchObject({ reason: "Invalid", transient: false });
    expect(error.problems[0].problem).toEndWith('/x": .data.port: expected string');
  });

  test("a kind that has moved says where to", async () => {
    const error = await failure(
      cluster.apply({ apiVersion: "batch/v1beta1", kind: "CronJob", metadata: { name: "c" } }),
    );
    expect(error.message).toEndWith("has no kind CronJob in batch/v1beta1\n  The cluster serves it as batch/v1");
  });

  test.each(["Job", "Pod"])("an immutable field of a %s is named without its value", async (kind) => {
    const object = (value) => {
      const spec = {
        restartPolicy: "Never",
        containers: [{ name: "c", image: "i", env: [{ name: "PASSWORD", value }] }],
      };
      const metadata = { name: "fixed" };
      return kind === "Job"
        ? { apiVersion: "batch/v1", kind, metadata, spec: { template: { spec } } }
        : { apiVersion: "v1", kind, metadata, spec };
    };
    await cluster.waitFor(idOf("default", "ServiceAccount"), Boolean, { timeoutMs: 60_000 });
    await cluster.apply(object("hunter2"), { namespace });
    const { message } = await failure(cluster.apply(object("hunter3"), { namespace }));
    expect(message).toStartWith(`Cannot apply ${kind} "${namespace}/fixed": spec`);
    expect(message).toContain("An immutable field cannot be changed");
    expect(message).not.toContain("hunter");
  });

  test.each([
    { stringData: { pin: 987654 } },
    { stringData: { pin: { inner: "987654" } } },
    { stringData: "987654" },
    { data: { pin: "987654!" } },
    { stringData: { "bad key": "987654" } },
    { stringData: { pin: "987654" }, stray: true },
    { stringData: { ".dockerconfigjson": "987654" }, type: "kubernetes.io/dockerconfigjson" },
  ])("a refused Secret shows no value: %j", async (fields) => {
    const secret = { apiVersion: "v1", kind: "Secret", metadata: { name: "s" }, ...fields };
    for (const verb of ["apply", "create"]) {
      const { message } = await failure(cluster[verb](secret, { namespace, fieldValidation: "Strict" }));
      expect(message).toStartWith(`Cannot ${verb} Secret "${namespace}/s": `);
      expect(message).not.toMatch(/987654|OTg3NjU0/);
    }
  });
});

describe("facts", () => {
  test("capabilities are what real Helm sees", async () => {
    const chart = scratchFolder();
    writeTree(chart, {
      "Chart.yaml": "{apiVersion: v2, name: probe, version: 1.0.0}",
      "templates/a.yaml":
        "{apiVersion: v1, kind: ConfigMap, metadata: {name: probe}, seen: {{ toJson .Capabilities }} }",
    });
    const output = helm([
      "install",
      "probe",
      chart,
      "-n",
      namespace,
      "--dry-run=server",
      "--disable-openapi-validation",
    ]);
    const seen = JSON.parse(/seen: (.*) }/.exec(output)[1]);
    // Other tests add and remove definitions meanwhile.
    const builtIn = (names) => names.filter((name) => /^([a-z0-9]+|[a-z.]+\.k8s\.io)(\/|$)/.test(name)).sort();
    expect(builtIn(await ask({ about: "apiVersions" }))).toEqual(builtIn(seen.APIVersions));
    const { Version: gitVersion, Major: major, Minor: minor } = seen.KubeVersion;
    expect(await ask({ about: "kubernetesVersion" })).toEqual({ gitVersion, major, minor });
  });

  test("a lookup is steady, and null for what is absent or forbidden", async () => {
    await cluster.apply(configMap("seen", { a: "1" }), { namespace });
    const first = await lookup(idOf("seen"));
    expect(first.data).toEqual({ a: "1" });
    await cluster.apply(configMap("seen", { a: "1" }), { namespace, fieldManager: "another" });
    expect(await lookup(idOf("seen"))).toEqual(first);
    expect(await lookup(idOf(""))).toMatchObject({ kind: "ConfigMapList", items: expect.arrayContaining([first]) });
    expect(await lookup(idOf("absent"))).toBeNull();
    expect(await lookup(idOf("", "Installer", "absent.test/v1"))).toBeNull();
    expect(await lookup(idOf("seen"), await openAs({ token: admin.token, as: "nobody" }))).toBeNull();
  });

  test.each([404, 403, 503, 200])("a gateway that starts to answer %d is an outage, not an absence", async (status) => {
    let broken = false;
    using gateway = Bun.serve({
      hostname: "127.0.0.1",
      port: 0,
      fetch: ({ url }) =>
        broken ? new Response("<html>", { status }) : cluster.request(new URL(url).pathname, { raw: true }),
    });
    const client = await openAs({}, { server: gateway.url.href });
    expect(await lookup(idOf("absent"), client)).toBeNull();
    broken = true;
    for (const id of [idOf("absent"), idOf("x", "Deployment", "apps/v1")])
      expect((await failure(lookup(id, client))).message).toContain("not as a Kubernetes API server does");
  });

  test("the next revision follows real Helm's releases", async () => {
    const chart = scratchFolder();
    writeTree(chart, { "Chart.yaml": "{apiVersion: v2, name: empty, version: 1.0.0}" });
    const next = () => ask({ about: "helmRelease", namespace, name: "app" });
    expect(await next()).toEqual({ revision: 1, isUpgrade: false });
    for (const verb of ["install", "upgrade"]) helm([verb, "app", chart, "-n", namespace]);
    expect(await next()).toEqual({ revision: 3, isUpgrade: true });
    helm(["uninstall", "app", "--keep-history", "-n", namespace]);
    expect(await next()).toEqual({ revision: 3, isUpgrade: false });
  });
});

describe("a control plane of its own", () => {
  const name = `client-${process.pid}`;
  let own;
  let connection;
  beforeAll(() => {
    connection = findConnection({ kubeconfig: clusterScript("up", name), env: {} });
    own = new Cluster(connection, network);
  }, 600_000);
  afterAll(() => clusterScript("down", name));

  test("nodes give the count and the distribution", async () => {
    const facts = () => answerQuestions(own, [{ about: "nodeCount" }, { about: "distribution" }]);
    expect(await facts()).toEqual({ nodeCount: 0, distribution: "" });
    for (const node of ["a", "b"])
      await own.apply({
        apiVersion: "v1",
        kind: "Node",
        metadata: { name: node },
        spec: { providerID: `gce://${node}` },
      });
    expect(await facts()).toEqual({ nodeCount: 2, distribution: "gke" });
  });

  test("watches ride out a restart, and list again if they missed something", async () => {
    let open = true;
    const sockets = [];
    using relay = await listen((socket) => {
      if (!open) return socket.destroy();
      const upstream = connect(Number(new URL(connection.server).port), "127.0.0.1").on("error", () =>
        socket.destroy(),
      );
      sockets.push(socket.on("error", () => {}));
      socket.pipe(upstream).pipe(socket);
    });
    const stop = new AbortController();
    const errors = [];
    const seen = [];
    const options = {
      namespace: "default",
      labelSelector: "watched",
      signal: stop.signal,
      onError: (error) => errors.push(error),
    };
    const watches = [own, new Cluster({ ...connection, server: `https://127.0.0.1:${relay.port}` }, network)].map(
      (client, index) =>
        client.watch("v1", "ConfigMap", options, (objects) => {
          seen[index] = [...objects.keys()].join();
        }),
    );
    const add = (item) => own.apply(configMap(item, {}, { watched: "yes" }));
    await add("first");
    await until(() => seen.join() === "default/first,default/first");

    open = false;
    for (const socket of sockets) socket.destroy();
    await own.delete({ ...idOf("first"), namespace: "" });
    await promisify(execFile)(join(import.meta.dir, "../../scripts/cluster"), ["restart-apiserver", name]);
    await add("second");
    await until(() => seen[0] === "default/second");
    expect(seen[1]).toBe("default/first");
    open = true;
    await until(() => seen[1] === "default/second");
    expect(errors.map(({ reason }) => reason)).toContain("Unreachable");
    stop.abort();
    await Promise.all(watches);
  });

  test("once it is down, a lookup fails and names the server", async () => {
    clusterScript("down", name);
    expect((await failure(lookup(idOf("x"), own))).message).toStartWith(
      `Cannot read ConfigMap "${namespace}/x": the cluster at ${own.server} is unreachable\n  The connection to`,
    );
  });
});
