import { expect, setDefaultTimeout, test } from "bun:test";
import { mkdirSync, readFileSync, symlinkSync } from "node:fs";
import { localStoreFolder } from "../../agent/store/open.ts";
import { parseYaml } from "../../core/yaml/index.ts";
import { Host } from "../support/agent.ts";
import { Vendor } from "../support/channel.ts";
import { helm, kubeconfig, kubectl, newNamespace } from "../support/cluster.ts";
import { application, configMap } from "../support/recording-target.ts";

setDefaultTimeout(120_000);

const textIn = (namespace: string, name = "app") =>
  kubectl(["get", "configmap", name, "-n", namespace, "--ignore-not-found", "-o", "jsonpath={.data.text}"]);
const statuses = (host: Host, ...app: string[]) => host.versions(...app).map(({ status }) => status);
const chart = (text: string) => ({
  "release/Chart.yaml": "apiVersion: v2\nname: shop\nversion: 1.0.0\n",
  "release/templates/map.yaml": configMap("app", text),
});
const plain = (text: string) => ({ "release/app.yaml": application(true), "release/map.yaml": configMap("app", text) });

/** A kubeconfig with the contexts "live" and "dead", whose server is a port that was just closed. */
function twoContexts(current: string): string {
  const config: any = parseYaml(readFileSync(kubeconfig(), "utf8"));
  const closed = Bun.listen({ hostname: "127.0.0.1", port: 0, socket: { data() {} } });
  const server = `https://127.0.0.1:${closed.port}`;
  closed.stop(true);
  const { context } = config.contexts[0];
  config.clusters.push({ name: "dead", cluster: { ...config.clusters[0].cluster, server } });
  config.contexts = [
    { name: "live", context },
    { name: "dead", context: { ...context, cluster: "dead" } },
  ];
  return JSON.stringify({ ...config, "current-context": current });
}

function installed(tree, ...flags: string[]) {
  const [host, namespace] = [new Host({ ...tree, kubeconfig: twoContexts("live") }), newNamespace()];
  host.ok(["install", "release", "--name", "shop", "--namespace", namespace, ...flags]);
  return { host, namespace };
}

const DEPLOY = ["--deploy", "--kubeconfig", "kubeconfig"];

test("deploy, upgrade, roll back and undeploy", () => {
  const { host, namespace } = installed(plain("one"), ...DEPLOY);
  expect(textIn(namespace)).toBe("one");
  host.write({ ...plain("two"), "release/extra.yaml": configMap("extra", "here") });
  const pulled = JSON.parse(host.ok(["pull", "--deploy", "-o", "json"]).stdout);
  expect(pulled).toMatchObject({ stored: true, status: "deployed", deployed: [{ sequence: 1 }] });
  expect(JSON.parse(host.ok(["pull", "--deploy", "-o", "json"]).stdout).deployed).toEqual([]);
  expect(textIn(namespace, "extra")).toBe("here");
  expect(host.ok(["rollback"]).stdout).toMatch(/^Rolled back to shop .*\(sequence 0\)/);
  expect([textIn(namespace), textIn(namespace, "extra")]).toEqual(["one", ""]);
  expect(host.ok(["remove", "shop", "--undeploy"]).stdout).toBe("Undeployed and removed shop\n");
  expect(textIn(namespace)).toBe("");
});

test("a plain remove leaves the app running, and says so", () => {
  const { host, namespace } = installed(plain("one"), ...DEPLOY);
  expect(host.ok(["remove", "shop"]).stderr).toContain("keeps running");
  expect(textIn(namespace)).toBe("one");
});

test("only a deploy reads KUBECONFIG, and a later current-context does not move the app", () => {
  const { host, namespace } = installed(chart("{{ .Capabilities.KubeVersion.Major }}"));
  host.write({ kubeconfig: twoContexts("dead") });
  const env = { KUBECONFIG: `${host.path("absent")}:${host.path("kubeconfig")}` };
  expect(host.ok(["config", "set", "a=1"], { env }).stderr).not.toContain("cluster");
  host.write({ kubeconfig: twoContexts("live") });
  host.ok(["deploy"], { env });
  host.write({ kubeconfig: twoContexts("dead"), ...chart("two") });
  host.ok(["pull", "--deploy"]);
  host.ok(["deploy", "--kubeconfig", "kubeconfig"]);
  expect(textIn(namespace)).toBe("two");
});

test("choosing a cluster for one app does not move another", () => {
  const { host } = installed(plain("one"), ...DEPLOY);
  host.ok(["install", "release", "--name", "other", "--namespace", newNamespace(), "--context", "dead"]);
  host.ok(["deploy", "shop"]);
  expect(host.run(["deploy", "other"]).code).toBe(1);
});

