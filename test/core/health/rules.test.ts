import { describe, expect, test } from "bun:test";
import { judge } from "../../../core/health/judge.ts";
import { subjectsOf } from "../../../core/health/subjects.ts";
import { readiness } from "../../../core/health/workloads.ts";
import { Manifest } from "../../../core/manifest.ts";

const object = (kind: string, spec: object, status: object = {}, name = "web"): any => ({
  kind,
  metadata: { name, generation: 2 },
  spec: { selector: { matchLabels: { app: "web" } }, ...spec },
  status: { observedGeneration: 2, ...status },
});
const said = ({ state, reason }: any) => (reason ? `${state}: ${reason}` : state);
const verdict = (subject: any, ...others: any[]) =>
  said(judge(subject.kind, "web", (kind) => [subject, ...others].filter((one) => one.kind === kind)));
const condition = (type: string, status: string, message = "") => ({ conditions: [{ type, status, message }] });

const deployment = (status: object, spec = {}) =>
  object("Deployment", { replicas: 2, ...spec }, { replicas: 2, updatedReplicas: 2, ...status });
const statefulSet = (status: object, spec = {}) =>
  object("StatefulSet", { replicas: 2, ...spec }, { currentRevision: "a", updateRevision: "a", ...status });
const daemonSet = (status: object) =>
  object(
    "DaemonSet",
    {},
    { desiredNumberScheduled: 2, currentNumberScheduled: 2, updatedNumberScheduled: 2, ...status },
  );
const half = { updateRevision: "b", updatedReplicas: 1 };

test.each([
  [deployment({ readyReplicas: 2 }), "ready"],
  [deployment({ replicas: 0, updatedReplicas: 0 }, { replicas: 0 }), "ready"],
  [deployment({ readyReplicas: 1 }), "degraded: 1 of 2 replicas ready"],
  [deployment({}), "unavailable: 0 of 2 replicas ready"],
  [deployment({}, { replicas: undefined }), "unavailable: 0 of 1 replicas ready"],
  [deployment(condition("ReplicaFailure", "True", "over\nquota")), "unavailable: 0 of 2 replicas ready: over quota"],
  [deployment({ observedGeneration: 1 }), "updating: Its controller has not yet seen the latest change"],
  [deployment({ readyReplicas: 2, replicas: 3 }), "updating: 2 of 3 replicas on the new revision"],
  [deployment({ readyReplicas: 2, unavailableReplicas: 1 }), "updating: 1 of 2 replicas not yet available"],
  [statefulSet({ readyReplicas: 2 }), "ready"],
  [statefulSet({ readyReplicas: 1 }), "degraded: 1 of 2 replicas ready"],
  [statefulSet({ ...half, readyReplicas: 1 }), "updating: 1 of 2 replicas on the new revision"],
  [statefulSet(half), "unavailable: 0 of 2 replicas ready"],
  [statefulSet({ ...half, readyReplicas: 2 }, { updateStrategy: { rollingUpdate: { partition: 1 } } }), "ready"],
  [statefulSet({ ...half, readyReplicas: 2 }, { updateStrategy: { type: "OnDelete" } }), "ready"],
  [daemonSet({ numberReady: 2 }), "ready"],
  [object("DaemonSet", {}), "ready"],
  [daemonSet({ numberReady: 1 }), "degraded: 1 of 2 pods ready"],
  [daemonSet({}), "unavailable: 0 of 2 pods ready"],
  [daemonSet({ numberReady: 1, updatedNumberScheduled: 1 }), "updating: 1 of 2 pods on the new revision"],
  [
    daemonSet({ numberReady: 2, numberMisscheduled: 1 }),
    "degraded: It has pods on 1 of the nodes that should have none",
  ],
  [object("PersistentVolumeClaim", {}, { phase: "Bound" }), "ready"],
  [object("PersistentVolumeClaim", {}, { phase: "Pending" }), "unavailable: The claim is waiting for a volume"],
  [object("PersistentVolumeClaim", {}, { phase: "Lost" }), "unavailable: The claim has lost its volume"],
  [object("Service", {}, {}, "other"), "missing: It does not exist"],
])("object %# on its own", (subject, expected) => expect(verdict(subject)).toBe(expected));

describe("a pod's trouble", () => {
  const pod = (status: object, app = "web") => ({ kind: "Pod", metadata: { name: "p", labels: { app } }, status });
  const waiting = (reason: string) => [
    { name: "c", image: "web:9", state: { waiting: { reason, message: "hunter2" } } },
  ];
  test.each([
    [pod({ containerStatuses: waiting("ErrImagePull") }), "; pod p has container c waiting with ErrImagePull (web:9)"],
    [
      pod({ initContainerStatuses: waiting("CrashLoopBackOff") }),
      "; pod p has container c waiting with CrashLoopBackOff",
    ],
    [pod(condition("PodScheduled", "False", "no nodes")), "; pod p cannot be scheduled (no nodes)"],
    [pod({ phase: "Failed", reason: "Evicted" }), "; pod p has failed (Evicted)"],
    [pod({ containerStatuses: waiting("ContainerCreating") }), ""],
    [pod({ containerStatuses: waiting("ErrImagePull") }, "other"), ""],
  ])("%#", (one, expected) =>
    expect(verdict(deployment({}), one)).toBe(`unavailable: 0 of 2 replicas ready${expected}`),
  );
});

