import { type FieldSpec, type KindFilter, mergeFieldSpecs } from "./field-spec.ts";
import { NAME_REFERENCES, VAR_REFERENCES } from "./reference-tables.ts";

/** The fields that hold the name of an object of some kind. */
export interface NameReference extends KindFilter {
  fieldSpecs: FieldSpec[];
}

const TEMPLATE_OWNERS: (KindFilter & { path: string })[] = [
  { version: "v1", kind: "ReplicationController", path: "spec/template" },
  { kind: "Deployment", path: "spec/template" },
  { kind: "ReplicaSet", path: "spec/template" },
  { kind: "DaemonSet", path: "spec/template" },
  { group: "apps", kind: "StatefulSet", path: "spec/template" },
  { group: "batch", kind: "Job", path: "spec/template" },
  { group: "batch", kind: "CronJob", path: "spec/jobTemplate" },
  { group: "batch", kind: "CronJob", path: "spec/jobTemplate/spec/template" },
];

function metadataFields(field: string): FieldSpec[] {
  const inTemplates = TEMPLATE_OWNERS.map((owner) => ({ ...owner, path: `${owner.path}/metadata/${field}` }));
  return [{ path: `metadata/${field}` }, ...inTemplates].map((spec) => ({ ...spec, create: true }));
}

const TEMPLATE_LABELS: FieldSpec[] = [
  ...metadataFields("labels"),
  { group: "apps", kind: "StatefulSet", path: "spec/volumeClaimTemplates[]/metadata/labels", create: true },
];

const POD_SELECTING_TERMS = [
  ...["podAffinity", "podAntiAffinity"].flatMap((affinity) => [
    `affinity/${affinity}/preferredDuringSchedulingIgnoredDuringExecution/podAffinityTerm`,
    `affinity/${affinity}/requiredDuringSchedulingIgnoredDuringExecution`,
  ]),
  "topologySpreadConstraints",
];

const SELECTORS: FieldSpec[] = [
  ...["Service", "ReplicationController"].map((kind) => ({ version: "v1", kind, path: "spec/selector", create: true })),
  ...["Deployment", "ReplicaSet", "DaemonSet"].map((kind) => ({
    kind,
    path: "spec/selector/matchLabels",
    create: true,
  })),
  { group: "apps", kind: "StatefulSet", path: "spec/selector/matchLabels", create: true },
  ...["Deployment", "StatefulSet"].flatMap((kind) =>
    POD_SELECTING_TERMS.map((term) => ({
      group: "apps",
      kind,
      path: `spec/template/spec/${term}/labelSelector/matchLabels`,
    })),
  ),
  { group: "batch", kind: "Job", path: "spec/selector/matchLabels" },
  { group: "batch", kind: "CronJob", path: "spec/jobTemplate/spec/selector/matchLabels" },
  { group: "policy", kind: "PodDisruptionBudget", path: "spec/selector/matchLabels" },
  ...["spec", "spec/ingress/from", "spec/egress/to"].map((owner) => ({
    group: "networking.k8s.io",
    kind: "NetworkPolicy",
    path: `${owner}/podSelector/matchLabels`,
  })),
];

const FIELDS = {
  namePrefix: [{ path: "metadata/name" }],
  nameSuffix: [{ path: "metadata/name" }],
  namespace: [
    { kind: "Namespace", path: "metadata/name", create: true },
    { group: "apiregistration.k8s.io", kind: "APIService", path: "spec/service/namespace", create: true },
    {
      group: "apiextensions.k8s.io",
      kind: "CustomResourceDefinition",
      path: "spec/conversion/webhook/clientConfig/service/namespace",
    },
  ],
  labels: [],
  templateLabels: TEMPLATE_LABELS,
  commonLabels: [...TEMPLATE_LABELS, ...SELECTORS],
  commonAnnotations: metadataFields("annotations"),
  images: ["spec", "spec/template/spec"].flatMap((pod) =>
    ["containers[]/image", "initContainers[]/image", "volumes[]/image/reference"].map((field) => ({
      path: `${pod}/${field}`,
    })),
  ),
  replicas: ["Deployment", "ReplicationController", "ReplicaSet", "StatefulSet"].map((kind) => ({
    kind,
    path: "spec/replicas",
    create: true,
  })),
  varReference: VAR_REFERENCES,
} satisfies Record<string, FieldSpec[]>;

export type TableName = keyof typeof FIELDS;
export const TABLE_NAMES = Object.keys(FIELDS) as TableName[];

/** Where each transformer writes, under the names that a `configurations` file uses. */
export type FieldTables = Record<TableName, FieldSpec[]> & { nameReference: NameReference[] };

export const DEFAULT_TABLES: FieldTables = { ...FIELDS, nameReference: NAME_REFERENCES };

export function mergeTables(first: FieldTables, second: FieldTables): FieldTables {
  if (second === first || second === DEFAULT_TABLES) return first;
  const merged = { ...first, nameReference: [...new Set([...first.nameReference, ...second.nameReference])] };
  for (const name of TABLE_NAMES) merged[name] = mergeFieldSpecs(first[name], second[name]);
  return merged;
}
