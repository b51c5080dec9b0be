import { app, builtin, inFolder, object, WEB, workloads } from "./objects.ts";

const IMAGES = ["a", "a:1", "a@sha256:ff", "a:1@sha256:ff", "a@sha512:ff", "ab:1", "h:5000/a", "h:5000/a:1", "h/x/a:1"];
const images = (rules) =>
  app(`images: [${rules}]`, [
    object("Pod", "w", `spec: {containers: [${IMAGES.map((image) => `{image: '${image}'}`)}]}`),
  ]);
const TERM = "{labelSelector: {matchLabels: {a: b}}}";
const AFFINITY = `{requiredDuringSchedulingIgnoredDuringExecution: [${TERM}], preferredDuringSchedulingIgnoredDuringExecution: [{podAffinityTerm: ${TERM}}]}`;
const LABELLED = [
  ...workloads(
    `{affinity: {podAffinity: ${AFFINITY}, podAntiAffinity: ${AFFINITY}}, topologySpreadConstraints: [${TERM}]}`,
  ),
  object("Service", "s, labels: null", "spec: null"),
  object("Service", "t", "spec: {selector: null}"),
  object("StatefulSet", "s", "spec: {volumeClaimTemplates: [{}], template: {metadata: null}}"),
  object("StatefulSet", "t", "spec: {volumeClaimTemplates: null}"),
  object("PodDisruptionBudget", "s", "spec: {selector: {matchLabels: null}}"),
  object("NetworkPolicy", "s", "spec: {podSelector: {}, ingress: [{from: [{podSelector: {matchLabels: {}}}]}]}"),
];
const WIDGET = object("Widget", "w", "spec: {image: a, size: 1, ref: x, tags: {}, empty: null}");
const BINDING = object(
  "RoleBinding",
  "r, namespace: old",
  "subjects: [{kind: ServiceAccount, name: a}, {kind: ServiceAccount, name: default, namespace: old}, {kind: Group, name: g}]",
);
const run = (kind, body) =>
  app("transformers: [t.yaml]", [WEB, WIDGET, BINDING, object("Namespace", "ns")], { "t.yaml": builtin(kind, body) });
const configured = (fields, config) => app(`configurations: [c.yaml]\n${fields}`, [WEB, WIDGET], { "c.yaml": config });
const VALUELESS = object(
  "Deployment",
  "web",
  "spec:\n  a:\n  b: null\n  c: ~\n  d:\n    e:\n    f: []\n  list:\n  - g:\n  template:\n    metadata:\n      labels:\n    spec:\n      volumes:\n      tolerations:\n      - key:\n      containers:\n      - name: c\n        env:\n        args:\n        ports: null\n      - name: d\n        resources:",
);
const merged = (resource, body) =>
  app("patches: [{path: p.yaml}]", [resource], { "p.yaml": object("Deployment", "web", body) });

const ITEMS = {
  type: "array",
  "x-kubernetes-patch-strategy": "merge",
  "x-kubernetes-patch-merge-key": "id",
  items: { $ref: "#/definitions/Item" },
};
const OPENAPI = JSON.stringify({
  definitions: {
    Item: { type: "object", properties: { items: ITEMS } },
    Widget: {
      type: "object",
      properties: { spec: { type: "object", properties: { items: ITEMS } } },
      "x-kubernetes-group-version-kind": [{ group: "example.com", version: "v1", kind: "Widget" }],
    },
  },
});
const CRDS = JSON.stringify({
  "example.com/v1.Widget": {
    Schema: {
      properties: {
        apiVersion: { type: "string" },
        kind: { type: "string" },
        metadata: { type: "object" },
        spec: { $ref: "example.com/v1.Spec" },
      },
    },
  },
  "example.com/v1.Spec": {
    Schema: {
      properties: {
        secret: { "x-kubernetes-object-ref-api-version": "v1", "x-kubernetes-object-ref-kind": "Secret" },
        tags: { "x-kubernetes-label-selector": "" },
        notes: { "x-kubernetes-annotation": "" },
        id: { "x-kubernetes-identity": "" },
      },
    },
  },
});

