import { afterEach, expect, setDefaultTimeout, test } from "bun:test";
import { Host } from "../support/agent.ts";
import { kubeconfig, kubectl, newNamespace, playKubelet } from "../support/cluster.ts";
import { childrenOf, endServices, startService } from "../support/service.ts";
import { configMapOf, statusesOf } from "../support/shop.ts";

setDefaultTimeout(180_000);
afterEach(endServices);

const application = (allowRollback: boolean) =>
  `{apiVersion: kots.io/v1beta1, kind: Application, metadata: {name: shop}, spec: {allowRollback: ${allowRollback}}}`;

const web = (image: string, annotations = "") => `apiVersion: apps/v1
kind: Deployment
metadata: {name: web, annotations: {${annotations}}}
spec:
  selector: {matchLabels: {app: web}}
  template:
    metadata: {labels: {app: web}}
    spec: {containers: [{name: web, image: "${image}"}]}
`;

/** An app with 1.0.0 deployed, from a channel in a folder. */
function deployedShop(flags: string[] = [], allowRollback = true) {
  const [host, namespace] = [new Host(), newNamespace()];
  const publish = (version: string, extra: string | undefined = undefined, ...flags: string[]) => {
    const settings = configMapOf("settings", `version: "${version}"`);
    const manifests = [application(allowRollback), settings, extra].filter(Boolean).join("\n---\n");
    host.write({ "release/all.yaml": manifests });
    host.ok(["release", "publish", "release", "--channel", "stable", "--version", version, ...flags]);
  };
  publish("1.0.0");
  host.ok(["install", "stable", "--name", "shop", "--namespace", namespace, "--kubeconfig", kubeconfig(), ...flags]);
  host.ok(["deploy"]);
  const live = () => kubectl(["-n", namespace, "get", "configmap", "settings", "-o", "jsonpath={.data.version}"]);
  const policy = () => JSON.parse(host.ok(["status", "-o", "json"]).stdout).policy;
  const start = (...flags: string[]) => startService(host, ["--interval", "100ms", ...flags]);
  return { host, namespace, publish, live, policy, start };
}

test("the remembered policy deploys patches, says why a minor waits, and lets a rollback stand", async () => {
  const { host, publish, live, policy, start } = deployedShop(["--auto-deploy", "patch"]);
  const service = await start();
  publish("1.0.1");
  await service.event("version.deployed", { version: "1.0.1" });
  expect(live()).toBe("1.0.1");
  host.ok(["rollback"]);
  await service.event("deploy.waiting", { version: "1.0.1", reason: "rolled-back" });
  publish("1.1.0");
  await service.event("deploy.waiting", { version: "1.1.0", reason: "out-of-policy" });
  expect(policy()).toMatchObject({ autoDeploy: "patch", waiting: { version: "1.1.0", code: "out-of-policy" } });
  expect(host.ok(["status"]).stdout).toMatch(/^Waiting: +1\.1\.0.*--auto-deploy minor/m);
  expect(await service.metric('longshore_deploys_total{app="shop",result="deployed"}')).toBe(1);
  expect(live()).toBe("1.0.0");
});

test("a failed preflight check keeps a release waiting until the cluster is mended", async () => {
  const { host, namespace, publish, live, start } = deployedShop(["--auto-deploy", "all"]);
  const secret = { namespace, name: "database" };
  const outcomes = [{ fail: { message: "Create the database Secret" } }, { pass: { message: "Found" } }];
  const spec = { collectors: [{ secret }], analyzers: [{ secret: { namespace, secretName: "database", outcomes } }] };
  const head = { apiVersion: "troubleshoot.sh/v1beta2", kind: "Preflight", metadata: { name: "shop" } };
  publish("1.0.1", JSON.stringify({ ...head, spec }));
  const service = await start();
  expect(JSON.stringify(await service.event("preflight.blocked"))).toContain("Create the database Secret");
  await service.event("deploy.waiting", { version: "1.0.1", reason: "preflight" });
  expect([live(), statusesOf(host)]).toEqual(["1.0.0", ["deployed", "pending"]]);
  expect(host.ok(["status"]).stdout).toMatch(/^Preflight: +fail \(1 failed\)/m);
  kubectl(["-n", namespace, "create", "secret", "generic", "database"]);
  await service.event("version.deployed", { version: "1.0.1" });
  expect(live()).toBe("1.0.1");
});

test("required releases are deployed in turn", async () => {
  const { publish, live, start } = deployedShop();
  publish("1.1.0", undefined, "--required");
  publish("1.2.0");
  publish("1.3.0", undefined, "--required");
  publish("2.0.0");
  const service = await start("--auto-deploy", "all");
  await service.event("version.deployed", { version: "2.0.0" });
  expect(service.events("version.deployed").map(({ version }) => version)).toEqual(["1.1.0", "1.3.0", "2.0.0"]);
  expect(live()).toBe("2.0.0");
});

