import { afterAll, beforeAll, expect, test } from "bun:test";
import { dirname, join } from "node:path";
import { Cluster, openCluster } from "../../agent/kubernetes/cluster.ts";
import { findConnection } from "../../agent/kubernetes/kubeconfig.ts";
import { Network } from "../../agent/net/network.ts";
import { clusterSpecs } from "../../agent/support/collectors/specs.ts";
import { clusterScript } from "../support/cluster.ts";
import { collected } from "../support/collect.ts";
import { tarOf } from "../support/tar.ts";

const NAME = `collectors-${process.pid}`;
const network = new Network({});
const selector = ["app=web"];
let kubeconfig: string;
let cluster: Cluster;
let kubelet: any;

const make = (kind: string, name: string, rest = {}, metadata = {}, apiVersion = "v1") =>
  cluster.create({ apiVersion, kind, metadata: { name, namespace: "shop", ...metadata }, ...rest });
const setStatus = (kind: string, name: string, status: any) =>
  cluster.patch(
    { apiVersion: "v1", kind, namespace: "shop", name },
    { status },
    { type: "merge", subresource: "status" },
  );
const run = (entries: any[], options = {}) =>
  collected([{ clusterResources: { exclude: true } }, ...entries], { cluster, ...options });
const asUser = (user: string) =>
  new Cluster({ ...findConnection({ kubeconfig, env: {} }), impersonate: { user } }, network);

/** What the API server asks of a kubelet. A log holds the request for it. */
function serveKubelet(folder: string) {
  return Bun.serve<string[]>({
    hostname: "127.0.0.1",
    port: 0,
    tls: { cert: Bun.file(join(folder, "tls.crt")), key: Bun.file(join(folder, "tls.key")) },
    fetch(request, server) {
      const url = new URL(request.url);
      if (url.pathname.startsWith("/containerLogs/")) return new Response(`${url.pathname}${url.search}\n`);
      server.upgrade(request, { data: url.searchParams.getAll("command") });
    },
    websocket: {
      message() {},
      async open(socket) {
        const send = (stream: number, data: any) => socket.send(Buffer.concat([Buffer.of(stream), Buffer.from(data)]));
        const [program] = socket.data;
        send(1, program === "tar" ? await tarOf([{ name: "./app/a.conf", content: "a=1" }]) : socket.data.join("|"));
        if (program === "sleep") return;
        if (program === "false") send(2, "oops");
        send(
          3,
          JSON.stringify(program === "false" ? { status: "Failure", message: "exit code 1" } : { status: "Success" }),
        );
        socket.close();
      },
    },
  });
}

beforeAll(async () => {
  kubeconfig = clusterScript("up", NAME);
  cluster = await openCluster({ kubeconfig, env: {} }, network);
  kubelet = serveKubelet(dirname(kubeconfig));
  await make("Namespace", "shop");
  await cluster.apply({ apiVersion: "v1", kind: "ServiceAccount", metadata: { name: "default", namespace: "shop" } });
  await make("Node", "one");
  await setStatus("Node", "one", {
    addresses: [{ type: "InternalIP", address: "127.0.0.1" }],
    daemonEndpoints: { kubeletEndpoint: { Port: kubelet.port } },
    conditions: [{ type: "Ready", status: "True" }],
  });
  const spec = { nodeName: "one", containers: [{ name: "main", image: "web" }] };
  await make("Pod", "web", { spec }, { labels: { app: "web" } });
  const crashed = { name: "main", ready: false, restartCount: 1, lastState: { terminated: { exitCode: 1 } } };
  await setStatus("Pod", "web", { phase: "Running", containerStatuses: [crashed] });
  await make("Secret", "db", { stringData: { password: "hunter22" } });
  const auths = { "a.test": { username: "ann", password: "hunter22" }, "b.test": { auth: btoa("bob:hunter22") } };
  const stringData = { ".dockerconfigjson": JSON.stringify({ auths }) };
  await make("Secret", "pull", { type: "kubernetes.io/dockerconfigjson", stringData });
}, 180_000);

afterAll(() => {
  kubelet?.stop(true);
  clusterScript("down", NAME);
}, 60_000);

test("the cluster's state is collected unasked, without its Secrets", async () => {
  const { files, json, errors } = await collected([], { cluster });
  expect(errors).toEqual([]);
  expect(json("cluster-info/cluster_version.json").string).toStartWith("v1.");
  expect(json("cluster-resources/nodes.json").items[0].metadata.name).toBe("one");
  expect(json("cluster-resources/deployments/shop.json").items).toEqual([]);
  expect(json("cluster-resources/image-pull-secrets/shop/pull.json")).toEqual({ "a.test": "ann", "b.test": "bob" });
  expect(files.get("cluster-resources/pods/logs/shop/web/main-previous.log")).toContain("tailLines=500");
  expect([...files.values()].join()).not.toMatch(/hunter22|aHVudGVyMjI/);
});

test("only what is wanted is fetched", async () => {
  const wanted = (path: string) => path === "cluster-resources/nodes.json";
  const { files } = await collected([], { cluster, wanted });
  expect([...files.keys()]).toEqual(["cluster-resources/nodes.json", "cluster-info/cluster_version.json"]);
});

