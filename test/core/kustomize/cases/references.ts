import { app, inFolder, object, WEB, workloads } from "./objects.ts";

const CONTAINER = `[{name: c, env: [{valueFrom: {configMapKeyRef: {name: x}, secretKeyRef: {name: x}}}], envFrom: [{configMapRef: {name: x}, secretRef: {name: x}}]}]`;
const POD = `{containers: ${CONTAINER}, initContainers: ${CONTAINER}, ephemeralContainers: ${CONTAINER}, serviceAccountName: x, serviceAccount: x,
  priorityClassName: x, imagePullSecrets: [{name: x}], volumes: [{configMap: {name: x}, secret: {secretName: x}, persistentVolumeClaim: {claimName: x},
  csi: {nodePublishSecretRef: {name: x}}, projected: {sources: [{configMap: {name: x}, secret: {name: x}}]}}]}`;
const TARGETS =
  "ConfigMap Secret Service ServiceAccount PersistentVolumeClaim PersistentVolume StorageClass PriorityClass IngressClass Role ClusterRole Deployment ValidatingAdmissionPolicy Namespace"
    .split(" ")
    .map((kind) => object(kind, "x"));
const SUBJECTS =
  "subjects: [{kind: ServiceAccount, name: x}, {kind: ServiceAccount, name: x, namespace: default}, {kind: ServiceAccount, name: x, namespace: far}, {kind: User, name: x}, {kind: User, name: default}, {kind: ServiceAccount, name: default, namespace: far}]";
const HOOKS =
  "webhooks: [{clientConfig: {service: {name: x, namespace: default}}}, {clientConfig: {service: {name: x}}}, {clientConfig: {service: {name: other, namespace: far}}}]";
const REFERRERS = [
  object(
    "Ingress",
    "r, annotations: {nginx.ingress.kubernetes.io/auth-secret: x, nginx.ingress.kubernetes.io/auth-tls-secret: x, ingress.kubernetes.io/auth-secret: x, nginx.ingress.kubernetes.io/fastcgi-params-configmap: x}",
    "spec: {ingressClassName: x, tls: [{secretName: x}], backend: {serviceName: x}, defaultBackend: {service: {name: x}}, rules: [{http: {paths: [{backend: {serviceName: x, service: {name: x}}}]}}]}",
  ),
  object("ServiceAccount", "r", "secrets: [{name: x}]\nimagePullSecrets: [{name: x}]"),
  object("StatefulSet", "r", "spec: {serviceName: x, volumeClaimTemplates: [{spec: {storageClassName: x}}]}"),
  object(
    "PersistentVolume",
    "r",
    "spec: {storageClassName: x, claimRef: {name: x}, azureFile: {secretName: x}, csi: {nodeStageSecretRef: {name: x}}}",
  ),
  object("PersistentVolumeClaim", "r", "spec: {storageClassName: x, volumeName: x}"),
  object("StorageClass", "r", "parameters: {secretName: x, adminSecretName: x, userSecretName: x, secretRef: x}"),
  object("HorizontalPodAutoscaler", "r", "spec: {scaleTargetRef: {kind: Widget, name: x}}"),
  object("Node", "r", "spec: {configSource: {configMap: {name: x, namespace: default}}}"),
  object("APIService", "r", "spec: {service: {name: x, namespace: far}}"),
  object(
    "CustomResourceDefinition",
    "r",
    "spec: {conversion: {webhook: {clientConfig: {service: {name: x, namespace: far}}}}}",
  ),
  object("ValidatingAdmissionPolicyBinding", "r", "spec: {policyName: x, paramRef: {name: x}}"),
  ...["Validating", "Mutating"].map((kind) => object(`${kind}WebhookConfiguration`, "r", HOOKS)),
  ...["Role", "ClusterRole"].flatMap((kind) => [
    object(kind, "r", "rules: [{resources: [secrets], resourceNames: [x, other]}]"),
    object(
      `${kind}Binding`,
      "r",
      `roleRef: {apiGroup: rbac.authorization.k8s.io, kind: ${kind}, name: x}\n${SUBJECTS}`,
    ),
  ]),
];
const base = inFolder("base", app("configMapGenerator: [{name: cm, literals: [a=1]}]", [WEB]));
const twice = (a, b, top = "") =>
  app(`resources: [a, b]\n${top}`, [], {
    ...base,
    ...inFolder("a", app(`resources: [../base]\n${a}`)),
    ...inFolder("b", app(`resources: [../base]\n${b}`)),
  });
const rename = (kind, name) =>
  `{target: {kind: ${kind}}, patch: '- {op: replace, path: /metadata/name, value: ${name}}'}`;
