import { describe, expect, setDefaultTimeout, test } from "bun:test";
import { randomBytes } from "node:crypto";
import { join } from "node:path";
import { Host, objectsIn } from "../support/agent.ts";
import { helm, helm3, kubeconfig, kubectl, newNamespace } from "../support/cluster.ts";
import { chartWith, configMap, deployment, hook, job, pod, shopRelease } from "../support/helm-release.ts";

setDefaultTimeout(300_000);

const HELMS = [
  ["Helm 3", helm3],
  ["Helm 4", helm],
] as const;
const CHART_YAML = ["Chart.yaml", Buffer.from("{apiVersion: v2, name: shop, version: 1.0.0}")];
const secret = (stringData) => ({ apiVersion: "v1", kind: "Secret", metadata: { name: "keys" }, stringData });
const applied = (writes: string[]) => writes.splice(0).flatMap((write) => /^apply (.*)/.exec(write)?.[1] ?? []);

describe.each(HELMS)("%s", (_name, tool) => {
  test("reads, rolls back, upgrades and uninstalls our release", async () => {
    using shop = await shopRelease();
    const run = (...args: string[]) => tool([...args, "-n", shop.namespace]);
    const json = (...args: string[]) => JSON.parse(run(...args, "-o", "json"));
    const files = [CHART_YAML, ["values.yaml", Buffer.from("size: 1\ncolour: red")]];
    await shop.deploy([configMap("a", { v: "1" })], { files });
    await shop.deploy([configMap("a", { v: "2" }), pod("probe", hook("test"))], { files, values: { size: 2 } });

    expect(json("list")).toMatchObject([{ name: "shop", revision: "2", status: "deployed", chart: "shop-1.0.0" }]);
    expect(json("history", "shop")).toMatchObject([
      { status: "superseded", description: "Install complete" },
      { status: "deployed", description: "Upgrade complete" },
    ]);
    expect(objectsIn(run("get", "manifest", "shop"))).toEqual({ "ConfigMap/a": configMap("a", { v: "2" }) });
    expect(json("get", "values", "shop")).toEqual({ size: 2 });
    expect(json("get", "values", "shop", "--all")).toEqual({ size: 2, colour: "red" });
    expect(run("get", "notes", "shop")).toContain("Hello");
    expect(await shop.names("Pod")).toEqual([]);
    expect(run("test", "shop")).toContain("Succeeded");

    run("rollback", "shop", "1");
    expect(shop.get("configmap/a").data).toEqual({ v: "1" });
    run("upgrade", "shop", chartWith([configMap("a", { w: "3" })]));
    expect(shop.get("configmap/a").data).toEqual({ w: "3" });
    await shop.deploy([configMap("a", { x: "4" })]);
    expect(shop.get("configmap/a").data).toEqual({ x: "4" });
    run("uninstall", "shop");
    expect([await shop.names("ConfigMap"), await shop.names("Secret")]).toEqual([[], []]);
  });

  test("its release is adopted: what the chart dropped goes, and what others added stays", async () => {
    using shop = await shopRelease();
    const before = deployment("web", { env: [{ name: "OLD", value: "1" }], livenessProbe: { httpGet: { port: 80 } } });
    const chart = chartWith([before, configMap("a", { old: "1" }), configMap("gone"), secret({ old: "1", kept: "2" })]);
    tool(["install", "shop", chart, "-n", shop.namespace]);
    shop.kubectl("label", "configmap/a", "team=ops");
    const { uid } = shop.get("deployment/web").metadata;

    const after = deployment("web", { livenessProbe: { tcpSocket: { port: 80 } } });
    const hooks = [configMap("installed", {}, hook("pre-install")), configMap("upgraded", {}, hook("pre-upgrade"))];
    await shop.deploy([after, configMap("a", { new: "1" }), secret({ kept: "2" }), ...hooks]);

    const { metadata, spec } = shop.get("deployment/web");
    expect(metadata.uid).toBe(uid);
    expect(spec.template.spec.containers[0].env).toBeUndefined();
    expect(spec.template.spec.containers[0].livenessProbe.httpGet).toBeUndefined();
    expect(shop.get("configmap/a").data).toEqual({ new: "1" });
    expect(shop.get("configmap/a").metadata.labels.team).toBe("ops");
    expect(shop.get("secret/keys").data).toEqual({ kept: btoa("2") });
    expect(await shop.names("ConfigMap")).toEqual(["a", "upgraded"]);
    expect(shop.history()).toEqual(["1 superseded", "2 deployed"]);
  });

  test("its bitnami-postgresql is adopted with the password unchanged", () => {
    if (!process.env.CORPUS) throw new Error("Set CORPUS to the folder that holds helm/bitnami-postgresql");
    const chart = join(process.env.CORPUS, "helm/bitnami-postgresql/chart.tgz");
    const [host, namespace] = [new Host(), newNamespace()];
    const run = (...args: string[]) => tool([...args, "-n", namespace]);
    const get = (kind: string) => JSON.parse(kubectl(["get", kind, "db-postgresql", "-n", namespace, "-o", "json"]));
    run("install", "db", chart);
    const [password, { metadata, spec }] = [get("secret").data, get("statefulset")];

    host.ok(["install", chart, "--name", "db", "-n", namespace, "--deploy", "--kubeconfig", kubeconfig()]);

    expect(password["postgres-password"]).toBeTruthy();
    expect(get("secret").data).toEqual(password);
    // The same spec, so no pod is restarted.
    expect(get("statefulset").spec).toEqual(spec);
    expect(get("statefulset").metadata.uid).toBe(metadata.uid);
    host.ok(["config", "set", "primary.podLabels.team=ops", "--kubeconfig", kubeconfig()]);
    host.ok(["deploy", "--kubeconfig", kubeconfig()]);
    expect(get("secret").data).toEqual(password);
    expect(JSON.parse(run("list", "-o", "json"))).toMatchObject([{ name: "db", revision: "2", status: "deployed" }]);
    expect(JSON.parse(run("get", "values", "db", "--all", "-o", "json")).architecture).toBe("standalone");
    run("uninstall", "db");
    expect(kubectl(["get", "statefulsets,secrets", "-n", namespace, "-o", "name"])).toBe("");
  });
});

