import { afterAll, afterEach, beforeAll, expect, setDefaultTimeout, test } from "bun:test";
import { readFileSync } from "node:fs";
import { type Cluster, openCluster } from "../../agent/kubernetes/cluster.ts";
import { Network } from "../../agent/net/network.ts";
import { DEFAULT_SETTINGS } from "../../agent/settings/node.ts";
import { readTimeline } from "../../agent/status/timeline.ts";
import { idOf } from "../../core/manifest.ts";
import { Host, PROJECT } from "../support/agent.ts";
import { clusterScript } from "../support/cluster.ts";
import { endServices, startService, until } from "../support/service.ts";
import { tool } from "../support/tools.ts";

// A control plane of its own: it gets nodes, and its API server is restarted.
const NAME = `status-${process.pid}`;
const PROMISED_MS = 2000;
let kubeconfig: string;
let cluster: Cluster;

setDefaultTimeout(240_000);
beforeAll(async () => {
  kubeconfig = clusterScript("up", NAME);
  cluster = await openCluster({ kubeconfig, env: {} }, new Network(DEFAULT_SETTINGS.network));
  for (const name of ["a", "b"]) await cluster.apply(object("v1", "Node", name, {}), { namespace: "" });
});
afterAll(() => void clusterScript("down", NAME));
afterEach(endServices);

const object = (apiVersion: string, kind: string, name: string, spec: object): any => ({
  apiVersion,
  kind,
  metadata: { name },
  spec,
});

function workload(kind: string, name: string, spec = {}) {
  const pod = {
    // Only pods on a node become endpoints.
    ...(kind === "DaemonSet" ? {} : { nodeName: "a" }),
    terminationGracePeriodSeconds: 0,
    tolerations: [{ operator: "Exists" }],
    containers: [{ name: "main", image: "example.test/main:1" }],
  };
  const labels = { app: name };
  return object("apps/v1", kind, name, {
    selector: { matchLabels: labels },
    template: { metadata: { labels }, spec: pod },
    ...spec,
  });
}

const claim = (name: string) =>
  object("v1", "PersistentVolumeClaim", name, {
    accessModes: ["ReadWriteOnce"],
    resources: { requests: { storage: "1Gi" } },
  });

const release = (objects: object[], statusInformers: string[]) => ({
  "release/app.yaml": [object("kots.io/v1beta1", "Application", "shop", { statusInformers }), ...objects]
    .map((one) => Bun.YAML.stringify(one, null, 2))
    .join("\n---\n"),
});

function deployed(namespace: string, objects: object[], informers: string[]) {
  const host = new Host(release(objects, informers));
  host.ok(["install", "release", "--name", "shop", "--namespace", namespace, "--kubeconfig", kubeconfig, "--deploy"]);
  const id = (one: any) => ({ ...idOf(one), namespace });
  const status = () => JSON.parse(host.ok(["status", "-o", "json", "--kubeconfig", kubeconfig]).stdout);
  const setStatus = (one: any, status: any) =>
    cluster.patch(id(one), { status }, { type: "merge", subresource: "status" });
  return { host, id, status, setStatus };
}

async function watched(host: Host) {
  const service = await startService(host, ["--interval", "1h", "--kubeconfig", kubeconfig]);
  let last: any;
  const board = (holds: (status: any) => unknown) =>
    until(
      async () => {
        [last] = (await (await service.get("/status")).json()) as any[];
        return last && holds(last) && last;
      },
      () => `${JSON.stringify(last, null, 1)}\n${service.output.stderr}`,
    );
  return { service, board };
}

const statesOf = (status: any) => status.resourceStates.map(({ state }: any) => state).join(" ");