test("a release is stored at once, and the service wakes to deploy it when the window opens", async () => {
  const { publish, live, policy, start } = deployedShop();
  publish("1.0.1");
  const opensAt = Math.ceil((Date.now() + 25_000) / 60_000) * 60_000;
  // A window opens on a whole minute, and a test's service does not live that long.
  await Bun.sleep(opensAt - 25_000 - Date.now());
  const tokyo = (at: number) => new Date(at + 9 * 3_600_000).toISOString().slice(11, 16);
  const window = ["--window", `${tokyo(opensAt)}-${tokyo(opensAt + 600_000)}`, "--window-time-zone", "Asia/Tokyo"];
  const service = await start("--auto-deploy", "all", "--interval", "1h", ...window);
  const until = new Date(opensAt).toISOString();
  await service.event("deploy.waiting", { reason: "window", until });
  expect(policy()).toMatchObject({ nextWindow: { opensAt: until }, waiting: { code: "window", until } });
  expect(live()).toBe("1.0.0");
  await Bun.sleep(opensAt - Date.now());
  expect(Date.parse((await service.event("deploy.started")).time)).toBeGreaterThanOrEqual(opensAt);
  await service.event("version.deployed");
});

test("a version that fails is tried four times, even across a restart, and a newer one goes out", async () => {
  const { host, publish, live, start } = deployedShop(["--auto-deploy", "all"]);
  publish("1.0.1", configMapOf("Not_A_Name", "a: b"));
  const first = await start("--interval", "50ms");
  await first.event("deploy.waiting", { reason: "gave-up" });
  expect(first.events("version.failed").map(({ attempts }) => attempts)).toEqual([1, 2, 3, 4]);
  await endServices();
  const second = await start();
  await second.polls("shop", 3);
  expect([second.events("deploy.started"), statusesOf(host), live()]).toEqual([[], ["deployed", "failed"], "1.0.0"]);
  publish("1.0.2");
  await second.event("version.deployed", { version: "1.0.2" });
});

test("SIGTERM abandons a deploy, and the next service finishes it with the policy off", async () => {
  const { host, namespace, publish, live, start } = deployedShop();
  publish("1.0.1", web("shop/web:1", 'kots.io/wait-for-ready: "true"'));
  const first = await start("--auto-deploy", "all");
  await first.wait(() => kubectl(["-n", namespace, "get", "deployments", "-o", "name"]));
  const jobs = childrenOf(first.child.pid);
  first.child.kill("SIGTERM");
  expect((await first.done).code).toBe(0);
  for (const pid of jobs) expect(() => process.kill(pid, 0)).toThrow();
  expect(first.log().filter(({ level }) => level === "error")).toEqual([]);
  expect(statusesOf(host)).toEqual(["deployed", "deploying"]);
  using _kubelet = playKubelet(namespace);
  const second = await start();
  await second.event("deploy.resumed");
  await second.event("version.deployed");
  expect([statusesOf(host), live()]).toEqual([["superseded", "deployed"], "1.0.1"]);
});

test("a version that is not ready in time is rolled back, even after a restart; one that is ready stays", async () => {
  const { host, namespace, publish, live, start } = deployedShop(["--auto-deploy", "all", "--rollback-on-failure"]);
  using _kubelet = playKubelet(namespace, (pod) =>
    pod.spec.containers[0].image === "shop/web:bad" ? "fail" : undefined,
  );
  publish("1.0.1", web("shop/web:bad"));
  await (await start()).event("version.deployed");
  await endServices();
  const second = await start("--ready-timeout", "1s");
  expect((await second.event("version.unready")).message).toContain("deployment/web");
  await second.event("version.rolled-back", { sequence: 1, to: 0 });
  await second.event("deploy.waiting", { reason: "rolled-back" });
  expect([statusesOf(host), live()]).toEqual([["deployed", "failed"], "1.0.0"]);
  await endServices();
  publish("1.0.2", web("shop/web:good"));
  await (await start()).event("version.ready", { version: "1.0.2" });
  expect(live()).toBe("1.0.2");
});

test("where going back is not allowed, such a version is marked failed and left in place", async () => {
  const { host, publish, live, start } = deployedShop([], false);
  publish("1.0.1", web("shop/web:1"));
  const service = await start("--auto-deploy", "all", "--rollback-on-failure", "--ready-timeout", "500ms");
  expect((await service.event("rollback.failed")).message).toMatch(/rollback/i);
  await service.polls("shop", 3);
  expect([statusesOf(host), live()]).toEqual([["superseded", "failed"], "1.0.1"]);
  expect(service.events("deploy.started")).toHaveLength(1);
});