describe("revisions", () => {
  test("an unchanged chart makes no revision and runs no hook, but mends its objects", async () => {
    using shop = await shopRelease();
    const objects = [configMap("a", { v: "1" }), configMap("h", {}, hook("pre-install,pre-upgrade"))];
    await shop.deploy(objects, { values: { big: 2n ** 60n + 1n } });
    shop.kubectl("delete", "configmap", "a", "h");
    await shop.deploy(objects, { values: { big: 2n ** 60n + 1n } });
    expect([shop.history(), await shop.names("ConfigMap")]).toEqual([["1 deployed"], ["a"]]);
  });

  test("dropped objects are deleted, but for claims, those kept or spared, and those that changed hands", async () => {
    using shop = await shopRelease();
    const spec = { accessModes: ["ReadWriteOnce"], resources: { requests: { storage: "1Gi" } } };
    const claim = { apiVersion: "v1", kind: "PersistentVolumeClaim", metadata: { name: "data" }, spec };
    const kept = configMap("kept", {}, { "helm.sh/resource-policy": "keep" });
    await shop.deploy([claim, kept, ...["gone", "moved", "taken"].map((name) => configMap(name))]);
    shop.kubectl("annotate", "--overwrite", "configmap/taken", "meta.helm.sh/release-name=other");
    await shop.deploy([], { spare: ({ name }) => name === "moved" });
    expect(await shop.names("ConfigMap")).toEqual(["kept", "moved", "taken"]);
    expect(shop.get("pvc/data").metadata.deletionTimestamp).toBeUndefined();
  });

  test("what only a failed revision made is deleted by the next", async () => {
    using shop = await shopRelease();
    await shop.deploy([configMap("a")]);
    const broken = [configMap("a"), configMap("b"), pod("bad", hook("post-upgrade"))];
    await expect(shop.deploy(broken, { flags: ["--history-max=1"] })).rejects.toThrow("failed");
    await shop.deploy([configMap("a")], { mode: "rollback" });
    expect(shop.history()).toEqual(["1 superseded", "2 failed", "3 deployed"]);
    expect(shop.helm("history", "shop")).toContain("Rollback to 1");
    expect(await shop.names("ConfigMap")).toEqual(["a"]);
  });

  test("an immutable field is refused before anything changes", async () => {
    using shop = await shopRelease();
    await shop.deploy([deployment("web")]);
    const changed = { ...deployment("other"), metadata: { name: "web" } };
    await expect(shop.deploy([changed, configMap("a")])).rejects.toThrow(/Deployment ".*web".*immutable/s);
    expect([shop.history(), await shop.names("ConfigMap")]).toEqual([["1 deployed"], []]);
  });

  test("a chart too large for a Secret is stored without its sources, and objects too large are refused", async () => {
    using shop = await shopRelease();
    await shop.deploy([configMap("a")], { files: [CHART_YAML, ["blob", randomBytes(1_000_000)]] });
    const large = ["b", "c"].map((name) => configMap(name, { text: randomBytes(450_000).toString("base64") }));
    await expect(shop.deploy(large)).rejects.toThrow("a Secret holds 1024 KiB");
    expect([shop.history(), await shop.names("ConfigMap")]).toEqual([["1 deployed"], ["a"]]);
  });

  test("an install, an upgrade and an uninstall that are cut off after any write are finished", async () => {
    using shop = await shopRelease();
    const hooks = [
      configMap("pre", {}, hook("pre-install,pre-upgrade,pre-delete", 0, "hook-succeeded")),
      configMap("post", {}, hook("post-install")),
    ];
    const revision = (number: number) => shop.get(`secret/sh.helm.release.v1.shop.v${number}`).metadata.labels.status;
    for (let cutAfter = 0, cut = true; cut; cutAfter++) {
      cut = false;
      const finish = async (step: (cutAfter?: number) => Promise<void>) => {
        await step(cutAfter).catch((error) => {
          expect(error.message).toBe("Cut off");
          cut = true;
          return step();
        });
        return [await shop.names("ConfigMap"), (await shop.names("Secret")).length];
      };
      const deploy = (name: string) => finish((cutAfter) => shop.deploy([configMap(name), ...hooks], { cutAfter }));
      expect(await deploy("a")).toEqual([["a", "post"], 1]);
      expect(await deploy("b")).toEqual([["b", "post"], 2]);
      expect([revision(1), revision(2)]).toEqual(["superseded", "deployed"]);
      expect(await finish(shop.uninstall)).toEqual([["post"], 0]);
      shop.kubectl("delete", "configmap/post");
    }
  });

  test("a pending install of another chart is marked failed, and install hooks still run", async () => {
    using shop = await shopRelease();
    await expect(shop.deploy([configMap("a")], { cutAfter: 2 })).rejects.toThrow("Cut off");
    expect(shop.history()).toEqual(["1 pending-install"]);
    await shop.deploy([configMap("b"), configMap("h", {}, hook("post-install"))]);
    expect(shop.history()).toEqual(["1 failed", "2 deployed"]);
    expect(await shop.names("ConfigMap")).toEqual(["b", "h"]);
  });
});