test("every cell of the status table is reached", async () => {
  const namespace = "table";
  const workloads = [
    workload("Deployment", "web", { replicas: 2 }),
    workload("StatefulSet", "db", { replicas: 2, podManagementPolicy: "Parallel" }),
    workload("DaemonSet", "logs"),
  ];
  const service = object("v1", "Service", "web", {
    type: "LoadBalancer",
    selector: { app: "web" },
    ports: [{ port: 80 }],
  });
  const ingress = object("networking.k8s.io/v1", "Ingress", "web", {
    defaultBackend: { service: { name: "web", port: { number: 80 } } },
  });
  const objects = [...workloads, service, ingress, claim("data")];
  const informers = ["deployment/web", "sts/db", "repl{{ Namespace }}/ds/logs", "svc/web", "ing/web", "pvc/data"];
  const { host, id, status, setStatus } = deployed(namespace, objects, informers);
  const { board } = await watched(host);
  const reach = async (states: string) => {
    await board((live) => statesOf(live) === states);
    expect(statesOf(status())).toBe(states);
  };
  const pods = (app: string) =>
    until(async () => {
      const found = await cluster.list("v1", "Pod", { namespace, labelSelector: `app=${app}` });
      return found.length === 2 ? found.map((pod) => ({ ...pod, apiVersion: "v1", kind: "Pod" })) : undefined;
    });
  const start = async (index: number, ready: string) => {
    for (const [block, app] of ["web", "db", "logs"].entries()) {
      const ip = `10.1.${block}.${index + 1}`;
      const conditions = [{ type: "Ready", status: ready }];
      await setStatus((await pods(app))[index], { phase: "Running", podIP: ip, podIPs: [{ ip }], conditions });
    }
  };

  await reach("unavailable unavailable unavailable unavailable unavailable unavailable");
  const waiting = { name: "main", image: "example.test/main:1", state: { waiting: { reason: "ImagePullBackOff" } } };
  await setStatus((await pods("web"))[0], { containerStatuses: [waiting] });
  await board((live) => live.resourceStates[0].reason.includes("ImagePullBackOff"));
  expect(host.ok(["status"]).stdout).toMatch(
    /deployment\/web +table +unavailable +0 of 2 replicas ready; .*ImagePullBackOff/,
  );

  await start(1, "False");
  await start(0, "True");
  await board((live) =>
    live.resourceStates.slice(3, 5).every(({ reason }: any) => reason.includes("No load balancer")),
  );
  for (const one of [service, ingress]) await setStatus(one, { loadBalancer: { ingress: [{ ip: "192.0.2.1" }] } });
  await setStatus(claim("data"), { phase: "Lost" });
  await reach("degraded degraded degraded degraded degraded unavailable");

  await start(1, "True");
  await setStatus(claim("data"), { phase: "Bound" });
  await reach("ready ready ready ready ready ready");
  expect(status()).toMatchObject({ state: "ready", sequence: 0, error: null, unfinished: null, drift: [] });

  const containers = [{ name: "main", image: "example.test/main:2" }];
  for (const one of workloads)
    await cluster.patch(id(one), { spec: { template: { spec: { containers } } } }, { type: "strategic" });
  await board((live) => live.resourceStates.slice(0, 3).every(({ reason }: any) => reason?.includes("new revision")));
  await reach("updating updating updating ready ready ready");
  expect(
    status()
      .drift.map(({ name }: any) => name)
      .sort(),
  ).toEqual(["db", "logs", "web"]);

  for (const one of objects) await cluster.delete(id(one));
  await reach("missing missing missing missing missing missing");
});

test("a change shows within 2 s, also after the API server restarts", async () => {
  const { host, setStatus } = deployed("restart", [claim("data")], ["pvc/data"]);
  const { service, board } = await watched(host);
  const change = async (phase: string, state: string) => {
    await setStatus(claim("data"), { phase });
    const started = performance.now();
    await board((live) => live.state === state);
    expect(performance.now() - started).toBeLessThan(PROMISED_MS);
  };
  await board((live) => live.state === "unavailable");
  await change("Bound", "ready");

  const restart = Bun.spawn([`${PROJECT}/scripts/cluster`, "restart-apiserver", NAME]);
  expect(await board((live) => live.error)).toMatchObject({ state: "missing", sequence: 0, resourceStates: [] });
  expect(await restart.exited).toBe(0);
  await change("Lost", "unavailable");
  await change("Bound", "ready");

  const states = service.events("status.changed").map(({ state }) => state);
  expect(states.slice(0, 3)).toEqual(["unavailable", "ready", "unknown"]);
  expect(await service.metric('longshore_app_state{app="shop",state="ready"}')).toBe(1);
  expect(await service.metric('longshore_app_state_changes_total{app="shop",state="unavailable"}')).toBe(2);
  service.child.kill("SIGTERM");
  await service.done;
  expect(readTimeline(host.dataDir, "shop")?.changes.map(({ state }) => state)).toEqual([...states, "unknown"]);
});