test("an unreachable cluster warns at pull, fails the deploy, and is not remembered", () => {
  const { host, namespace } = installed(chart("one"), ...DEPLOY);
  host.write(chart("two {{ .Capabilities.KubeVersion.Major }}"));
  expect(host.ok(["pull", "--context", "dead"]).stderr).toContain("could not be asked");
  const failed = host.run(["deploy", "--context", "dead"]);
  expect(failed).toMatchObject({ code: 1, stderr: expect.stringContaining("127.0.0.1") });
  expect(statuses(host)).toEqual(["deployed", "failed"]);
  expect(textIn(namespace)).toBe("one");
  host.ok(["deploy"]);
  expect(textIn(namespace)).toBe("two 1");
});

test("a changed lookup makes a new version, and an unchanged cluster none", () => {
  const lookup = '{{ lookup "v1" "ConfigMap" .Release.Namespace "x" | dig "data" "text" "none" }}';
  const { host, namespace } = installed(chart(`${lookup} {{ .Release.Revision }}`), ...DEPLOY);
  host.ok(["deploy"]);
  expect([statuses(host), textIn(namespace)]).toEqual([["deployed"], "none 1"]);
  kubectl(["create", "configmap", "x", "-n", namespace, "--from-literal=text=found"]);
  expect(host.ok(["deploy"]).stderr).toContain("sequence 1 is stored");
  const [{ revision }] = JSON.parse(helm(["list", "-n", namespace, "-o", "json"]));
  expect(textIn(namespace)).toBe(`found ${revision}`);
  host.ok(["deploy"]);
  expect(statuses(host)).toEqual(["superseded", "deployed"]);
});

test("a failed deploy does not make another's object ours", () => {
  const { host, namespace } = installed(chart("ours"));
  kubectl(["create", "configmap", "app", "-n", namespace, "--from-literal=text=theirs"]);
  for (const _ of [1, 2]) expect(host.run(["deploy", "--kubeconfig", "kubeconfig"]).code).toBe(1);
  host.ok(["remove", "shop", "--undeploy"]);
  expect(textIn(namespace)).toBe("theirs");
});

test("--deploy steps through a required release, which deploy will not skip nor rollback cross", () => {
  const [vendor, namespace] = [new Vendor(), newNamespace()];
  const host = new Host({ kubeconfig: twoContexts("live") });
  const publish = (version: string, ...flags: string[]) => {
    vendor.write({ [`releases/${version}/manifests/kots.yaml`]: application(true) });
    vendor.publish(version, ...flags);
  };
  publish("1.0.0");
  host.ok(["install", vendor.channel, "--name", "shop", "--namespace", namespace, ...DEPLOY]);
  publish("2.0.0", "--required");
  publish("3.0.0");
  host.ok(["pull"]);
  expect(host.run(["deploy"])).toMatchObject({ code: 1, stderr: expect.stringContaining("2.0.0 is required") });
  expect(host.ok(["pull", "--deploy"]).stdout).toMatch(/Deployed shop 2.0.0.*\nDeployed shop 3.0.0/);
  host.ok(["rollback"]);
  expect(host.run(["rollback"])).toMatchObject({ code: 1, stderr: expect.stringContaining("no way back") });
  expect(textIn(namespace)).toBe("2.0.0");
});

test("a second node waits for the first, and finishes its deploy when it is killed", async () => {
  const gate = configMap("gate", "shut").replace(
    "metadata:\n",
    "metadata:\n  annotations:\n    kots.io/wait-for-properties: .data.open=yes\n",
  );
  const { host, namespace } = installed({ "release/gate.yaml": gate });
  const other = new Host();
  mkdirSync(other.dataDir);
  symlinkSync(localStoreFolder(host.dataDir), localStoreFolder(other.dataDir));
  const start = (node: Host) => node.spawn(["deploy", "--kubeconfig", host.path("kubeconfig")]);
  const until = async (run, condition: () => boolean) => {
    while (!condition() && run.child.exitCode === null) await Bun.sleep(50);
    expect(condition()).toBe(true);
  };
  const first = start(host);
  await until(first, () => textIn(namespace, "gate") === "shut");
  const second = start(other);
  await until(second, () => second.output.stderr.includes("Waiting for"));
  first.child.kill("SIGKILL");
  await until(second, () => second.output.stderr.includes("was cut off"));
  kubectl(["patch", "configmap", "gate", "-n", namespace, "-p", '{"data":{"open":"yes"}}']);
  expect((await second.done).code).toBe(0);
  expect(statuses(host)).toEqual(["deployed"]);
});