describe("hooks", () => {
  test("each event runs its own, by weight and then name, around the objects", async () => {
    using shop = await shopRelease();
    const events = ["install", "upgrade", "rollback", "delete"].flatMap((verb) => [`pre-${verb}`, `post-${verb}`]);
    const hooks = events.map((event) => configMap(event, {}, hook(event)));
    hooks.push(job("z", hook("pre-install", -5)), pod("b", hook("pre-install", 10)), job("c", hook("pre-install", 9)));
    await shop.deploy([configMap("app", { v: "1" }), ...hooks]);
    expect(applied(shop.writes)).toEqual(["z", "pre-install", "c", "b", "app", "post-install"]);
    expect([shop.get("job/c").status.succeeded, shop.get("pod/b").status.phase]).toEqual([1, "Succeeded"]);
    await shop.deploy([configMap("app", { v: "2" }), ...hooks]);
    expect(applied(shop.writes)).toEqual(["pre-upgrade", "app", "post-upgrade"]);
    await shop.deploy([configMap("app", { v: "1" }), ...hooks], { mode: "rollback" });
    expect(applied(shop.writes)).toEqual(["pre-rollback", "app", "post-rollback"]);
    await shop.uninstall();
    expect(shop.writes.filter((write) => !write.includes("sh.helm"))).toEqual([
      "apply pre-delete",
      "delete app",
      "apply post-delete",
    ]);
  });

  test("delete policies", async () => {
    using shop = await shopRelease();
    const both = "pre-install,pre-upgrade";
    const hooks = [job("default", hook(both)), job("tidy", hook(both, 0, "hook-succeeded"))];
    await shop.deploy(hooks);
    const { uid } = shop.get("job/default").metadata;
    expect(await shop.names("Job", "batch/v1")).toEqual(["default"]);
    await expect(shop.deploy([...hooks, job("bad", hook(both, 1, "hook-failed"))])).rejects.toThrow("bad");
    expect(await shop.names("Job", "batch/v1")).toEqual(["default"]);
    expect(shop.get("job/default").metadata.uid).not.toBe(uid);
  });

  test("a failed hook names the object and cause, and the next install runs it again", async () => {
    using shop = await shopRelease();
    const objects = [configMap("a"), job("bad", hook("pre-install", 0, "hook-succeeded"))];
    const message = /pre-install hook.*Job ".*\/bad" failed: BackoffLimitExceeded.*exit code 1/;
    await expect(shop.deploy(objects)).rejects.toThrow(message);
    const { uid } = shop.get("job/bad").metadata;
    await expect(shop.deploy(objects)).rejects.toThrow(message);
    expect(shop.get("job/bad").metadata.uid).not.toBe(uid);
    expect([shop.history(), await shop.names("ConfigMap")]).toEqual([["1 failed", "2 failed"], []]);
  });

  test("a Job that a cut-off run started is not started twice", async () => {
    using shop = await shopRelease();
    const objects = [configMap("a"), job("migrate", hook("pre-install"))];
    await expect(shop.deploy(objects, { cutAfter: 2 })).rejects.toThrow("Cut off");
    await shop.deploy(objects, { mode: "resume" });
    expect(applied(shop.writes)).toEqual(["migrate", "a"]);
  });

  test("a hook may have a generated name", async () => {
    using shop = await shopRelease();
    await shop.deploy([{ ...job(""), metadata: { generateName: "once-", annotations: hook("post-install") } }]);
    expect(await shop.names("Job", "batch/v1")).toEqual([expect.stringMatching(/^once-/)]);
  });
});

