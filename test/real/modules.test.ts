import { expect, setDefaultTimeout, test } from "bun:test";
import { join } from "node:path";
import { Host, PROJECT, readTree } from "../support/agent.ts";
import { helm, kubeconfig, kubectl, newNamespace, playKubelet } from "../support/cluster.ts";

setDefaultTimeout(300_000);

test("a submodule that is used twice deploys into two namespaces, upgrades, rolls back and is pruned", async () => {
  const home = newNamespace();
  const [north, south] = [`${home}-north`, `${home}-south`];
  const host = new Host();
  const example = readTree(join(PROJECT, "examples/harbours"));
  host.write(example, "harbours");
  const agent = (...args: string[]) => host.ok([...args, "--kubeconfig", kubeconfig()]).stdout;
  const data = (namespace, object) => JSON.parse(kubectl(["get", object, "-n", namespace, "-o", "json"])).data;
  const page = (namespace) => data(namespace, "configmap/gauge")["index.html"];
  const releases = (namespace) => JSON.parse(helm(["list", "-n", namespace, "-o", "json"]));
  const state = () => JSON.parse(host.run(["status", "-o", "json", "--kubeconfig", kubeconfig()]).stdout);
  using _north = playKubelet(north);
  using _south = playKubelet(south);

  const secrets = ["--secret", "feed.token=shared-token", "--secret", "south.feed.token=south-token"];
  agent("install", "harbours", "-n", home, "--var", `prefix=${home}`, ...secrets, "--deploy");
  expect(releases(north)).toMatchObject([{ name: "gauge", chart: "gauge-1.2.0", status: "deployed" }]);
  expect(releases(south)).toMatchObject([{ name: "gauge", chart: "gauge-2.0.0", status: "deployed" }]);
  expect([page(north), page(south)]).toEqual([
    "North Quay, in metres (gauge 1.2.0)",
    "South Basin, in feet (gauge 2.0.0)",
  ]);
  expect([north, south].map((each) => atob(data(each, "secret/gauge-feed").token))).toEqual([
    "shared-token",
    "south-token",
  ]);
  for (let tries = 0; tries < 120 && state().state !== "ready"; tries++) await Bun.sleep(500);
  expect(state()).toMatchObject({ state: "ready", resourceStates: [{ namespace: north }, { namespace: south }] });

  agent("config", "set", "north.units=fathoms", "--deploy");
  expect(page(north)).toContain("fathoms");
  agent("rollback");
  expect(page(north)).toContain("metres");

  host.write(
    { "module.yml": example["module.yml"].replace(/ {2}- name: station\n.*\n {4}key: south[\s\S]*/, "") },
    "harbours",
  );
  agent("pull", "--deploy");
  expect([releases(north).length, releases(south).length]).toEqual([1, 0]);
  expect(kubectl(["get", "secrets,deployments", "-n", south, "-o", "name"]).trim()).toBe("");
  agent("remove", "harbours", "--undeploy");
  expect(releases(north)).toEqual([]);
  kubectl(["delete", "namespace", home, north, south, "--wait=false"]);
});
