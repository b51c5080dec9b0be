/** A case's files: a kustomization, the objects that it lists as r.yaml, and any others. */
export function app(kustomization, objects = [], files = {}) {
  const resources = objects.length > 0 ? "resources: [r.yaml]\n" : "";
  return { "kustomization.yaml": resources + kustomization, "r.yaml": objects.join("\n---\n"), ...files };
}

export function inFolder(folder, files) {
  return Object.fromEntries(Object.entries(files).map(([path, content]) => [`${folder}/${path}`, content]));
}

export function component(folder, fields, objects?) {
  return inFolder(folder, app(`apiVersion: kustomize.config.k8s.io/v1alpha1\nkind: Component\n${fields}`, objects));
}

const API_VERSIONS = {
  "apps/v1": "Deployment StatefulSet DaemonSet ReplicaSet",
  "batch/v1": "Job CronJob",
  "rbac.authorization.k8s.io/v1": "Role ClusterRole RoleBinding ClusterRoleBinding",
  "networking.k8s.io/v1": "Ingress IngressClass NetworkPolicy",
  "admissionregistration.k8s.io/v1":
    "ValidatingWebhookConfiguration MutatingWebhookConfiguration ValidatingAdmissionPolicy ValidatingAdmissionPolicyBinding",
  "apiextensions.k8s.io/v1": "CustomResourceDefinition",
  "apiregistration.k8s.io/v1": "APIService",
  "storage.k8s.io/v1": "StorageClass",
  "scheduling.k8s.io/v1": "PriorityClass",
  "autoscaling/v2": "HorizontalPodAutoscaler",
  "policy/v1": "PodDisruptionBudget",
  "example.com/v1": "Widget",
};

/** @param metadata The name, and any further fields, in flow style. */
export function object(kind, metadata, body = "") {
  const apiVersion = Object.keys(API_VERSIONS).find((key) => API_VERSIONS[key].split(" ").includes(kind)) ?? "v1";
  return `apiVersion: ${apiVersion}\nkind: ${kind}\nmetadata: {name: ${metadata}}\n${body}`;
}

export function builtin(kind, body) {
  return `apiVersion: builtin\nkind: ${kind}\nmetadata: {name: config, namespace: moved}\n${body}`;
}

/** One object of each kind that holds a pod. */
export function workloads(pod) {
  const template = `template: {spec: ${pod}}`;
  return [
    object("Pod", "w", `spec: ${pod}`),
    object("PodTemplate", "w", template),
    object("CronJob", "w", `spec: {jobTemplate: {spec: {${template}}}}`),
    ...["Deployment", "StatefulSet", "DaemonSet", "ReplicaSet", "ReplicationController", "Job", "Widget"].map((kind) =>
      object(kind, "w", `spec: {${template}}`),
    ),
  ];
}

export const WEB = object(
  "Deployment",
  "web, labels: {tier: front}",
  `spec:
  replicas: 1
  paused: false
  template:
    spec:
      containers:
      - {name: app, image: "nginx:1.2", args: [a, b], envFrom: [{configMapRef: {name: cm}}], env: [{name: A, value: x}]}
      - {name: app-side, image: side}`,
);
