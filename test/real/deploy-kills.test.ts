import { expect, test } from "bun:test";
import { spawn } from "node:child_process";
import { createInterface } from "node:readline";
import { Host, objectsIn } from "../support/agent.ts";
import { helm, kubeconfig, kubectl, newNamespace, playKubelet } from "../support/cluster.ts";
import { seeded, succeed } from "../support/store-chaos.ts";
import { tarOf } from "../support/tar.ts";
import { tool } from "../support/tools.ts";

const KILLS = 30;
const SEED = Number(process.env.KILL_SEED ?? 6);

/** About how many times a deploy writes a ConfigMap or a Helm revision. */
const WRITES = 12;

/** A deploy spends most of its time waiting for hooks, so half of the kills follow one of its writes instead. */
type Moment = { ms: number } | { writes: number };

const yaml = (...objects: object[]) => objects.map((object) => JSON.stringify(object)).join("\n---\n");
const podSpec = (release: number) => ({ containers: [{ name: "main", image: `shop:${release}` }] });

const configMap = (name: string, release: number, annotations = {}) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, annotations },
  data: { release: `${release}` },
});

const deployment = (name: string, release: number) => ({
  apiVersion: "apps/v1",
  kind: "Deployment",
  metadata: { name },
  spec: { selector: { matchLabels: { name } }, template: { metadata: { labels: { name } }, spec: podSpec(release) } },
});

const hookJob = (name: string, release: number, annotations: object) => ({
  apiVersion: "batch/v1",
  kind: "Job",
  metadata: { name, annotations },
  spec: { template: { spec: { ...podSpec(release), restartPolicy: "Never" } } },
});

/** Each release has an object that no other has, so that every deploy prunes. */
const objectsOf = (part: string, release: number) => [
  configMap(part, release),
  configMap(`${part}-only-${release}`, release),
  deployment(part, release),
];

/** Plain objects in two phases, and a chart with hooks before and after. */
async function releaseOf(release: number) {
  const chart = {
    "Chart.yaml": yaml({ apiVersion: "v2", name: "chart", version: `1.0.${release}` }),
    "templates/objects.yaml": yaml(...objectsOf("chart", release)),
    "templates/hooks.yaml": yaml(
      // Without before-hook-creation, one that a killed deploy left behind is in the way.
      hookJob("before", release, {
        "helm.sh/hook": "pre-install,pre-upgrade,pre-rollback",
        "helm.sh/hook-delete-policy": "hook-succeeded",
      }),
      hookJob("after", release, { "helm.sh/hook": "post-install,post-upgrade,post-rollback" }),
      configMap("installed", release, { "helm.sh/hook": "post-install" }),
    ),
  };
  const kots = (apiVersion: string, kind: string, spec: object) => ({
    apiVersion,
    kind,
    metadata: { name: "shop" },
    spec,
  });
  const entries = Object.entries(chart).map(([path, content]) => ({ name: `chart/${path}`, content }));
  return {
    "chart.tgz": Bun.gzipSync(await tarOf(entries)),
    "kots.yaml": yaml(
      kots("kots.io/v1beta1", "Application", { allowRollback: true }),
      kots("kots.io/v1beta2", "HelmChart", { chart: { name: "chart", chartVersion: `1.0.${release}` } }),
    ),
    "plain.yaml": yaml(...objectsOf("plain", release), configMap("late", release, { "kots.io/creation-phase": "1" })),
  };
}

/** An app whose release numbers are its sequence numbers. */
class Shop {
  readonly host = new Host();
  readonly namespace = newNamespace();
  readonly #kubelet = playKubelet(this.namespace);
  readonly #watches = ["configmaps", "secrets"].map((plural) => this.#watch(plural));
  #onWrite = () => {};
  newest = -1;

  #watch(plural: string) {
    const path = `/api/v1/namespaces/${this.namespace}/${plural}?watch=1&resourceVersion=0`;
    const child = spawn(tool("kubectl"), ["--kubeconfig", kubeconfig(), "get", "--raw", path], { env: {} });
    createInterface(child.stdout).on("line", () => this.#onWrite());
    return child;
  }