test("the service follows deploys made by hand, and watches a version's own workloads", async () => {
  const { host, status } = deployed("follow", [workload("Deployment", "old", { replicas: 0 }), claim("data")], []);
  const { board } = await watched(host);
  const names = (live: any) => live.resourceStates.map(({ name }: any) => name);
  expect(names(await board((live) => live.state === "ready"))).toEqual(["old"]);

  const next = workload("Deployment", "new", { replicas: 0 });
  host.write(release([next], []));
  host.ok(["pull", "--deploy"]);
  const live = await board((live) => live.sequence === 1 && live.state === "ready");
  expect(names(live)).toEqual(["new"]);

  host.write(release([workload("Deployment", "new", { replicas: -1 })], []));
  expect(host.run(["pull", "--deploy"]).code).toBe(1);
  const failed = { state: "ready", sequence: 1, unfinished: { sequence: 2, status: "failed" } };
  expect(status()).toMatchObject(failed);
  expect(await board((live) => live.unfinished?.status === "failed")).toMatchObject(failed);

  const stuck = workload("Deployment", "stuck");
  stuck.metadata.annotations = { "kots.io/wait-for-ready": "true" };
  host.write(release([next, stuck], []));
  const deploy = host.spawn(["pull", "--deploy"]);
  await board((live) => live.unfinished?.status === "deploying");
  deploy.child.kill("SIGKILL");
  await deploy.done;
  await board((live) => live.unfinished?.status === "interrupted");
  expect(host.ok(["status"]).stdout).toMatch(/Interrupted:.*sequence 3/);
});

test("what may not be read is missing with the reason, and pods are not needed", async () => {
  const namespace = "rights";
  const { host } = deployed(
    namespace,
    [workload("Deployment", "web"), claim("data")],
    ["deploy/web", "pvc/data", "job/x"],
  );
  const [metadata, apiVersion] = [{ name: "viewer" }, "rbac.authorization.k8s.io/v1"];
  const grants: any[] = [
    { apiVersion: "v1", kind: "ServiceAccount", metadata },
    {
      apiVersion,
      kind: "Role",
      metadata,
      rules: [{ apiGroups: ["apps"], resources: ["deployments"], verbs: ["list"] }],
    },
    {
      apiVersion,
      kind: "RoleBinding",
      metadata,
      roleRef: { kind: "Role", ...metadata },
      subjects: [{ kind: "ServiceAccount", ...metadata }],
    },
  ];
  for (const grant of grants) await cluster.apply(grant, { namespace });
  const token = Bun.spawnSync(
    [tool("kubectl"), "--kubeconfig", kubeconfig, "-n", namespace, "create", "token", "viewer"],
    { env: { HOME: host.folder } },
  );
  host.write({ viewer: readFileSync(kubeconfig, "utf8").replace(/token: .*/, `token: ${token.stdout}`) });
  const status = await until(() => {
    const found = JSON.parse(host.ok(["status", "-o", "json", "--kubeconfig", "viewer"]).stdout);
    return statesOf(found) === "unavailable missing missing" && found;
  });
  expect(status.resourceStates[1].reason).toContain("PersistentVolumeClaim");
  expect(status.resourceStates[2].reason).toContain('cannot watch the kind "job"');
  expect(status).toMatchObject({ error: null, drift: null, driftError: expect.any(String) });
});

test("a cluster that cannot be reached is said so, even with nothing to watch", async () => {
  const { host, status } = deployed("unreached", [claim("data")], []);
  expect(status().state).toBe("ready");
  const closed = Bun.serve({ hostname: "127.0.0.1", port: 0, fetch: () => new Response() });
  const address = `127.0.0.1:${closed.port}`;
  await closed.stop(true);
  host.write({ closed: readFileSync(kubeconfig, "utf8").replace(/127\.0\.0\.1:\d+/, address) });
  const { stdout } = host.ok(["status", "--kubeconfig", "closed"]);
  expect(stdout).toMatch(new RegExp(`State: +unknown .*${address}.*\nDeployed: .*sequence 0`));
});
