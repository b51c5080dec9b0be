import { expect, test } from "bun:test";
import fc from "fast-check";
import { analysisJson } from "../../../core/troubleshoot/analysis-file.ts";
import {
  ANALYZER_TYPES,
  analyze,
  analyzerProblem,
  checkResultOf,
  filesNeededBy,
} from "../../../core/troubleshoot/analyze.ts";
import { gradeOf } from "../../../core/troubleshoot/verdict.ts";

const named = (name, rest = {}, metadata = {}) => ({ metadata: { name, namespace: "app", ...metadata }, ...rest });
const node = (name, labels, capacity, spec = {}) =>
  named(
    name,
    {
      spec,
      status: {
        capacity,
        allocatable: { ...capacity, cpu: "1900m" },
        conditions: [{ type: "Ready", status: name === "a" ? "True" : "False" }],
        nodeInfo: { containerRuntimeVersion: "containerd://1.7.0", architecture: name === "a" ? "amd64" : "arm64" },
      },
    },
    { labels },
  );
const pod = (name, phase, ready, state, more = {}) =>
  named(name, { status: { phase, containerStatuses: [{ ready, state }], ...more } });

const FILES = {
  "cluster-info/cluster_version.json": { string: "v1.28.3-eks-abc" },
  "cluster-resources/nodes.json": {
    items: [
      node(
        "a",
        { zone: "x", "run.tanzu.vmware.com/kubernetesDistributionVersion": "1" },
        { cpu: "2", memory: "8388608Ki", "x.io/gpu": "2" },
      ),
      node("b", { zone: "y" }, { cpu: "4", memory: "16Gi" }, { taints: [{ key: "db", effect: "NoSchedule" }] }),
    ],
  },
  "cluster-resources/namespaces.json": ["default", "kube-system", "app", "closed"].map((name) => named(name)),
  "cluster-resources/storage-classes.json": {
    items: [named("fast", {}, { annotations: { "storageclass.kubernetes.io/is-default-class": "true" } })],
  },
  "cluster-resources/custom-resource-definitions.json": { items: [named("a.example.com")] },
  "cluster-resources/deployments/app.json": {
    items: [
      named("web", { spec: { replicas: 2 }, status: { readyReplicas: 1 } }),
      named("idle", { spec: { replicas: 0 } }),
    ],
  },
  "cluster-resources/deployments-errors.json": { closed: "deployments is forbidden" },
  "cluster-resources/statefulsets/app.json": { items: [named("db")] },
  "cluster-resources/replicasets/app.json": {
    items: [named("web-1", { status: { availableReplicas: 1 } }, { labels: { app: "web" } }), named("old")],
  },
  "cluster-resources/jobs/app.json": { items: [named("migrate", { status: { failed: 2 } })] },
  "cluster-resources/ingress/app.json": { items: [named("web")] },
  "cluster-resources/events/app.json": {
    items: [{ reason: "BackOff", message: "pulling x", involvedObject: { kind: "Pod", name: "p" } }],
  },
  "cluster-resources/pods/app.json": {
    items: [
      pod("well", "Running", true, { running: {} }),
      pod("done", "Succeeded", false, { terminated: { exitCode: 0, reason: "Completed" } }),
      pod("unready", "Running", false, { running: {} }),
      pod("crash", "Running", false, { waiting: { reason: "CrashLoopBackOff" } }),
      pod("init", "Pending", false, {}, { initContainerStatuses: [{ state: { terminated: { exitCode: 3 } } }] }),
    ],
  },
  "cluster-resources/image-pull-secrets/app/hub.json": { "https://index.docker.io/v1/": "me" },
  "secrets/app/db/uri.json": { secretExists: true, keyExists: false },
  "configmaps/app/settings.json": { configMapExists: true },
  "logs/a/web.log": "started\n12% loss\n",
  "logs/b/web.log": "panic\n",
  "api/health.json": { response: { status: 503 }, list: [{ n: 1 }, { n: 2 }] },
  "down.json": { error: { message: "refused" } },
  "data/a.yaml": "list: [1, 2]\n",
  "sysctl/a": "/proc/sys/vm/max_map_count = 65530\n",
};

