// Runs the guides that need servers, as they are written. The air gap's is in airgap-manual.test.ts.
import { afterAll, describe, expect, setDefaultTimeout, test } from "bun:test";
import { execFileSync } from "node:child_process";
import { cpSync, symlinkSync } from "node:fs";
import { join } from "node:path";
import { AGENT, PROJECT, scratchFolder, writeTree } from "../support/agent.ts";
import { cephBucket } from "../support/ceph.ts";
import { clusterScript } from "../support/cluster.ts";
import { pushTestImage } from "../support/images.ts";
import { cloneWithBinary, follow, shellBlocks } from "../support/manual.ts";
import { startRegistry } from "../support/registry.ts";
import { tool } from "../support/tools.ts";

setDefaultTimeout(240_000);

function corpus(path: string) {
  if (!process.env.CORPUS) throw new Error(`Set CORPUS to the folder that holds ${path}`);
  return join(process.env.CORPUS, path);
}

describe("on a cluster", () => {
  // The guides name their namespaces, so they get a control plane of their own.
  const cluster = `guides-${process.pid}`;
  afterAll(() => void clusterScript("down", cluster));

  function reader() {
    const clone = cloneWithBinary();
    for (const name of ["helm", "kubectl"] as const) symlinkSync(tool(name), join(clone, "dist", name));
    return { clone, env: { KUBECONFIG: clusterScript("up", cluster) } };
  }

  test("an app is upgraded by hand and rolled back", async () => {
    const image = "kubectl get deployment/web -n harbour -o 'jsonpath={..image}' --ignore-not-found\n";
    const blocks = shellBlocks("docs/upgrades.md").flatMap((block) => [block, image]);
    const printed = await follow(blocks, reader());
    const tags = printed.filter((_, index) => index % 2 === 1).map((name) => name.split(":")[1]);
    expect(tags).toEqual(["1.0.0", "1.0.0", "1.0.0", "1.1.0", "1.0.0", undefined]);
  });

  test("a Helm release is adopted with its password, and handed back", async () => {
    const site = reader();
    cpSync(corpus("helm/bitnami-postgresql/chart.tgz"), join(site.clone, "postgresql.tgz"));
    const password = "kubectl get secret/db-postgresql -n shop -o 'jsonpath={.data.postgres-password}'\n";
    const [adopt, handBack] = shellBlocks("docs/from-helm.md");
    const install = "helm install db postgresql.tgz -n shop --create-namespace\n";
    const [, before, adopted, after, handedBack] = await follow([install, password, adopt, password, handBack], site);
    expect(adopted).toMatch(/^1\s.*deployed/m);
    expect(before).not.toBe("");
    expect(after).toBe(before);
    expect(handedBack).toContain("REVISION: 2");
  });

  test("an app in KOTS's layout is taken over in place, with its generated password", async () => {
    const site = reader();
    cpSync(corpus("kots/golden/simple/license.yaml"), join(site.clone, "license.yaml"));
    // Stands in for KOTS, whose download has the same layout.
    const kots = `agent render examples/tidewatch/1.0.0 --name shop -n shop --license-file license.yaml --out shop \\
      --config-values examples/tidewatch/config-values.yaml --overlay examples/tidewatch/overlay
      rm shop/upstream/userdata/{generated,facts,installation}.yaml shop/upstream/userdata/plan.json
      kubectl create namespace shop || true
      kubectl apply -n shop -k shop/overlays/downstreams/this-cluster\n`;
    const state =
      "kubectl get -n shop secret/credentials deployment/web -o 'jsonpath={..uid} {..GAUGE_PASSWORD} {..replicas}'\n";
    const [install, deploy] = shellBlocks("docs/from-kots.md");
    const [, before, , deployed, after] = await follow([kots, state, install, deploy, state], site);
    expect(deployed).toContain("Deployed shop");
    expect(after).toBe(before);
  });
});

test("a bucket of your own holds the app, and a new host recovers it", async () => {
  const { endpoint, bucket, accessKeyId, secretAccessKey } = cephBucket().settings;
  const clone = cloneWithBinary();
  writeTree(clone, { "secret.txt": `${secretAccessKey}\n` });
  const env = { ENDPOINT: endpoint, BUCKET: bucket, KEY_ID: accessKeyId };
  const [, recovered] = await follow(shellBlocks("docs/store.md"), { clone, env });
  expect(recovered).toContain("Falmouth");
});

test("a vendor makes a bundle and a delta", async () => {
  await using registry = await startRegistry();
  await pushTestImage(registry.host, "acme/web:1", { layers: [{ size: 100_000, seed: 1 }] });
  const clone = cloneWithBinary();
  const pod = `apiVersion: v1\nkind: Pod\nmetadata: {name: web}\nspec: {containers: [{name: web, image: "${registry.host}/acme/web:1"}]}\n`;
  writeTree(clone, { "release/web.yaml": pod });
  await follow(shellBlocks("docs/bundles.md"), { clone, env: { AGENT_PLAIN_HTTP: "true" } });
  const size = (name: string) => Bun.file(join(clone, name)).size;
  expect(size("shop-1.4.0.airgap")).toBeGreaterThan(100_000);
  expect(size("shop-1.5.0.airgap")).toBeLessThan(20_000);
});

test("the service runs under systemd and stores the next release", async () => {
  const state = join(scratchFolder(), "host");
  const systemd = (action: string, ...args: string[]) =>
    execFileSync(join(PROJECT, "scripts/systemd"), [action, state, ...args], { encoding: "utf8", timeout: 200_000 });
  const shell = (text: string) =>
    systemd("run", "PATH=/usr/local/bin:/usr/sbin:/usr/bin", "sh", "-ec", `cd /root\n${text}`);
  systemd("up", `${process.pid}`);
  using _host = { [Symbol.dispose]: () => void systemd("down") };
  cpSync(AGENT, join(state, "root/root/dist/agent"));
  cpSync(join(PROJECT, "examples"), join(state, "root/root/examples"), { recursive: true });
  shell("mount -t tmpfs -o mode=755 tmpfs /usr/local/bin");

  for (const block of shellBlocks("docs/systemd.md")) shell(block);
  const stored = () => /version\.stored app=tidewatch .*sequence=1/.test(shell("journalctl -u longshore"));
  for (const deadline = Date.now() + 90_000; !stored() && Date.now() < deadline; ) await Bun.sleep(500);
  expect(stored()).toBe(true);
});
