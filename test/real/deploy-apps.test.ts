import { expect, test } from "bun:test";
import { join } from "node:path";
import { Host, objectsIn, readTree } from "../support/agent.ts";
import { helm, kubeconfig, kubectl, newNamespace, playKubelet } from "../support/cluster.ts";

const TIMEOUT_MS = 300_000;

function corpus(path: string): string {
  if (!process.env.CORPUS) throw new Error(`Set CORPUS to the folder that holds ${path}`);
  return join(process.env.CORPUS, path);
}

/** An app in a namespace of its own, and named after it, since charts name their cluster-wide objects after the app. */
function site() {
  const [host, namespace] = [new Host(), newNamespace()];
  const agent = (...args: string[]) => host.ok([...args, "--kubeconfig", kubeconfig()]);
  const get = (...args: string[]) => JSON.parse(kubectl(["get", "-n", namespace, "-o", "json", ...args]));
  return {
    host,
    namespace,
    agent,
    get,
    install: (...args: string[]) => agent("install", ...args, "--name", namespace, "-n", namespace, "--deploy"),
    names: (kind: string) => get(kind).items.map((object: any) => object.metadata.name),
    deployed: () => host.versions().flatMap(({ sequence, status }) => (status === "deployed" ? [sequence] : [])),
    history: () =>
      JSON.parse(helm(["history", namespace, "-n", namespace, "-o", "json"])).map((row: any) => row.status),
    [Symbol.dispose]: playKubelet(namespace).stop,
  };
}

/** Real kubectl finds nothing to change: every object is there, with every field that the version gives it. */
function expectLive({ namespace }: ReturnType<typeof site>, objects: any[]): void {
  const list = (items: any[]) => JSON.stringify({ apiVersion: "v1", kind: "List", items });
  const lasting = objects.filter(({ kind }) => kind !== "Job");
  for (const [where, items] of Map.groupBy(lasting, ({ metadata }) => metadata.namespace ?? namespace)) {
    const flags = ["-n", where, "-f", "-", "-o", "json"];
    const read = (...args: string[]) => {
      const found = JSON.parse(kubectl([...args, ...flags], list(items)));
      return (found.items ?? [found]).map(({ status, metadata: { name, labels }, ...rest }: any) => ({
        name,
        labels,
        rest,
      }));
    };
    expect(read("get")).toEqual(read("apply", "--server-side", "--force-conflicts", "--dry-run=server"));
  }
}

/** Helm's record of the release holds just the version's objects, and they are live. */
function expectRelease(app: ReturnType<typeof site>, sequence: number): void {
  const manifest = objectsIn(helm(["get", "manifest", app.namespace, "-n", app.namespace]));
  const stored = Object.entries(app.host.rendered(sequence)).filter(
    ([, { kind, metadata }]) => kind !== "CustomResourceDefinition" && !metadata.annotations?.["helm.sh/hook"],
  );
  expect(manifest).toEqual(Object.fromEntries(stored));
  expectLive(app, Object.values(manifest));
  expect(app.deployed()).toEqual([sequence]);
}

test(
  "Sentry deploys, upgrades and rolls back",
  () => {
    using app = site();
    const { host, agent, get } = app;
    const release = readTree(corpus("kots/app/sentry/release"));
    release["replicated-app.yaml"] = release["replicated-app.yaml"].replace("\nspec:\n", "$&  allowRollback: true\n");
    host.write(release, "release");
    const image = () => get("deployment/sentry-web").spec.template.spec.containers[0].image;
    const expectVersion = (sequence: number) => {
      expectLive(app, Object.values(host.rendered(sequence)));
      expect(app.deployed()).toEqual([sequence]);
    };

    app.install("release");
    expectVersion(0);
    const secret = get("secret/sentry-postgresql").data;
    expect(app.names("deployments")).toContain("sentry-cron");

    // The new image also reaches the Jobs, whose pods cannot be changed in place.
    const next = Object.entries(release).map(([path, text]) => [path, text.replaceAll("sentry:9.1.1", "sentry:9.1.2")]);
    host.write({ ...Object.fromEntries(next), "cron-deployment.yaml": null }, "release");
    agent("pull");
    expect(image()).toBe("sentry:9.1.1");
    agent("deploy");
    expectVersion(1);
    expect(image()).toBe("sentry:9.1.2");
    expect(app.names("deployments")).not.toContain("sentry-cron");

    agent("rollback");
    expectVersion(0);
    expect(image()).toBe("sentry:9.1.1");
    expect(get("secret/sentry-postgresql").data).toEqual(secret);

    agent("remove", app.namespace, "--undeploy");
    expect(app.names("deployments,statefulsets,services,secrets")).toEqual([]);
    expect(app.names("persistentvolumeclaims")).not.toEqual([]);
  },
  TIMEOUT_MS,
);

test(
  "Bitnami's PostgreSQL deploys, upgrades and rolls back",
  () => {
    using app = site();
    const name = `${app.namespace}-postgresql`;
    const password = () => atob(app.get(`secret/${name}`).data["postgres-password"]);
    const containers = () => app.get(`statefulset/${name}`).spec.template.spec.containers.map(({ name }: any) => name);

    app.install(corpus("helm/bitnami-postgresql/chart.tgz"));
    expectRelease(app, 0);
    const first = password();
    expect(first).toHaveLength(10);

    app.agent("config", "set", "metrics.enabled=true");
    app.agent("deploy");
    expectRelease(app, 1);
    expect([containers(), password()]).toEqual([["postgresql", "metrics"], first]);
    expect(app.names("services")).toContain(`${name}-metrics`);

    app.agent("rollback");
    expectRelease(app, 0);
    expect([containers(), password()]).toEqual([["postgresql"], first]);
    expect(app.names("services")).not.toContain(`${name}-metrics`);
    expect(app.history()).toEqual(["superseded", "superseded", "deployed"]);
  },
  TIMEOUT_MS,
);

test(
  "kube-prometheus-stack deploys, upgrades and rolls back",
  () => {
    using app = site();
    const retention = () => app.get("prometheuses").items[0].spec.retention;

    app.install(corpus("helm/prometheus-kube-prometheus-stack/chart.tgz"));
    expectRelease(app, 0);
    expect([retention(), app.names("alertmanagers").length]).toEqual(["10d", 1]);
    // Both admission hooks ran to their end, and were then deleted as their policy asks.
    const completed = app.get("events", "--field-selector=reason=Completed").items;
    expect(completed.map((event: any) => event.involvedObject.name.split("-").at(-1)).sort()).toEqual([
      "create",
      "patch",
    ]);
    expect(app.names("jobs")).toEqual([]);

    app.agent("config", "set", "prometheus.prometheusSpec.retention=30d", "alertmanager.enabled=false");
    app.agent("deploy");
    expectRelease(app, 1);
    expect([retention(), app.names("alertmanagers").length]).toEqual(["30d", 0]);

    app.agent("rollback");
    expectRelease(app, 0);
    expect([retention(), app.names("alertmanagers").length]).toEqual(["10d", 1]);
    expect(app.history()).toEqual(["superseded", "superseded", "deployed"]);

    app.agent("remove", app.namespace, "--undeploy");
    expect(kubectl(["get", "clusterroles,validatingwebhookconfigurations", "-o", "name"])).not.toContain(app.namespace);
    expect(app.names("deployments,prometheuses")).toEqual([]);
  },
  TIMEOUT_MS,
);
