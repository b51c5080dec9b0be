import { beforeAll, expect, test } from "bun:test";
import { join } from "node:path";
import { Host, objectsIn, readTree } from "../support/agent.ts";
import { DOWNSTREAM, valuesOf } from "../support/shop.ts";
import { tool } from "../support/tools.ts";

const OVERLAY = {
  "kustomization.yaml": `resources:
  - ../../midstream
patches:
  - path: web.yaml
  - target: {kind: Deployment, name: sentry-worker}
    patch: |
      - {op: add, path: /spec/template/spec/nodeSelector, value: {pool: batch}}
`,
  "web.yaml": `apiVersion: apps/v1
kind: Deployment
metadata:
  name: sentry-web
spec:
  replicas: 4
  template:
    spec:
      containers:
        - name: sentry-web
          env:
            - {name: SENTRY_EMAIL_USE_TLS, value: "true"}
`,
};

let host: Host;

beforeAll(() => {
  if (!process.env.CORPUS) throw new Error("Set CORPUS to the folder that holds kots/app/sentry/release");
  const release = readTree(join(process.env.CORPUS, "kots/app/sentry/release"));
  host = new Host({ "values.yaml": valuesOf({ worker_replicas: "5" }) });
  host.write(release, "release");
  host.write(OVERLAY, "overlay");
  host.ok(["install", "release", "--namespace", "errors", "--config-values", "values.yaml", "--overlay", "overlay"]);
  host.write({
    "release/web-deployment.yaml": release["web-deployment.yaml"]!.replace("sentry:9.1.1", "sentry:9.1.2"),
  });
  host.ok(["pull"]);
});

test("config and overlay survive the upgrade", () => {
  const objects = host.rendered(1);
  expect(objects["Deployment/sentry-worker"].spec).toMatchObject({
    replicas: 5,
    template: { spec: { nodeSelector: { pool: "batch" } } },
  });
  const { replicas, template } = objects["Deployment/sentry-web"].spec;
  expect([replicas, template.spec.containers[0].image]).toEqual([4, "sentry:9.1.2"]);
  expect(template.spec.containers[0].env).toContainEqual({ name: "SENTRY_EMAIL_USE_TLS", value: "true" });
  expect(readTree(join(host.download(1), DOWNSTREAM))).toEqual(OVERLAY);
});

test.each([
  ["sentry", "sentry-secret", 40],
  ["sentry-postgresql", "postgres-password", 32],
  ["sentry-redis", "redis-password", 32],
])("the generated password in Secret %s survives", (name, key, length) => {
  const [before, after] = [0, 1].map((sequence) => atob(host.rendered(sequence)[`Secret/${name}`].data[key]));
  expect(before).toHaveLength(length);
  expect(after).toBe(before!);
});

test("the diff shows only the change", () => {
  expect(host.ok(["diff"]).stdout.match(/^[-+].*/gm)).toEqual([
    expect.stringMatching(/^-.* image: "?sentry:9\.1\.1/),
    expect.stringMatching(/^\+.* image: "?sentry:9\.1\.2/),
  ]);
});

test("a second pull stores nothing", () => {
  host.ok(["pull"]);
  expect(host.versions()).toMatchObject([{ sequence: 0 }, { sequence: 1, status: "pending" }]);
});

test("kubectl kustomize builds the archive to the objects in rendered/", () => {
  const { stdout, stderr, exitCode } = Bun.spawnSync([tool("kubectl"), "kustomize", DOWNSTREAM], {
    cwd: host.download(1),
    env: { HOME: host.folder },
  });
  expect(exitCode, stderr.toString()).toBe(0);
  const objects = objectsIn(stdout.toString());
  expect(Object.keys(objects).length).toBeGreaterThan(10);
  expect(objects).toEqual(host.rendered(1));
});