/** Gives the analyzer only the files that it asks for. */
function run(type, fields, files = FILES, options = {}) {
  const entries = [{ [type]: fields }];
  const needed = filesNeededBy(entries);
  const kept = Object.entries(files).filter(([path]) => needed(path));
  const bytes = kept.map(([path, data]) => [path, Buffer.from(typeof data === "string" ? data : JSON.stringify(data))]);
  return analyze(entries, new Map(bytes), { namespace: "app", ...options });
}

const failIf = (when) => [{ fail: { when, message: "bad" } }, { pass: { message: "good" } }];
const grades = (results) => results.map((result) => (result.isFail && result.error ? "error" : gradeOf(result))).join();

const CASES = [
  ["clusterVersion", {}, "< 1.28.3", "pass"],
  ["clusterVersion", {}, ">= 1.28.0 <1.29.0", "fail"],
  ["clusterVersion", {}, "< 1.20.0 || 1.28.x", "fail"],
  ["clusterVersion", {}, "> 1.28.x", "pass"],
  ["clusterVersion", {}, "<= 1.x.x", "fail"],
  ["clusterVersion", {}, "newest", "error"],
  ["distribution", {}, "== Tanzu", "fail"],
  ["distribution", {}, "!= docker-desktop", "fail"],
  ["distribution", {}, "eks", "pass"],
  ["distribution", {}, "!= nonesuch", "pass"],
  ["containerRuntime", {}, "== containerd", "fail"],
  ["containerRuntime", {}, "!= containerd", "pass"],
  ["nodeResources", {}, "< 3", "fail"],
  ["nodeResources", {}, "sum(memoryCapacity) === 24Gi", "fail"],
  ["nodeResources", {}, "min(memoryCapacity) < 8Gi", "pass"],
  ["nodeResources", {}, "max(cpuCapacity) = 4", "fail"],
  ["nodeResources", {}, "sum(cpuAllocatable) == 3.8", "fail"],
  ["nodeResources", {}, "countDistinct(zone) == 2", "fail"],
  ["nodeResources", {}, "nodeCondition(Ready) == False", "fail"],
  ["nodeResources", {}, "min(colour) < 1", "error"],
  ["nodeResources", { filters: { cpuCapacity: 4 } }, "count() == 1", "fail"],
  ["nodeResources", { filters: { cpuArchitecture: "arm64" } }, "min(cpuCapacity) == 4", "fail"],
  ["nodeResources", { filters: { taint: { key: "db" } } }, "min(cpuCapacity) == 4", "fail"],
  ["nodeResources", { filters: { selector: { matchLabel: { zone: "x" } } } }, "max(cpuCapacity) == 2", "fail"],
  [
    "nodeResources",
    { filters: { selector: { matchExpressions: [{ key: "zone", operator: "NotIn", values: ["x"] }] } } },
    "== 1",
    "fail",
  ],
  ["nodeResources", { filters: { resourceName: "x.io/gpu" } }, "min(resourceCapacity) == 2", "fail"],
  ["nodeResources", { filters: { memoryCapacity: "1Ti" } }, "min(cpuCapacity) < 1", "error"],
  ["storageClass", {}, "", "pass"],
  ["storageClass", { storageClassName: "default" }, "", "fail"],
  ["customResourceDefinition", { customResourceDefinitionName: "a.example.com" }, "", "pass"],
  ["customResourceDefinition", { customResourceDefinitionName: "b.example.com" }, "", "fail"],
  ["ingress", { ingressName: "web" }, "", "pass"],
  ["ingress", { ingressName: "web", namespace: "gone" }, "", "fail"],
  ["imagePullSecret", { registryName: "index.docker.io" }, "", "pass"],
  ["imagePullSecret", { registryName: "quay.io" }, "", "fail"],
  ["secret", { secretName: "db" }, "", "pass"],
  ["secret", { secretName: "db", key: "uri" }, "", "fail"],
  ["configMap", { configMapName: "settings" }, "", "pass"],
  ["deploymentStatus", { name: "web" }, "< 1", "pass"],
  ["deploymentStatus", { name: "nonesuch" }, "> 5", "fail"],
  ["deploymentStatus", { name: "web", namespace: "closed" }, "< 1", "notRun"],
  ["deploymentStatus", {}, "= 1", "fail,pass,notRun"],
  ["statefulsetStatus", { name: "db" }, "< 1", "fail"],
  ["replicasetStatus", { selector: ["app=web"] }, "available < 1", "pass"],
  ["jobStatus", { name: "migrate" }, "failed > 1", "fail"],
  ["event", { reason: "BackOff", kind: "Pod", regex: "pull" }, "true", "fail"],
  ["clusterPodStatuses", {}, "== Pending", "pass,pass,pass,pass,fail"],
  ["textAnalyze", { collectorName: "logs", fileName: "*/web.log", regex: "(?i)STARTED" }, "", "pass,fail"],
  [
    "textAnalyze",
    { collectorName: "logs", fileName: "*/web.log", excludeFiles: ["b/*"], regex: "started" },
    "",
    "pass",
  ],
  ["textAnalyze", { fileName: "logs/*/*.log", regexGroups: "(?P<Loss>\\d+)% loss" }, "Loss > 5", "fail,pass"],
  ["textAnalyze", { fileName: "none", regex: "x" }, "", "notRun"],
  ["textAnalyze", { fileName: "none", regex: "x", ignoreIfNoFiles: true }, "", ""],
  ["textAnalyze", { fileName: "none", regex: "(" }, "", "error"],
  ["jsonCompare", { fileName: "api/health.json", path: "list", value: '[{"n":2},{"n":1}]' }, "", "pass"],
  ["jsonCompare", { fileName: "api/health.json", path: "list.[1].n", value: '"2"' }, "", "fail"],
  ["jsonCompare", { fileName: "api/health.json", jsonPath: "{$.list[*].n}", value: "[1,2]" }, "", "pass"],
  ["jsonCompare", { fileName: "api/health.json", path: "nonesuch", value: "null" }, "", "fail"],
  ["yamlCompare", { fileName: "data/a.yaml", path: "list", value: "[2, 1]" }, "", "fail"],
  ["clusterResource", { kind: "Deployment", name: "web", yamlPath: "spec.replicas", expectedValue: "2" }, "", "pass"],
  [
    "clusterResource",
    { kind: "Node", clusterScoped: true, name: "a", yamlPath: "status.capacity", regex: "gpu" },
    "",
    "pass",
  ],
  ["http", { collectorName: "health" }, "statusCode != 200", "fail"],
  ["http", { collectorName: "down" }, "error", "fail"],
  ["sysctl", {}, "vm.max_map_count < 262144", "fail"],
  ["sysctl", {}, "vm.other < 1", "notRun"],
];