describe("services and ingresses", () => {
  const [http, admin] = [
    { name: "http", port: 80 },
    { name: "admin", port: 81 },
  ];
  const service = (spec = {}, status = {}) => object("Service", { ports: [http], ...spec }, status);
  const slice = (...conditions: object[]) => ({
    kind: "EndpointSlice",
    metadata: { labels: { "kubernetes.io/service-name": "web" } },
    ports: [{ name: "http" }],
    endpoints: conditions.map((one, index) => ({ targetRef: { name: `p${index}` }, conditions: one })),
  });
  const [up, down] = [{ ready: true }, { ready: false }];
  const [balanced, address] = [{ type: "LoadBalancer" }, { loadBalancer: { ingress: [{ hostname: "lb" }] } }];
  const ingress = (status = {}) =>
    object(
      "Ingress",
      { rules: [{ http: { paths: [{ backend: { service: { name: "web", port: { number: 80 } } } }] } }] },
      status,
    );
  test.each([
    ["all endpoints ready", [service(), slice(up, up)], "ready"],
    [
      "two address families",
      [service(), slice(up, down), slice(up, down)],
      "degraded: 1 of 2 endpoints ready for port 80",
    ],
    ["a pod on its way out", [service(), slice(up, { ...down, terminating: true })], "ready"],
    ["none ready", [service(), slice(down)], "unavailable: 0 of 1 endpoints ready for port 80"],
    ["the worst port", [service({ ports: [http, admin] }), slice(up)], "unavailable: No endpoints for port 81"],
    ["no ports", [service({ ports: [] })], "ready"],
    ["an external name", [service({ type: "ExternalName" })], "ready"],
    ["no balancer", [service(balanced), slice(up)], "unavailable: No load balancer has been assigned"],
    ["a balancer", [service(balanced, address), slice(up)], "ready"],
    ["only the backend's port counts", [ingress(), service({ ports: [http, admin] }), slice(up)], "ready"],
    [
      "a weak backend",
      [ingress(), service(), slice(up, down)],
      "degraded: Service web: 1 of 2 endpoints ready for port 80",
    ],
    ["an absent backend", [ingress()], "unavailable: Service web: It does not exist"],
    ["no address", [ingress(), service(balanced), slice(up)], "unavailable: No load balancer has been assigned"],
    ["an address", [ingress(address), service(balanced), slice(up)], "ready"],
    ["no backends", [object("Ingress", {})], "missing: It has no backends"],
  ])("%s", (_rule, [subject, ...others], expected) => expect(verdict(subject, ...others)).toBe(expected));
});

test.each([
  ["batch/v1", "Job", {}, "updating: The job has not finished"],
  ["batch/v1", "Job", condition("Complete", "True"), "ready"],
  ["batch/v1", "Job", condition("Failed", "True", "limit"), "unavailable: The job has failed: limit"],
  ["v1", "Pod", { phase: "Succeeded" }, "ready"],
  ["v1", "Pod", {}, "unavailable: The pod is not ready"],
  ["v1", "ConfigMap", {}, "ready"],
  ["apiextensions.k8s.io/v1", "CustomResourceDefinition", {}, "unavailable: It is not established"],
  ["example.test/v1", "Deployment", {}, "ready"],
  ["example.test/v1", "Widget", condition("Ready", "False", "cold"), "unavailable: It is not ready: cold"],
])("readiness of %s %s %j", (apiVersion, kind, status, expected) => {
  expect(said(readiness({ apiVersion, ...object(kind, {}, status) }))).toBe(expected);
});

describe("subjects", () => {
  const entry = (kind: string, metadata: any, chart?: string) => ({
    manifest: new Manifest({ apiVersion: kind === "Service" ? "v1" : "apps/v1", kind, metadata }, { file: "a" }),
    chart,
  });
  const objects = [
    entry("Deployment", { name: "web" }),
    entry("Service", { name: "web" }),
    entry("StatefulSet", { name: "db" }, "c"),
    entry("DaemonSet", { name: "logs", namespace: "system" }, "c"),
    entry("Deployment", { name: "probe", annotations: { "helm.sh/hook": "test" } }, "c"),
  ];
  const own = ["shop/Deployment/web", "data/StatefulSet/db", "system/DaemonSet/logs"];
  test.each([
    [[], own],
    [["malformed"], own],
    [
      ["svc/a", "shop/Services/a", "other/pvc/b", "job/c"],
      ["shop/Service/a", "other/PersistentVolumeClaim/b", "shop/job/c"],
    ],
  ])("of informers %j", (statusInformers, expected) => {
    const plan: any = { statusInformers, charts: [{ id: "c", namespace: "data" }] };
    const subjects = subjectsOf({ plan, objects, site: { name: "shop", namespace: "shop" } });
    expect(subjects.map(({ namespace, kind, name }) => `${namespace}/${kind}/${name}`)).toEqual(expected);
  });
});