const bound = (roleRef) =>
  app("namePrefix: p-", [
    object("Role", "x"),
    object("ClusterRole", "x"),
    object("RoleBinding", "r", `roleRef: ${roleRef}`),
  ]);

export const REFERENCES = {
  "a subject follows its account through two namespaces": app(
    "resources: [base]\nnamespace: top\nnamePrefix: p-",
    [],
    inFolder(
      "base",
      app("namespace: mid", [
        object("ServiceAccount", "x, namespace: far"),
        object("ClusterRoleBinding", "r", SUBJECTS),
        object("RoleBinding", "r, namespace: other", SUBJECTS),
      ]),
    ),
  ),
  "a subject in another namespace": app("namePrefix: p-", [
    object("ServiceAccount", "x, namespace: far"),
    object("RoleBinding", "r, namespace: other", "subjects: [{kind: ServiceAccount, name: x, namespace: far}]"),
  ]),
  "an overlay's object refers to a base's generator": app("resources: [r.yaml, base]\nnamespace: ns", [], {
    "r.yaml": WEB,
    ...inFolder("base", app("namePrefix: b-\nconfigMapGenerator: [{name: cm}]")),
  }),
  "a scale target follows each workload": app(
    "namePrefix: p-",
    ["StatefulSet", "ReplicaSet", "ReplicationController", "DaemonSet"].flatMap((kind) => [
      object(kind, kind),
      object("HorizontalPodAutoscaler", kind, `spec: {scaleTargetRef: {name: ${kind}}}`),
    ]),
  ),
  "a local object is referred to, then left out": app("namePrefix: p-", [
    WEB,
    object("ConfigMap", "cm, annotations: {config.kubernetes.io/local-config: 'true'}"),
  ]),
  "pods of every kind follow a prefix": app("namePrefix: p-", [...TARGETS, ...workloads(POD)]),
  "other referrers follow a suffix": app("nameSuffix: -s", [...TARGETS, ...REFERRERS]),
  "other referrers follow a namespace": app("namespace: ns", [...TARGETS, ...REFERRERS]),
  "nothing moves when nothing is renamed": app("commonAnnotations: {a: b}", [
    object("ServiceAccount", "x, namespace: far"),
    object("ClusterRoleBinding", "r", SUBJECTS),
  ]),
  "one base under two prefixes": twice("namePrefix: a-", "namePrefix: b-", "namePrefix: top-"),
  "one base under a prefix and a suffix": twice("namePrefix: a-", "nameSuffix: -b"),
  "one base with and without a prefix": twice("namePrefix: a-", ""),
  "one base in two namespaces": twice(
    "namespace: a",
    "namespace: b\nconfigMapGenerator: [{name: cm, behavior: merge, literals: [b=2]}]",
  ),
  "a rename by JSON patch is followed": app(`patches: [${rename("ConfigMap", "other")}]`, [
    WEB,
    object("ConfigMap", "cm"),
  ]),
  "a rename by a legacy JSON patch": app(`patchesJson6902: [${rename("ConfigMap, version: v1, name: cm", "other")}]`, [
    WEB,
    object("ConfigMap", "cm"),
  ]),
  "a name that two kinds had": app(
    `patches: [${rename("ConfigMap", "c")}, ${rename("Secret", "s")}, ${rename("Deployment", "d")}, ${rename("StatefulSet", "t")}]`,
    [
      ...["ConfigMap", "Secret", "Deployment", "StatefulSet"].map((kind) => object(kind, "x")),
      object("Role", "r", "rules: [{resources: [secrets], resourceNames: [x]}]"),
      object("HorizontalPodAutoscaler", "r", "spec: {scaleTargetRef: {kind: StatefulSet, name: x}}"),
    ],
  ),
  "a binding names a cluster role": bound("{apiGroup: rbac.authorization.k8s.io, kind: ClusterRole, name: x}"),
  "a name that looks like a number": app("namePrefix: p-", [
    object("ConfigMap", "'1'"),
    object("Pod", "w", "spec: {volumes: [{configMap: {name: 1}}, {configMap: {name: null}}]}"),
  ]),
  "a custom name reference": app(
    "namePrefix: p-\nnamespace: ns\nconfigurations: [c.yaml]",
    [
      object("Secret", "x"),
      object("Widget", "w", "spec: {one: x, many: [x, z], ref: {name: x}, refs: [{name: x, namespace: default}]}"),
    ],
    {
      "c.yaml":
        "nameReference: [{kind: Secret, fieldSpecs: [{kind: Widget, path: spec/one}, {path: spec/many}, {path: spec/ref}, {path: spec/refs}]}]",
    },
  ),
  "refused: one base twice": twice("", ""),
  "refused: two namespaces become one": app("namespace: ns", [object("Namespace", "a"), object("Namespace", "b")]),
};
