import { execFileSync } from "node:child_process";
import { readFileSync, rmSync } from "node:fs";
import { hostname, tmpdir } from "node:os";
import { readPrivateKey } from "../../../agent/channel/keys.ts";
import { readTimeline } from "../../../agent/status/timeline.ts";
import { type Host, PROJECT, readTree } from "../agent.ts";
import { bundleOf } from "../bundles.ts";
import { kubeconfig, kubectl } from "../cluster.ts";
import { endServices, startService } from "../service.ts";
import { MountedHost, Node } from "./fixture.ts";
import { NAMESPACES, OPERATOR_FILES, SAMPLES } from "./samples.ts";

const APPS = Object.keys(SAMPLES);
const KEYED = ["--key=vendor.key"];

/** Lives through a short history with the compiled binary, and gives all that it stored as a tar.gz. */
export async function writeSite(): Promise<Uint8Array> {
  const host = new MountedHost({ ...OPERATOR_FILES, kubeconfig: readFileSync(kubeconfig()) });
  host.ok(["release", "keygen", "--out=vendor.key"]);
  host.ok(["store", "keygen", "--out=store.key"]);
  const plain = new Node(host, []);
  const encrypted = new Node(host, ["--data-dir=encrypted", "--encryption-key-file=store.key"]);
  try {
    installAndUpgrade(host, [plain, encrypted]);
    for (const app of ["kots", "helm", "module"])
      for (const sequence of [0, 2]) plain.ok("deploy", app, `--sequence=${sequence}`, "--kubeconfig=kubeconfig");
    await serveOnce(host);
    host.ok(["status", "--export=status.json"]);
    host.write({ "cluster.json": JSON.stringify(clusterObjects()) });
  } finally {
    await endServices();
    kubectl(["delete", "namespace", "--ignore-not-found", ...NAMESPACES]);
  }
  publish(host, "1.2.0");
  await writeBundles(host);

  const describe = (node: Node) => ({
    apps: Object.fromEntries(APPS.map((app) => [app, node.describe(app)])),
    supportBundles: node.describeSupportBundles(),
  });
  const expected = {
    stores: { data: describe(plain), encrypted: describe(encrypted) },
    token: plain.json("token").token,
    timeline: readTimeline(host.dataDir, "kots"),
    reported: plain.json("fleet")[0].apps,
    exported: plain.json("fleet", "status.json").map(({ ageSeconds, stale, ...node }) => node),
  };
  host.write({ "expected.json": JSON.stringify(expected), kubeconfig: null });
  refuseTraces(host);
  const owner = ["--owner=0", "--group=0", "--numeric-owner"];
  return Bun.gzipSync(execFileSync("tar", ["-c", "--sort=name", ...owner, "-C", host.folder, "."]), { level: 9 });
}

function publish(host: Host, version: string, ...flags: string[]) {
  for (const [app, { files }] of Object.entries(SAMPLES)) {
    host.write(files(version), "release");
    host.ok(["release", "publish", "release", `--channel=channels/${app}`, `--version=${version}`, ...KEYED, ...flags]);
    rmSync(host.path("release"), { recursive: true });
  }
}

/** Meant to leave every kind of event in a history. */
function installAndUpgrade(host: Host, nodes: Node[]) {
  const each = (step: (node: Node, app: string) => unknown) => {
    for (const node of nodes) for (const app of APPS) step(node, app);
  };
  const install = (node: Node, app: string) =>
    node.ok("install", `channels/${app}`, `--name=${app}`, "--trust-key=vendor.key.pub", ...SAMPLES[app].flags);
  publish(host, "1.0.0");
  for (const node of nodes) {
    install(node, "helm");
    node.ok("remove", "helm");
  }
  each(install);
  publish(host, "1.0.1", "--notes=Short-lived");
  each((node, app) => node.ok("pull", app));
  for (const app of APPS)
    host.ok(["release", "recall", `--channel=channels/${app}`, "--version=1.0.1", "--reason=Faulty", ...KEYED]);
  publish(host, "1.1.0", "--required");
  each((node, app) => node.ok("pull", app, ...(app === "swarm" ? ["--keep=2"] : [])));
  for (const node of nodes) {
    node.ok("upstream", "set", "kots", "--upstream-token=upstream-secret");
    for (const sequence of [0, 2]) node.ok("deploy", "product", `--sequence=${sequence}`, "--target=host");
    const { path, reportPath } = node.json("support-bundle", "product");
    for (const file of [path, reportPath]) host.write({ [file.split("/").at(-1)]: null });
  }
}

/** The service leaves a token, timelines, notes and reports in the data folder. */
async function serveOnce(host: Host) {
  const service = await startService(host, ["--interval=1h"]);
  for (const app of APPS.filter((name) => name !== "swarm"))
    await service.event("status.changed", { app, state: "ready" });
  await endServices();
}

/** What the deploys left in the cluster: claims, field owners and Helm's revisions are stored data too. */
function clusterObjects() {
  const items = NAMESPACES.flatMap(
    (namespace) =>
      JSON.parse(kubectl(["get", "configmaps,secrets", "-n", namespace, "-o=json", "--show-managed-fields"])).items,
  );
  return {
    apiVersion: "v1",
    kind: "List",
    items: items
      .filter(({ metadata }) => metadata.name !== "kube-root-ca.crt")
      .map(({ metadata: { uid, resourceVersion, ...metadata }, ...object }) => ({ ...object, metadata })),
  };
}

async function writeBundles(host: Host) {
  const key = readPrivateKey({ path: "vendor.key", bytes: readFileSync(host.path("vendor.key")) });
  const image = (tag: string) => `registry.example.com/web:${tag}`;
  host.write({
    "full.airgap": await bundleOf("1.0.0", { key, images: { [image("1")]: ["base", "first"] } }),
    "delta.airgap": await bundleOf("1.1.0", {
      key,
      images: { [image("2")]: ["base", "second"] },
      since: { version: "1.0.0", image: image("1"), layers: ["base"] },
    }),
  });
}

function refuseTraces(host: Host) {
  for (const [path, text] of Object.entries(readTree(host.folder, "latin1"))) {
    const plain = text.startsWith("\x1f\x8b") ? Buffer.from(Bun.gunzipSync(Buffer.from(text, "latin1"))) : text;
    const trace = [`${PROJECT}/`, `${tmpdir()}/`, `@${hostname()}`].find((trace) => plain.includes(trace));
    if (trace) throw new Error(`${path} holds "${trace}", which belongs to this machine`);
  }
}
