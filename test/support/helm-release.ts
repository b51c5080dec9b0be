import { openCluster } from "../../agent/kubernetes/cluster.ts";
import { Network } from "../../agent/net/network.ts";
import { checkChart, deployChart, uninstallChart } from "../../agent/target/kubernetes/helm/index.ts";
import { Manifest } from "../../core/manifest.ts";
import { scratchFolder, writeTree } from "./agent.ts";
import { helm, kubeconfig, kubectl, newNamespace, playKubelet } from "./cluster.ts";

const report = { warn() {}, progress() {} };
const CHART = { apiVersion: "v2", name: "shop", version: "1.0.0" };
const containers = [{ name: "main", image: "shop:1" }];

export const configMap = (name: string, data = {}, annotations = {}) => ({
  apiVersion: "v1",
  kind: "ConfigMap",
  metadata: { name, annotations },
  data,
});

export const job = (name: string, annotations = {}) => ({
  apiVersion: "batch/v1",
  kind: "Job",
  metadata: { name, annotations },
  spec: { backoffLimit: 0, template: { spec: { restartPolicy: "Never", containers } } },
});

export const pod = (name: string, annotations = {}) => ({
  apiVersion: "v1",
  kind: "Pod",
  metadata: { name, annotations },
  spec: { restartPolicy: "Never", containers },
});

export const deployment = (name: string, container = {}) => ({
  apiVersion: "apps/v1",
  kind: "Deployment",
  metadata: { name },
  spec: {
    selector: { matchLabels: { app: name } },
    template: { metadata: { labels: { app: name } }, spec: { containers: [{ ...containers[0], ...container }] } },
  },
});

export const hook = (events: string, weight = 0, policy = "") => ({
  "helm.sh/hook": events,
  "helm.sh/hook-weight": `${weight}`,
  ...(policy && { "helm.sh/hook-delete-policy": policy }),
});

/** A chart's folder with these objects, for real Helm. */
export function chartWith(objects: object[]): string {
  const folder = scratchFolder();
  const templates = objects.map((object, index) => [`templates/${index}.yaml`, JSON.stringify(object)]);
  writeTree(folder, { "Chart.yaml": JSON.stringify(CHART), ...Object.fromEntries(templates) });
  return folder;
}

/**
 * The release "shop" in a new namespace of the real control plane, where pods named "bad…" fail and "stuck…" never
 * start. `writes` lists what was changed. With `cutAfter`, every write after that many fails, as if we had been killed.
 */
export async function shopRelease(namespace = newNamespace()) {
  const real = await openCluster({ kubeconfig: kubeconfig(), env: {} }, new Network({}));
  const writes: string[] = [];
  function connect(cutAfter = Infinity) {
    const abort = new AbortController();
    const inFlight: Promise<unknown>[] = [];
    const cluster = new Proxy(real, {
      get(target, verb: string) {
        if (!["apply", "create", "replace", "patch", "delete"].includes(verb)) return target[verb].bind(target);
        return (subject, ...rest) => {
          if (rest[0]?.dryRun) return target[verb](subject, ...rest);
          if (inFlight.length >= cutAfter) abort.abort(new Error("Cut off"));
          abort.signal.throwIfAborted();
          writes.push(`${verb} ${subject.name ?? subject.metadata.name}`);
          inFlight.push(target[verb](subject, ...rest));
          return inFlight.at(-1);
        };
      },
    });
    return { cluster, signal: abort.signal, settled: () => Promise.allSettled(inFlight) };
  }
  const json = (text: string) => JSON.parse(text);
  const kubelet = playKubelet(namespace, ({ metadata: { name } }) =>
    name.startsWith("bad") ? "fail" : name.startsWith("stuck") ? "leave" : undefined,
  );
  return {
    namespace,
    writes,
    async deploy(
      objects: any[],
      { flags = [], mode = "deploy", values = {}, files = [], cutAfter, ...rest }: any = {},
    ) {
      const { cluster, signal, settled } = connect(cutAfter);
      const chart = {
        id: "shop",
        releaseName: "shop",
        namespace,
        weight: 0,
        path: "",
        metadata: CHART,
        notes: "Hello",
      };
      const work = {
        chart: { ...chart, upgradeFlags: flags, values },
        objects: objects.map((object) => new Manifest(object, { file: "shop/templates/all.yaml" })),
        request: { version: { releaseFiles: new Map(files) }, mode, timeoutMs: 60_000, signal },
        report,
        owned: () => false,
        spare: () => false,
        ...rest,
      };
      await checkChart(cluster, work);
      await deployChart(cluster, work).finally(settled);
    },
    async uninstall(cutAfter?: number) {
      const { cluster, signal, settled } = connect(cutAfter);
      const options = { releaseName: "shop", namespace, timeoutMs: 60_000, signal, report, spare: () => false };
      await uninstallChart(cluster, options).finally(settled);
    },
    helm: (...args: string[]) => helm([...args, "-n", namespace]),
    kubectl: (...args: string[]) => kubectl([...args, "-n", namespace]),
    get: (name: string) => json(kubectl(["get", name, "-n", namespace, "-o", "json"])),
    /** Sorted, and without what every namespace has. */
    async names(kind: string, apiVersion = "v1") {
      const all: any[] = await real.list(apiVersion, kind, { namespace });
      return all.map(({ metadata }) => metadata.name).filter((name) => name !== "kube-root-ca.crt");
    },
    /** Each revision as "number status", by real Helm. */
    history: () =>
      json(helm(["history", "shop", "-n", namespace, "-o", "json"])).map((row) => `${row.revision} ${row.status}`),
    [Symbol.dispose]: kubelet.stop,
  };
}
