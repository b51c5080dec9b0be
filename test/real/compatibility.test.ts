import { afterAll, afterEach, beforeAll, describe, expect, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { existsSync, readFileSync } from "node:fs";
import { helm, kubeconfig, kubectl } from "../support/cluster.ts";
import { frozenReleases, MountedHost, Node, siteArchive } from "../support/compatibility/fixture.ts";
import { NAMESPACES } from "../support/compatibility/samples.ts";
import { endServices, startService } from "../support/service.ts";
import { expectRefusal } from "../support/shop.ts";

const clear = () => kubectl(["delete", "namespace", "--ignore-not-found", ...NAMESPACES]);
const dataOf = (namespace: string, object: string) =>
  JSON.parse(kubectl(["get", object, "-n", namespace, "-o=json"])).data;

afterEach(endServices);

describe.each(frozenReleases())("the agent replaces %s on a running site", (release) => {
  let host: MountedHost;
  let node: Node;

  beforeAll(() => {
    host = new MountedHost({ kubeconfig: readFileSync(kubeconfig()) });
    node = new Node(host, []);
    execFileSync("tar", ["-xzf", siteArchive(release), "-C", host.folder]);
    clear();
    for (const namespace of NAMESPACES) kubectl(["create", "namespace", namespace]);
    kubectl(["create", "-f", host.path("cluster.json")]);
  }, 300_000);
  afterAll(clear, 300_000);

  test.each(["kots", "helm", "module", "product"])("%s is ready, and has not drifted", (app) => {
    expect(node.json("status", app)).toMatchObject({ sequence: 2, state: "ready", drift: [] });
  });

  test.each(["kots", "helm", "module"])("%s upgrades with its secrets, rolls back, and is removed whole", (app) => {
    const namespace = `fixture-${app}`;
    const secrets = dataOf(namespace, "secret/keys");
    node.ok("pull", app, "--deploy");
    expect(dataOf(namespace, "configmap/page")).toMatchObject({ label: "release-1.2.0", title: "first-value" });
    expect(dataOf(namespace, "secret/keys")).toEqual(secrets);
    if (app === "helm") expect(JSON.parse(helm(["history", "helm", "-n", namespace, "-o=json"]))).toHaveLength(3);

    node.ok("rollback", app);
    expect(dataOf(namespace, "configmap/page").label).toBe("release-1.1.0");
    node.ok("remove", app, "--undeploy");
    expect(kubectl(["get", "configmaps,secrets", "-n", namespace, "-o=name"])).not.toMatch(/page|keys|feed|helm/);
  });

  test("the service takes the old token, and upgrades the product on the host", async () => {
    const { token } = JSON.parse(readFileSync(host.path("expected.json"), "utf8"));
    const service = await startService(host, ["--interval=1h", "--auto-deploy=all"]);
    await service.event("version.deployed", { app: "product", version: "1.2.0" });
    const answer = await service.get("/api/v1/apps", { headers: { authorization: `Bearer ${token}` } });
    expect(answer.status).toBe(200);
    await endServices();
    node.ok("rollback", "product");
    expect(node.json("status", "product")).toMatchObject({ sequence: 2, state: "ready", drift: [] });
  });

  test("a host folder in a newer format is refused, and its product keeps running", () => {
    const state = "data/hosted/product/state.json";
    host.write({ [state]: readFileSync(host.path(state), "utf8").replace(/"format":\d+/, '"format":9') });
    expectRefusal(node.run("deploy", "product", "--sequence=3"), 1, "Upgrade the agent");
    expect(existsSync(host.path("data/hosted/product/versions/2/var/up"))).toBe(true);
  });
});
