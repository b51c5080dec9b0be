import type { FieldSpec } from "./field-spec.ts";
import type { NameReference } from "./field-tables.ts";

const POD_SPECS: Record<string, string> = {
  Pod: "spec",
  PodTemplate: "template/spec",
  CronJob: "spec/jobTemplate/spec/template/spec",
};
const WORKLOADS = ["Pod", "Deployment", "ReplicaSet", "DaemonSet", "StatefulSet", "Job", "CronJob"];
const RBAC = "rbac.authorization.k8s.io";
const ADMISSION = "admissionregistration.k8s.io";

function inPods(kinds: string[], fields: string[]): FieldSpec[] {
  return kinds.flatMap((kind) =>
    fields.map((field) => ({ kind, path: `${POD_SPECS[kind] ?? "spec/template/spec"}/${field}` })),
  );
}

function inContainers(...fields: string[]): string[] {
  return fields.flatMap((field) => [`containers/${field}`, `initContainers/${field}`]);
}

function fieldsOf(kind: string, ...paths: string[]): FieldSpec[] {
  return paths.map((path) => ({ kind, path }));
}

function inBindings(path: string): FieldSpec[] {
  return ["RoleBinding", "ClusterRoleBinding"].map((kind) => ({ group: RBAC, kind, path }));
}

const IN_ROLES = ["Role", "ClusterRole"].map((kind) => ({ kind, path: "rules/resourceNames" }));
const SCALED = fieldsOf("HorizontalPodAutoscaler", "spec/scaleTargetRef/name");
const BUT_REPLICA_SETS = [...WORKLOADS.filter((kind) => kind !== "ReplicaSet"), "ReplicationController"];

/** The references that Kustomize follows. It misses some that Kubernetes has, and so does this table. */
export const NAME_REFERENCES: NameReference[] = [
  ...["Deployment", "StatefulSet", "ReplicaSet", "ReplicationController"].map((kind) => ({ kind, fieldSpecs: SCALED })),
  {
    version: "v1",
    kind: "ConfigMap",
    fieldSpecs: [
      ...inPods(
        [...WORKLOADS, "PodTemplate"],
        [
          "volumes/configMap/name",
          "volumes/projected/sources/configMap/name",
          ...inContainers("env/valueFrom/configMapKeyRef/name", "envFrom/configMapRef/name"),
        ],
      ),
      ...IN_ROLES,
      ...fieldsOf("Node", "spec/configSource/configMap"),
      ...fieldsOf("Ingress", "metadata/annotations/nginx.ingress.kubernetes.io\\/fastcgi-params-configmap"),
    ],
  },
  {
    version: "v1",
    kind: "Secret",
    fieldSpecs: [
      ...inPods(
        [...WORKLOADS, "PodTemplate"],
        [
          "volumes/secret/secretName",
          "volumes/projected/sources/secret/name",
          "imagePullSecrets/name",
          ...inContainers("env/valueFrom/secretKeyRef/name", "envFrom/secretRef/name"),
        ],
      ),
      ...IN_ROLES,
      ...fieldsOf(
        "Ingress",
        "spec/tls/secretName",
        "metadata/annotations/ingress.kubernetes.io\\/auth-secret",
        "metadata/annotations/nginx.ingress.kubernetes.io\\/auth-secret",
        "metadata/annotations/nginx.ingress.kubernetes.io\\/auth-tls-secret",
      ),
      ...fieldsOf("ServiceAccount", "imagePullSecrets/name"),
      ...["secretName", "adminSecretName", "userSecretName", "secretRef"].map((name) => ({
        kind: "StorageClass",
        path: `parameters/${name}`,
      })),
      ...fieldsOf("PersistentVolume", "spec/azureFile/secretName"),
      {
        group: "serving.knative.dev",
        kind: "Service",
        path: "spec/template/spec/containers/env/valueFrom/secretKeyRef/name",
      },
    ],
  },
  {
    version: "v1",
    kind: "Service",
    fieldSpecs: [
      { group: "apps", kind: "StatefulSet", path: "spec/serviceName" },
      ...fieldsOf(
        "Ingress",
        "spec/rules/http/paths/backend/serviceName",
        "spec/backend/serviceName",
        "spec/rules/http/paths/backend/service/name",
        "spec/defaultBackend/service/name",
      ),
      { group: "apiregistration.k8s.io", kind: "APIService", path: "spec/service/name" },
      { group: ADMISSION, kind: "ValidatingWebhookConfiguration", path: "webhooks/clientConfig/service" },
      { group: ADMISSION, kind: "MutatingWebhookConfiguration", path: "webhooks/clientConfig/service" },
    ],
  },
  { group: RBAC, kind: "Role", fieldSpecs: [{ group: RBAC, kind: "RoleBinding", path: "roleRef/name" }] },
  { group: RBAC, kind: "ClusterRole", fieldSpecs: inBindings("roleRef/name") },
  {
    version: "v1",
    kind: "ServiceAccount",
    fieldSpecs: [...inBindings("subjects"), ...inPods(BUT_REPLICA_SETS, ["serviceAccountName"])],
  },
  {
    version: "v1",
    kind: "PersistentVolumeClaim",
    fieldSpecs: inPods(BUT_REPLICA_SETS, ["volumes/persistentVolumeClaim/claimName"]),
  },
  {
    version: "v1",
    kind: "PersistentVolume",
    fieldSpecs: [
      ...fieldsOf("PersistentVolumeClaim", "spec/volumeName"),
      ...fieldsOf("ClusterRole", "rules/resourceNames"),
    ],
  },
  {
    group: "storage.k8s.io",
    version: "v1",
    kind: "StorageClass",
    fieldSpecs: [
      ...fieldsOf("PersistentVolume", "spec/storageClassName"),
      ...fieldsOf("PersistentVolumeClaim", "spec/storageClassName"),
      ...fieldsOf("StatefulSet", "spec/volumeClaimTemplates/spec/storageClassName"),
    ],
  },
  {
    group: "scheduling.k8s.io",
    version: "v1",
    kind: "PriorityClass",
    fieldSpecs: inPods(BUT_REPLICA_SETS, ["priorityClassName"]),
  },
  {
    group: ADMISSION,
    kind: "ValidatingAdmissionPolicy",
    fieldSpecs: [{ group: ADMISSION, kind: "ValidatingAdmissionPolicyBinding", path: "spec/policyName" }],
  },
];

/** The fields in which `$(NAME)` stands for a var. */
export const VAR_REFERENCES: FieldSpec[] = [
  ...inPods(WORKLOADS, inContainers("args", "command", "env/value", "volumeMounts/mountPath")),
  ...inPods(
    WORKLOADS.filter((kind) => kind !== "CronJob" && kind !== "StatefulSet"),
    ["volumes/nfs/server"],
  ),
  ...fieldsOf("StatefulSet", "spec/volumeClaimTemplates/spec/nfs/server"),
  ...fieldsOf("Deployment", "spec/template/metadata/annotations"),
  ...fieldsOf("Ingress", "spec/rules/host", "spec/tls/hosts", "spec/tls/secretName"),
  ...fieldsOf("PersistentVolume", "spec/nfs/server"),
  { path: "metadata/labels" },
  { path: "metadata/annotations" },
];