describe("flags", () => {
  test("--wait waits for workloads, and --timeout ends it", async () => {
    using shop = await shopRelease();
    await shop.deploy([deployment("web"), job("stuck-job")], { flags: ["--wait"] });
    expect(shop.get("deployment/web").status.readyReplicas).toBe(1);
    const late = shop.deploy([deployment("stuck")], { flags: ["--wait", "--timeout", "1s"] });
    await expect(late).rejects.toThrow(/Deployment ".*\/stuck" is not ready after 1 s/);
    expect(shop.history()).toEqual(["1 deployed", "2 failed"]);
  });

  test("--timeout limits a hook", async () => {
    using shop = await shopRelease();
    const late = shop.deploy([job("stuck", hook("pre-install"))], { flags: ["--timeout=1s"] });
    await expect(late).rejects.toThrow(/Job ".*\/stuck" is not finished after 1 s/);
  });

  test("--wait-for-jobs", async () => {
    using shop = await shopRelease();
    const flags = ["--wait", "--wait-for-jobs"];
    await shop.deploy([job("seed")], { flags });
    expect(shop.get("job/seed").status.succeeded).toBe(1);
    await expect(shop.deploy([job("bad"), deployment("stuck")], { flags })).rejects.toThrow(/Job ".*\/bad" failed/);
  });

  test("--atomic goes back to the last good revision, and leaves what it had adopted", async () => {
    using shop = await shopRelease();
    await shop.deploy([configMap("a", { v: "1" }), configMap("old")]);
    shop.kubectl("create", "configmap", "theirs");
    const broken = [
      configMap("a", { v: "2" }),
      configMap("new"),
      configMap("theirs"),
      pod("bad", hook("post-upgrade")),
    ];
    const flags = ["--atomic", "--take-ownership"];
    await expect(shop.deploy(broken, { flags })).rejects.toThrow("rolled back to revision 1");
    expect(shop.history()).toEqual(["1 superseded", "2 failed", "3 deployed"]);
    expect(shop.get("configmap/a").data).toEqual({ v: "1" });
    expect(await shop.names("ConfigMap")).toEqual(["a", "old", "theirs"]);
  });

  test("--atomic uninstalls nothing after a first install", async () => {
    using shop = await shopRelease();
    const broken = [configMap("a"), pod("bad", hook("post-install"))];
    await expect(shop.deploy(broken, { flags: ["--atomic"] })).rejects.toThrow("its objects stay");
    expect([shop.history(), await shop.names("ConfigMap")]).toEqual([["1 failed"], ["a"]]);
  });

  test("--cleanup-on-fail deletes what a failed upgrade added", async () => {
    using shop = await shopRelease();
    await shop.deploy([configMap("a")]);
    const broken = [configMap("a"), configMap("b"), pod("bad", hook("post-upgrade"))];
    await expect(shop.deploy(broken, { flags: ["--cleanup-on-fail"] })).rejects.toThrow("bad");
    expect(await shop.names("ConfigMap")).toEqual(["a"]);
  });

  test("--no-hooks records hooks and runs none", async () => {
    using shop = await shopRelease();
    await shop.deploy([configMap("h", {}, hook("pre-install,post-install"))], { flags: ["--no-hooks"] });
    expect(await shop.names("ConfigMap")).toEqual([]);
    expect(shop.helm("get", "hooks", "shop")).toContain("name: h");
  });

  test("--history-max and --description", async () => {
    using shop = await shopRelease();
    const flags = ["--history-max=2", "--description=Weekly"];
    for (const v of "1234") await shop.deploy([configMap("a", { v })], { flags });
    expect(shop.history()).toEqual(["3 superseded", "4 deployed"]);
    expect(shop.helm("history", "shop")).toContain("Weekly");
  });

  test("--create-namespace", async () => {
    using shop = await shopRelease(`test-${crypto.randomUUID().slice(0, 8)}`);
    await expect(shop.deploy([configMap("a")])).rejects.toThrow("--create-namespace");
    await shop.deploy([configMap("a")], { flags: ["--create-namespace"] });
    expect(await shop.names("ConfigMap")).toEqual(["a"]);
  });

  test("someone else's object needs --take-ownership, and the app's own does not", async () => {
    using shop = await shopRelease();
    shop.helm("install", "other", chartWith([configMap("a", { v: "theirs" })]));
    shop.kubectl("create", "configmap", "b");
    const objects = [configMap("a", { v: "ours" }), configMap("b")];
    await expect(shop.deploy(objects)).rejects.toThrow(/a" exists and belongs to Helm release ".*\/other".*no Helm/s);
    expect(shop.writes).toEqual([]);
    await shop.deploy([configMap("b")], { owned: ({ name }) => name === "b" });
    await shop.deploy(objects, { flags: ["--take-ownership"] });
    expect(shop.get("configmap/a")).toMatchObject({
      data: { v: "ours" },
      metadata: {
        labels: { "app.kubernetes.io/managed-by": "Helm" },
        annotations: { "meta.helm.sh/release-name": "shop", "meta.helm.sh/release-namespace": shop.namespace },
      },
    });
  });

  test("--force replaces objects, so that others' fields go", async () => {
    using shop = await shopRelease();
    const service = { apiVersion: "v1", kind: "Service", metadata: { name: "web" }, spec: { ports: [{ port: 80 }] } };
    await shop.deploy([configMap("a", { v: "1" }), service, job("seed")]);
    const { clusterIP } = shop.get("service/web").spec;
    shop.kubectl("patch", "configmap/a", "-p", '{"data":{"extra":"1"}}');
    await shop.deploy([configMap("a", { w: "2" }), service, job("seed")], { flags: ["--force"] });
    expect([shop.get("configmap/a").data, shop.get("service/web").spec.clusterIP]).toEqual([{ w: "2" }, clusterIP]);
    await shop.deploy([configMap("a", { x: "3" })]);
    expect(shop.get("configmap/a").data).toEqual({ x: "3" });
  });
});
