import { afterAll, beforeAll, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { join } from "node:path";
import { Host, readTree } from "../support/agent.ts";
import { clusterScript } from "../support/cluster.ts";
import { tool } from "../support/tools.ts";

// Nodes, storage classes and CRDs belong to a whole cluster, so these tests have their own, and build on each other.
const CLUSTER = `checks-${process.pid}`;
const NAMESPACE = "errors";
const CRD = "ingressroutes.contour.heptio.com";

let host: Host;
let kubeconfig: string;
let echo: ReturnType<typeof Bun.serve>;

function kubectl(args: string[], input?: object) {
  execFileSync(tool("kubectl"), ["--kubeconfig", kubeconfig, "-n", NAMESPACE, ...args], {
    input: JSON.stringify(input ?? ""),
    env: { HOME: host.folder },
    stdio: "pipe",
  });
}

const create = (...items: object[]) => kubectl(["create", "-f", "-"], { apiVersion: "v1", kind: "List", items });

function setNodes(count: number, { cpu, memory, disk, runtime, providerID = "", labels = {} }) {
  kubectl(["delete", "nodes", "--all"]);
  const capacity = { cpu, memory, "ephemeral-storage": disk, pods: "110" };
  const ids = { machineID: "", systemUUID: "", bootID: "" };
  const system = { kernelVersion: "6.1.0", osImage: "Debian", operatingSystem: "linux", architecture: "amd64" };
  const programs = { kubeletVersion: "v1.33.0", kubeProxyVersion: "", containerRuntimeVersion: `${runtime}://1.7.0` };
  const status = { capacity, allocatable: capacity, nodeInfo: { ...ids, ...system, ...programs } };
  const node = (_, index) => ({
    apiVersion: "v1",
    kind: "Node",
    metadata: { name: `node-${index}`, labels },
    spec: { providerID: providerID && `${providerID}${index}` },
    status,
  });
  create(...Array.from({ length: count }, node));
}

function preflight() {
  const { code, stdout, stderr } = host.run(["preflight", "-o", "json"]);
  expect(stdout, stderr).toStartWith("{");
  const report = JSON.parse(stdout);
  const grade = ({ isPass, isWarn, isFail }) => (isFail ? "fail" : isWarn ? "warn" : isPass ? "pass" : "not run");
  return { code, ...report, grades: report.results.map(grade) };
}

async function bundle() {
  const { code, stdout, stderr } = await host.spawn(["support-bundle", "-o", "json"]).done;
  expect(code, stderr).toBe(0);
  const files = await new Bun.Archive(await Bun.file(host.path(JSON.parse(stdout).path)).bytes()).files();
  const read = (path: string) => [...files].find(([name]) => name.endsWith(`/${path}`))![1].json();
  const analysis = await read("analysis.json");
  return { read, analysis, severities: analysis.map(({ severity }) => severity) };
}

beforeAll(() => {
  if (!process.env.CORPUS) throw new Error("Set CORPUS to the folder that holds kots/app/sentry/release");
  kubeconfig = clusterScript("up", CLUSTER);
  echo = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => Response.json({ ip: "192.0.2.1" }) });
  // The one change to the release: its http collector would leave this machine.
  const release = Object.entries(readTree(join(process.env.CORPUS, "kots/app/sentry/release"))).map(([path, text]) => [
    path,
    text.replace("https://api.replicated.com/", echo.url.href),
  ]);
  host = new Host();
  host.write(Object.fromEntries(release), "release");
  kubectl(["create", "namespace", NAMESPACE]);
  host.ok(["install", "release", "--namespace", NAMESPACE, "--kubeconfig", kubeconfig]);
}, 180_000);

afterAll(() => {
  echo?.stop(true);
  clusterScript("down", CLUSTER);
});

test("one small minikube node fails every check but that of the Kubernetes version", () => {
  const labels = { "minikube.k8s.io/version": "v1.33.0" };
  setNodes(1, { cpu: "400m", memory: "900Mi", disk: "8Gi", runtime: "cri-o", labels });
  const report = preflight();
  expect(report).toMatchObject({ code: 1, state: "fail", blocks: "automatic", errors: [] });
  expect(report.grades).toEqual(["fail", "fail", "fail", "fail", "fail", "pass", "fail", "fail", "fail", "fail"]);
  expect(report.results[0]).toEqual({
    title: "Cluster Node Count",
    message: "Sentry Requires a least 3 nodes, with 5 recommended",
    uri: "https://kurl.sh/docs/install-with-kurl/adding-nodes",
    isFail: true,
  });
  expect(report.results[4].message).toBe("The application does not support Minikube Clusters");
});

test("its bundle finds no pull secret, ingress or workload, and too little room", async () => {
  const { severities, read } = await bundle();
  expect(severities).toEqual(["error", "error", "error", "error", "debug", "error", "error", "error"]);
  expect((await read("echo-ip.json")).response.status).toBe(200);
});