test.each(CASES)("%s %j, failing when %j: %s", (type, fields, when, expected) => {
  expect(grades(run(type, { ...fields, outcomes: failIf(when) }))).toBe(expected);
});

test.each(ANALYZER_TYPES)("%s is not run when nothing was collected", (type) => {
  const [, fields, when] = CASES.find(([name]) => name === type);
  expect(analyzerProblem({ [type]: { ...fields, outcomes: failIf(when) } })).toBeUndefined();
  expect(grades(run(type, { ...fields, outcomes: failIf(when) }, {}))).toBe("notRun");
});

test("a provider's suffix sorts below the bare version", () => {
  const files = { "cluster-info/cluster_version.json": { string: "v1.28.0-gke.1" } };
  expect(grades(run("clusterVersion", { outcomes: failIf("< 1.28.0") }, files))).toBe("fail");
  expect(grades(run("clusterVersion", { outcomes: failIf("< 1.27.0") }, files))).toBe("pass");
});

test("OpenShift shows in the API groups", () => {
  const files = { ...FILES, "cluster-resources/groups.json": [{ name: "apps.openshift.io" }] };
  expect(grades(run("distribution", { outcomes: failIf("openshift") }, files))).toBe("fail");
});

test("a warning for a missing thing stays one, except for a storage class", () => {
  const outcomes = [{ warn: { when: "absent", message: "none" } }];
  expect(grades(run("customResourceDefinition", { customResourceDefinitionName: "x", outcomes }))).toBe("warn");
  expect(grades(run("deploymentStatus", { name: "x", outcomes }))).toBe("warn");
  expect(grades(run("storageClass", { storageClassName: "x", outcomes }))).toBe("fail");
});