export const TRANSFORMERS = {
  "replacing a whole object does nothing": merged(WEB, "$patch: replace\nspec: {replicas: 2}"),
  "replacing a whole object by target does nothing": app("patches: [{path: p.yaml, target: {name: web}}]", [WEB], {
    "p.yaml": object("Deployment", "web", "$patch: replace\nspec: {replicas: 2}"),
  }),
  "configurations reach the overlay": app(
    "resources: [base]\ncommonLabels: {k: v}\nnamePrefix: p-",
    [],
    inFolder("base", configured("", "commonLabels: [{kind: Widget, path: spec/tags}]\nnamePrefix: [{path: spec/ref}]")),
  ),
  "a transformer written in place": app(
    `transformers: [${JSON.stringify(builtin("SuffixTransformer", "suffix: -s\nfieldSpecs: [{path: metadata/name}]"))}]`,
    [WEB],
  ),
  "a label path with a slash": run(
    "AnnotationsTransformer",
    "annotations: {k: v}\nfieldSpecs: [{path: 'spec/a\\/b/c', create: true}]",
  ),
  "a namespace on a cluster-scoped object stays": app("namespace: ns", [
    object("ClusterRole", "r, namespace: old"),
    object("Widget", "w"),
    object("IngressClass", "i"),
    object("ValidatingAdmissionPolicy", "v"),
  ]),
  "labels then selectors in one list": app(
    "labels: [{pairs: {a: b}}, {pairs: {a: c, d: ''}, includeSelectors: true}]\ncommonLabels: {a: e}",
    [WEB],
  ),
  "an openapi file gives the only merge keys": app(
    "openapi: {path: s.json}\npatches: [{path: p.yaml}]",
    [WEB, object("Widget", "w", "spec: {items: [{id: a, v: 1, items: [{id: c}]}, {id: b}]}")],
    {
      "s.json": OPENAPI,
      "p.yaml": `${object("Widget", "w", "spec: {items: [{id: a, items: [{id: d}]}]}")}\n---\n${object("Deployment", "web", "spec: {template: {spec: {containers: [{name: app}]}}}")}`,
    },
  ),
  "the built-in openapi version": app("openapi: {version: v1.21.2}", [WEB]),
  "refused: another openapi version": app("openapi: {version: v1.30.0}", [WEB]),
  "a crds file marks fields": app(
    "crds: [c.json]\nnamePrefix: p-\ncommonLabels: {k: v}\ncommonAnnotations: {a: b}",
    [object("Secret", "s"), object("Widget", "w", "spec: {secret: {name: s}, tags: {}, notes: {}, id: x}")],
    { "c.json": CRDS },
  ),
  "refused: a manifest under crds": app("crds: [r.yaml]", [object("CustomResourceDefinition", "c")]),
  "a new image name keeps tag and digest": images("{name: a, newName: 'r:1/b'}"),
  "a new tag drops the digest": images("{name: a, newTag: '2'}, {name: 'h:5000/a', digest: 'sha256:00'}"),
  "a new tag and digest": images("{name: a, newTag: '2', digest: 'sha256:00'}"),
  "a tag suffix": images("{name: a, tagSuffix: -x}"),
  "an image name with a tag, or a pattern": images("{name: 'a:1', newTag: '2'}, {name: 'h.*', newTag: '3'}"),
  "image rules chain": images("{name: a, newName: b}, {name: b, newTag: '2'}"),
  "an image rule that matches its own result": images("{name: '.*', newName: r/a}"),
  "images in pods of every kind": app(
    "images: [{name: a, newTag: '2'}]",
    workloads(
      "{containers: [{image: a}, {name: none}], initContainers: [{image: a}], ephemeralContainers: [{image: a}], volumes: [{image: {reference: a}}]}",
    ),
  ),
  "null container lists": app("images: [{name: a, newTag: '2'}]", [
    object("Pod", "w", "spec: {containers: [{image: a}], initContainers: null, volumes: null}"),
  ]),
  "common labels": app("commonLabels: {k: 'true'}", LABELLED),
  "template labels": app("labels: [{pairs: {k: v}, includeTemplates: true}]", LABELLED),
  "common annotations": app("commonAnnotations: {k: '1'}", LABELLED),
  "labels with their own fields": app(
    "labels: [{pairs: {k: v}, fields: [{kind: Widget, path: spec/tags}, {path: spec/new, create: true}]}]",
    [WEB, WIDGET],
  ),
  "configured fields": configured(
    "namePrefix: p-\nnameSuffix: -s\nnamespace: ns\nimages: [{name: a, newTag: '2'}]\nreplicas: [{name: w, count: 0}]\ncommonLabels: {k: v}",
    "namePrefix: [{path: spec/ref}]\nnameSuffix: [{path: spec/ref}]\nnamespace: [{kind: Widget, path: spec/ns, create: true}]\nimages: [{path: spec/image}]\nreplicas: [{kind: Widget, path: spec/size}]\ncommonLabels: [{path: spec/tags}]",
  ),
  "configured labels, plain": configured("labels: [{pairs: {k: v}}]", "labels: [{path: spec/tags}]"),
  "configured labels, with selectors": configured(
    "labels: [{pairs: {k: v}, includeSelectors: true}]",
    "labels: [{path: spec/tags}]",
  ),
  "a configured image that is created": configured(
    "images: [{name: a, newTag: '2'}]",
    "images: [{path: spec/other, create: true}]",
  ),
  LabelTransformer: run(
    "LabelTransformer",
    "labels: {k: v}\nfieldSpecs: [{path: metadata/labels}, {kind: Widget, path: spec/empty, create: true}]",
  ),
  AnnotationsTransformer: run(
    "AnnotationsTransformer",
    "annotations: {k: v}\nfieldSpecs: [{path: metadata/annotations}]",
  ),
  "a transformer's unknown fields are ignored": run(
    "LabelTransformer",
    "labels: {k: v}\nnote: x\nfieldSpecs: [{path: metadata/labels, create: true}]",
  ),
  PrefixSuffixTransformer: run(
    "PrefixSuffixTransformer",
    "prefix: p-\nsuffix: -s\nfieldSpecs: [{kind: Widget, path: metadata/name}, {path: spec/ref}]",
  ),
  "NamespaceTransformer, unset only": run(
    "NamespaceTransformer",
    "unsetOnly: true\nsetRoleBindingSubjects: allServiceAccounts",
  ),
  "NamespaceTransformer, no subjects": run(
    "NamespaceTransformer",
    "setRoleBindingSubjects: none\nfieldSpecs: [{kind: Namespace, path: metadata/name}, {path: metadata/namespace, create: true}]",
  ),
  ImageTagTransformer: run(
    "ImageTagTransformer",
    "imageTag: {name: 'a|nginx', newTag: '2'}\nfieldSpecs: [{path: spec/image}]",
  ),
  ReplicaCountTransformer: run(
    "ReplicaCountTransformer",
    "replica: {name: w, count: 3}\nfieldSpecs: [{path: spec/size}]",
  ),
  PatchTransformer: run(
    "PatchTransformer",
    "target: {kind: Widget}\noptions: {allowNameChange: true}\npatch: '{kind: Widget, metadata: {name: z}}'",
  ),
  PatchJson6902Transformer: run(
    "PatchJson6902Transformer",
    `target: {kind: Widget, name: w}\njsonOp: '[{"op": "remove", "path": "/spec/ref"}]'`,
  ),
  HashTransformer: run("HashTransformer", ""),
  ValueAddTransformer: run(
    "ValueAddTransformer",
    "value: v\ntargets: [{selector: {kind: Widget}, fieldPath: spec/ref, filePathPosition: 1}, {selector: {kind: Widget}, fieldPath: spec/a/b}, {selector: {kind: Deployment}, fieldPath: metadata/namespace}]",
  ),
  "transformers built from a folder": app(
    "transformers: [t]",
    [WEB],
    inFolder("t", app("namespace: built", [builtin("NamespaceTransformer", "")])),
  ),
  "legacy fields": app(
    "bases: [base]\nimageTags: [{name: nginx, newTag: '2'}]\nnamePrefix: p-\npatchesStrategicMerge: [p.yaml]\nconfigMapGenerator: [{name: cm, env: e}]\npatchesJson6902: [{target: {group: apps, version: v1, kind: Deployment, name: web}, path: j.json}]",
    [],
    {
      ...inFolder("base", app("", [WEB])),
      e: "A=1",
      "p.yaml": object("Deployment", "web", "spec: {replicas: 2}"),
      "j.json": '[{"op": "add", "path": "/spec/x", "value": 1}]',
    },
  ),
  "a merge patch removes valueless keys": merged(VALUELESS, "spec: {replicas: 2}"),
  "a merge patch removes valueless keys beside its own": merged(
    VALUELESS,
    "spec: {template: {spec: {containers: [{name: c, image: a}]}}}",
  ),
  "a merge patch after a JSON patch keeps null": app(
    "patches: [{target: {name: web}, patch: '- {op: add, path: /spec/x, value: 1}'}, {path: p.yaml}]",
    [VALUELESS],
    { "p.yaml": object("Deployment", "web", "spec: {replicas: 2}") },
  ),
  "valueless keys go after other steps too": app("resources: [base]\npatches: [{path: p.yaml}]", [], {
    ...inFolder("base", app("namespace: ns\ncommonAnnotations: {a: b}", [VALUELESS])),
    "p.yaml": object("Deployment", "web", "spec: {replicas: 2}"),
  }),
  "valueless keys stay without a patch": app("namespace: ns", [VALUELESS]),
  "build metadata": app(
    "resources: [base]\nbuildMetadata: [originAnnotations, managedByLabel]\nsecretGenerator: [{name: s}]",
    [],
    inFolder("base", app("configMapGenerator: [{name: cm}]", [WEB])),
  ),
};