  [Symbol.dispose](): void {
    this.#kubelet.stop();
    for (const watch of this.#watches) watch.kill();
  }

  agent(...args: string[]): Promise<string> {
    return succeed(this.host, [...args, "--kubeconfig", kubeconfig()]);
  }

  async storeNext(): Promise<number> {
    this.host.write(await releaseOf(++this.newest), "release");
    const command = this.newest === 0 ? ["install", "release", "--namespace", this.namespace] : ["pull"];
    await this.agent(...command, "--version", `1.0.${this.newest}`);
    return this.newest;
  }

  /** Whether the command was killed, which it is not if it ends first. */
  async killAt(moment: Moment, command: string[]): Promise<boolean> {
    const { child, done } = this.host.spawn([...command, "--kubeconfig", kubeconfig()]);
    const kill = () => child.kill("SIGKILL");
    const timer = "ms" in moment ? setTimeout(kill, moment.ms) : undefined;
    let writes = 0;
    this.#onWrite = () => void ("writes" in moment && ++writes >= moment.writes && kill());
    const { code, stderr } = await done;
    clearTimeout(timer);
    if (child.signalCode !== "SIGKILL") expect(code, stderr).toBe(0);
    return child.signalCode === "SIGKILL";
  }

  /** The cluster, Helm's records and the history all hold this release, and nothing of another. */
  expectConverged(release: number): void {
    const where = ["--namespace", this.namespace];
    const { items } = JSON.parse(kubectl(["get", "configmaps,deployments,jobs", ...where, "-o", "json"]));
    const live = items
      .filter(({ metadata }: any) => metadata.name !== "kube-root-ca.crt" && !metadata.deletionTimestamp)
      .map(({ kind, metadata, data, spec, status }: any) => [
        `${kind}/${metadata.name}`,
        kind === "Job" && !status.succeeded ? "unfinished" : (data?.release ?? spec.template.spec.containers[0].image),
      ]);
    const [number, image] = [`${release}`, `shop:${release}`];
    expect(Object.fromEntries(live)).toEqual({
      "ConfigMap/plain": number,
      [`ConfigMap/plain-only-${release}`]: number,
      "ConfigMap/late": number,
      "Deployment/plain": image,
      "ConfigMap/chart": number,
      [`ConfigMap/chart-only-${release}`]: number,
      "Deployment/chart": image,
      "ConfigMap/installed": expect.any(String),
      "Job/after": image,
    });

    const revisions = JSON.parse(helm(["history", "chart", ...where, "-o", "json"]));
    expect(revisions.pop()).toMatchObject({ status: "deployed", chart: `chart-1.0.${release}` });
    expect(revisions.filter(({ status }: any) => status !== "superseded" && status !== "failed")).toEqual([]);
    expect(objectsIn(helm(["get", "manifest", "chart", ...where]))).toHaveProperty(`ConfigMap/chart-only-${release}`);
    const current = this.host.versions().filter(({ status }) => status === "deployed" || status === "deploying");
    expect(current).toMatchObject([{ sequence: release, status: "deployed" }]);
  }
}

async function lengthOfDeploy(): Promise<number> {
  using shop = new Shop();
  await shop.storeNext();
  const start = performance.now();
  await shop.agent("deploy");
  return performance.now() - start;
}

test("30 deploys that are killed at random moments all converge on the next run", async () => {
  const random = seeded(SEED);
  const kills = { install: 0, upgrade: 0, rollback: 0, overtaken: 0 };
  let [total, midway] = [0, 0];
  let length = await lengthOfDeploy();

  async function round(shop: Shop, kind: keyof typeof kills): Promise<void> {
    let release = kind === "rollback" ? shop.newest - 1 : await shop.storeNext();
    let command = kind === "rollback" ? ["rollback", "--sequence", `${release}`] : ["deploy"];
    const moment = random() < 0.5 ? { ms: length * random() } : { writes: Math.ceil(WRITES * random()) };
    const start = performance.now();
    const killed = await shop.killAt(moment, command);
    if (!killed) length = performance.now() - start;
    if (killed) {
      total++;
      kills[kind]++;
      if (shop.host.versions().some(({ status }) => status === "deploying")) midway++;
      if (kind === "overtaken") [release, command] = [await shop.storeNext(), ["deploy"]];
      await shop.agent(...command);
    }
    try {
      shop.expectConverged(release);
    } catch (error) {
      console.error(`In ${shop.namespace}: ${kind}, killed at ${JSON.stringify(moment)}: ${killed}`);
      throw error;
    }
  }

  for (let shops = 0; total < KILLS && shops < KILLS; shops++) {
    using shop = new Shop();
    for (const kind of ["install", "upgrade", "rollback", "overtaken"] as const) {
      if (total < KILLS) await round(shop, kind);
    }
    await succeed(shop.host, ["store", "verify"]);
    kubectl(["delete", "namespace", shop.namespace, "--wait=false"]);
  }

  console.log(`Kills in deploys of about ${Math.round(length)} ms: ${JSON.stringify(kills)}; ${midway} were midway`);
  expect(total).toBe(KILLS);
  expect(Object.values(kills)).not.toContain(0);
  expect(midway).toBeGreaterThan(KILLS / 3);
}, 1_200_000);