test("messages are templates over pods and groups", () => {
  const outcomes = [{ fail: { when: "!= Healthy", message: "{{ .Name }} {{ .Status.Reason }}{{ .Spec.NodeName }}" } }];
  const pods = run("clusterPodStatuses", { outcomes });
  expect(pods.map(({ message }) => message)).toEqual([
    "unready Running",
    "crash CrashLoopBackOff",
    "init Init:ExitCode:3",
  ]);
  expect(pods[0]).toMatchObject({ title: "Pod app/unready status", involvedObject: { kind: "Pod", name: "unready" } });
  const fields = {
    fileName: "logs/a/web.log",
    regexGroups: "(?P<Loss>\\d+)%",
    outcomes: [{ warn: { message: "{{ .Loss }} lost" } }],
  };
  expect(run("textAnalyze", fields)[0].message).toBe("12 lost");
});

test("with no outcomes, only the workloads that are short of replicas are reported", () => {
  expect(run("deploymentStatus", {})).toMatchObject([
    { title: "app/web Deployment Status", isFail: true },
    { isNotRun: true },
  ]);
});

test("exclude and strict take a boolean or its text", () => {
  const outcomes = [{ fail: { message: "m", uri: "u" } }];
  expect(run("nodeResources", { exclude: "true", outcomes })).toEqual([]);
  expect(
    run("nodeResources", { exclude: "false", strict: "true", checkName: "T", outcomes }).map(checkResultOf),
  ).toEqual([{ title: "T", message: "m", uri: "u", isFail: true, strict: true }]);
  expect(grades(run("nodeResources", { exclude: "maybe", outcomes }))).toBe("error");
});

test("a check that is not run says why", () => {
  expect(run("nodeResource", { strict: true })[0]).toMatchObject({
    isNotRun: true,
    strict: true,
    error: expect.stringContaining('"nodeResources"'),
  });
  expect(run("deploymentStatus", { name: "web", namespace: "closed" })[0].message).toContain("forbidden");
  const leftOut = new Map([["logs/c/web.log", "too big"]]);
  const results = run("textAnalyze", { fileName: "logs/[ac]/*", regex: "started", outcomes: failIf("") }, FILES, {
    leftOut,
  });
  expect(grades(results)).toBe("pass,notRun");
  expect(results[1].message).toContain("too big");
  const refused = { ...FILES, "cluster-resources/image-pull-secrets-errors.json": ["forbidden"] };
  expect(grades(run("imagePullSecret", { registryName: "quay.io" }, refused))).toBe("notRun");
});

test("logs that no analyzer reads are not needed", () => {
  const needed = filesNeededBy([{ clusterPodStatuses: {} }, { textAnalyze: { fileName: "**", exclude: true } }]);
  expect(Object.keys(FILES).filter(needed)).toEqual([
    "cluster-resources/namespaces.json",
    "cluster-resources/pods/app.json",
  ]);
  expect(needed("cluster-resources/pods/logs/app/well/web.log")).toBe(false);
});

test("lint finds a bad condition that an earlier outcome hides", () => {
  const fields = { outcomes: [{ pass: { when: "> 0" } }, { fail: { when: "sum(memoryCapacity) < 8GB" } }] };
  expect(grades(run("nodeResources", fields))).toBe("pass");
  expect(analyzerProblem({ nodeResources: fields })).toContain('"8GB" is not a quantity');
});

test("analysis.json has Troubleshoot's severities, and marks what was not run", () => {
  const results = [
    ...run("storageClass", { checkName: "Fast: disks" }),
    ...run("storageClass", { storageClassName: "x" }),
    ...run("mysql", {}),
  ];
  expect(JSON.parse(analysisJson(results))).toMatchObject([
    {
      name: "fast.disks",
      severity: "debug",
      insight: { primary: "Fast: disks", detail: "A default storage class was found" },
    },
    { severity: "error" },
    { severity: "warn", labels: { outcome: "notRun" }, error: 'the analyzer "mysql" is not supported' },
  ]);
});

test("no spec makes the analysis throw, or pass without data", () => {
  const keys = fc.constantFrom(
    "name",
    "namespace",
    "fileName",
    "regex",
    "filters",
    "outcomes",
    "strict",
    "value",
    "selector",
    "kind",
  );
  const fields = fc.dictionary(keys, fc.oneof(fc.string(), fc.jsonValue({ maxDepth: 2 }), fc.string().map(failIf)));
  fc.assert(
    fc.property(fc.constantFrom(...ANALYZER_TYPES), fields, (type, given) => {
      run(type, given);
      analyzerProblem({ [type]: given });
      expect(run(type, given, {}).some((result) => result.isPass)).toBe(false);
    }),
    { seed: 1, numRuns: 300 },
  );
});