test("three middling nodes, with the class, the CRD and a pull secret, only warn", () => {
  setNodes(3, { cpu: "2", memory: "4Gi", disk: "50Gi", runtime: "containerd" });
  const versions = [{ name: "v1", served: true, storage: true, schema: { openAPIV3Schema: { type: "object" } } }];
  const names = { kind: "IngressRoute", plural: "ingressroutes" };
  create(
    { apiVersion: "storage.k8s.io/v1", kind: "StorageClass", metadata: { name: "default" }, provisioner: "test/none" },
    {
      apiVersion: "apiextensions.k8s.io/v1",
      kind: "CustomResourceDefinition",
      metadata: { name: CRD },
      spec: { group: "contour.heptio.com", scope: "Namespaced", names, versions },
    },
    {
      apiVersion: "v1",
      kind: "Secret",
      metadata: { name: "hub" },
      type: "kubernetes.io/dockerconfigjson",
      stringData: { ".dockerconfigjson": JSON.stringify({ auths: { "index.docker.io": { auth: btoa("me:pw") } } }) },
    },
  );
  const report = preflight();
  expect(report).toMatchObject({ code: 0, state: "warn", blocks: "none" });
  expect(report.grades).toEqual(["warn", "warn", "pass", "warn", "warn", "pass", "pass", "pass", "pass", "pass"]);
});

test("five large GKE nodes pass, and the version shows it", () => {
  setNodes(5, { cpu: "8", memory: "16Gi", disk: "200Gi", runtime: "docker", providerID: "gce://shop/zone/node-" });
  expect(preflight()).toMatchObject({ code: 0, state: "pass", counts: { pass: 10, warn: 0, fail: 0, notRun: 0 } });
  expect(host.versions()[0].preflight.state).toBe("pass");
});

test("the bundle then follows the ingress and the ready replicas", async () => {
  const workload = (kind, name, replicas) => ({
    apiVersion: "apps/v1",
    kind,
    metadata: { name },
    spec: {
      replicas,
      ...(kind === "StatefulSet" && { podManagementPolicy: "Parallel" }),
      selector: { matchLabels: { name } },
      template: { metadata: { labels: { name } }, spec: { containers: [{ name, image: "none" }] } },
    },
  });
  create(workload("Deployment", "sentry-worker", 2), workload("StatefulSet", "sentry-redis-master", 1), {
    apiVersion: "networking.k8s.io/v1",
    kind: "Ingress",
    metadata: { name: "sentry-ingress" },
    spec: { defaultBackend: { service: { name: "sentry", port: { number: 9000 } } } },
  });
  const script = join(import.meta.dir, "../support/kubelet.ts");
  const kubelet = Bun.spawn([process.execPath, script, kubeconfig, NAMESPACE, "() => undefined"], { ipc() {} });
  try {
    kubectl(["wait", "deployment/sentry-worker", "--for=jsonpath={.status.readyReplicas}=2", "--timeout=40s"]);
    kubectl(["wait", "statefulset/sentry-redis-master", "--for=jsonpath={.status.readyReplicas}=1", "--timeout=40s"]);
  } finally {
    kubelet.kill("SIGKILL");
  }
  const { severities, analysis } = await bundle();
  expect(severities).toEqual(["debug", "debug", "debug", "warn", "debug", "debug", "debug", "debug"]);
  expect(analysis[3].insight.detail).toBe("Degraded: Redis statefulset has only a single ready replica.");
});

test("a strict check stops the deploy until the cluster is mended", () => {
  const strict = new Host({
    "release/app.yaml": "apiVersion: v1\nkind: ConfigMap\nmetadata:\n  name: shop\n",
    "release/preflight.yaml": `apiVersion: troubleshoot.sh/v1beta2
kind: Preflight
metadata: {name: shop}
spec:
  analyzers:
    - storageClass:
        checkName: Fast disks
        strict: true
        storageClassName: fast
        outcomes: [{fail: {message: No fast class}}, {pass: {message: Found}}]
`,
  });
  strict.ok(["install", "release", "--name", "shop", "--namespace", "shop", "--kubeconfig", kubeconfig]);
  for (const flags of [[], ["--skip-preflights"]]) {
    const { code, stderr } = strict.run(["deploy", ...flags]);
    expect([code, stderr]).toEqual([1, expect.stringContaining('check "Fast disks" failed: No fast class')]);
  }
  expect(strict.versions()).toMatchObject([{ status: "pending", preflight: { blocks: "all" } }]);
  create({
    apiVersion: "storage.k8s.io/v1",
    kind: "StorageClass",
    metadata: { name: "fast" },
    provisioner: "test/none",
  });
  strict.ok(["deploy"]);
  expect(strict.versions()).toMatchObject([{ status: "deployed", preflight: { state: "pass" } }]);
});