test("a log is fetched once, with the spec's limits, and linked for each collector", async () => {
  const entries = [{ logs: { name: "a", selector, limits: { maxAge: "2h" } } }, { logs: { name: "b", selector } }];
  const { files, errors } = await collected(entries, { cluster });
  expect(errors).toEqual([]);
  for (const folder of ["a", "b", "cluster-resources/pods/logs/shop"]) {
    expect(files.get(`${folder}/web/main.log`)).toBe("/containerLogs/shop/web/main?sinceSeconds=7200\n");
  }
  expect(files.get("a/web/main-previous.log")).toContain("previous=true");
});

test("exec keeps the output of commands that succeed, fail or hang, and copy unpacks", async () => {
  const { files, json, results } = await run([
    { exec: { name: "x", selector, command: ["echo"], args: ["a b", 1] } },
    { exec: { name: "x", collectorName: "bad", selector, command: ["false"] } },
    { exec: { name: "x", collectorName: "slow", selector, command: ["sleep"], timeout: "2s" } },
    { copy: { name: "c", selector, containerName: "main", containerPath: "/etc/app" } },
  ]);
  expect(results.flatMap(({ errors }) => errors).length).toBe(2);
  expect(files.get("x/shop/web/main-stdout.txt")).toBe("echo|a b|1");
  expect(files.get("x/shop/web/bad-stderr.txt")).toBe("oops");
  expect(json("x/shop/web/bad-errors.json")).toEqual(["exit code 1"]);
  expect(json("x/shop/web/slow-errors.json")[0]).toContain("timed out");
  expect(files.get("c/shop/web/main/etc/app/a.conf")).toBe("a=1");
});

test("a Secret's value is given only on request", async () => {
  const path = "secrets/shop/db/password.json";
  const fields = { name: "db", key: "password" };
  const { json } = await run([{ secret: fields }, { configMap: { name: "none" } }]);
  expect(json(path)).toEqual({ namespace: "shop", ...fields, secretExists: true, keyExists: true });
  expect(json("configmaps/shop/none.json").configMapExists).toBe(false);
  expect((await run([{ secret: { ...fields, includeValue: true } }])).json(path).value).toBe("hunter22");
});

test("pods that collectors start are read and removed, also when they never run", async () => {
  const stop = new AbortController();
  const watch = cluster.watch("v1", "Pod", { namespace: "shop", signal: stop.signal }, (pods) => {
    for (const { metadata, spec, status } of pods.values() as Iterable<any>) {
      if (spec.nodeName && status.phase === "Pending") {
        setStatus("Pod", metadata.name, { phase: "Succeeded" }).catch(() => {});
      }
    }
  });
  const podSpec = { nodeName: "one", containers: [{ name: "c", image: "x" }] };
  const { files, errors } = await run([
    { runPod: { name: "Ping", podSpec, imagePullSecret: { data: { ".dockerconfigjson": btoa("{}") } } } },
    { sysctl: { image: "busybox" } },
    { run: { collectorName: "stuck", image: "x", timeout: "200ms" } },
  ]);
  stop.abort();
  await watch;
  expect(errors.map(({ error }) => error)).toEqual([expect.stringContaining("did not end")]);
  expect(files.get("Ping/Ping.log")).toStartWith("/containerLogs/shop/ping-");
  expect(files.get("sysctl/one")).toStartWith("/containerLogs/shop/sysctl-");
  expect([files.has("stuck/stuck.json"), files.has("stuck/stuck.log")]).toEqual([true, false]);
  for (const kind of ["Pod", "Secret"]) {
    expect(await cluster.list("v1", kind, { labelSelector: "troubleshoot-role" })).toEqual([]);
  }
});

test("a user confined to a namespace gets what it may read, and the refusals", async () => {
  const rbac = "rbac.authorization.k8s.io/v1";
  await make("Role", "pods", { rules: [{ apiGroups: [""], resources: ["pods"], verbs: ["list"] }] }, {}, rbac);
  const binding = { roleRef: { kind: "Role", name: "pods" }, subjects: [{ kind: "User", name: "ann" }] };
  await make("RoleBinding", "pods", binding, {}, rbac);
  const ann = asUser("ann");
  while (!(await ann.list("v1", "Pod", { namespace: "shop" }).catch(() => false))) await Bun.sleep(50);
  const { json, errors, results } = await collected([{ exec: { selector, command: ["id"] } }], { cluster: ann });
  expect(json("cluster-resources/pods/shop.json").items).toHaveLength(1);
  expect(json("cluster-resources/nodes-errors.json")).toHaveLength(1);
  expect(errors.filter(({ isRbac }) => !isRbac)).toEqual([]);
  expect(results.at(-1)?.errors).toHaveLength(1);
});

test("specs are found in the cluster, and cannot say where a bundle goes", async () => {
  const spec = { apiVersion: "troubleshoot.sh/v1beta2", kind: "SupportBundle", spec: { collectors: [] } };
  const text = JSON.stringify({ ...spec, spec: { ...spec.spec, afterCollection: [] } });
  const labels = { "troubleshoot.sh/kind": "support-bundle" };
  await make("Secret", "spec", { stringData: { "support-bundle-spec": text } }, { labels });
  expect(await clusterSpecs(cluster, ["shop"], () => {})).toEqual([spec]);
  expect(await clusterSpecs(cluster, ["default"], () => {})).toEqual([]);
});
