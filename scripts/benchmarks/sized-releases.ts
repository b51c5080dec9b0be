/** Releases that grow in one direction each. Paths start with `release/` or `overlay/`, or are `config.yaml`. */
export type Tree = Record<string, string>;

function repeat(count: number, text: (index: number) => string): string {
  return Array.from({ length: count }, (_, index) => text(index)).join("");
}

function files(count: number, file: (index: number) => [path: string, text: string]): Tree {
  return Object.fromEntries(Array.from({ length: count }, (_, index) => file(index)));
}

/** Two objects, one of which names the other, so that renaming has references to follow. */
function workload(name: string, value: string): string {
  return `---
apiVersion: v1
kind: ConfigMap
metadata:
  name: ${name}
data:
  value: ${value}
---
apiVersion: apps/v1
kind: Deployment
metadata:
  name: ${name}
  labels:
    app: ${name}
spec:
  selector:
    matchLabels:
      app: ${name}
  template:
    metadata:
      labels:
        app: ${name}
    spec:
      containers:
        - name: main
          image: example.com/${name}:1.0
          envFrom:
            - configMapRef:
                name: ${name}
`;
}

function overlay(fields: string): Tree {
  return { "overlay/kustomization.yaml": `resources: [../../midstream]\n${fields}` };
}

function config(items: string): Tree {
  const header = "apiVersion: kots.io/v1beta1\nkind: Config\nmetadata: {name: bench}\n";
  return { "release/config.yaml": `${header}spec:\n  groups:\n    - name: main\n      items:\n${items}` };
}

/** One object that reads every config item. */
function reader(count: number): Tree {
  const data = repeat(count, (index) => `  key${index}: repl{{ ConfigOption "item${index}" | quote }}\n`);
  return { "release/settings.yaml": `apiVersion: v1\nkind: ConfigMap\nmetadata: {name: bench}\ndata:\n${data}` };
}

function chart(objects: number): Tree {
  return {
    "release/Chart.yaml": "apiVersion: v2\nname: bench\nversion: 1.0.0\n",
    "release/values.yaml": repeat(objects / 2, (index) => `web${index}:\n  value: text\n`),
    ...files(objects / 2, (index) => [
      `release/templates/web${index}.yaml`,
      workload(`web${index}`, `{{ .Values.web${index}.value }}-{{ randAlphaNum 8 }}`),
    ]),
  };
}

function manifests(count: number): Tree {
  return files(count, (index) => [`release/web${index}.yaml`, workload(`web${index}`, "repl{{ Namespace }}")]);
}

/** A patch for each workload. */
function targeted(count: number, target: (name: string) => string): Tree {
  const patch = '    patch: "[{op: add, path: /spec/replicas, value: 2}]"\n';
  const entries = repeat(count, (index) => `  - target: {kind: Deployment, ${target(`web${index}`)}}\n${patch}`);
  return { ...manifests(count), ...overlay(`patches:\n${entries}`) };
}

const RENAMING = overlay("namePrefix: site-\nnamespace: shop\ncommonAnnotations: {example.com/owner: platform}\n");

export const SIZED_RELEASES: Record<string, (size: number) => Tree> = {
  "objects in a chart": (size) => ({ ...chart(size), ...RENAMING }),
  "objects in KOTS files": (size) => ({ ...manifests(size / 2), ...RENAMING }),
  "objects in one file": (size) => ({
    "release/all.yaml": repeat(size / 2, (index) => workload(`web${index}`, "repl{{ RandomString 8 }}")),
    ...RENAMING,
  }),
  "merge patches": (size) => ({
    ...manifests(size),
    ...overlay(`patches:\n${repeat(size, (index) => `  - path: web${index}.yaml\n`)}`),
    ...files(size, (index) => [
      `overlay/web${index}.yaml`,
      `apiVersion: apps/v1\nkind: Deployment\nmetadata: {name: web${index}}\nspec: {replicas: 2}\n`,
    ]),
  }),
  "JSON patches by name": (size) => targeted(size, (name) => `name: ${name}`),
  "JSON patches by label": (size) => targeted(size, (name) => `labelSelector: app=${name}`),
  "patches on one object": (size) => ({
    ...manifests(1),
    ...overlay(
      `patches:\n${repeat(
        size,
        (index) =>
          `  - patch: "{apiVersion: v1, kind: ConfigMap, metadata: {name: web0}, data: {key${index}: text}}"\n`,
      )}`,
    ),
  }),
  "config items with values": (size) => ({
    ...config(repeat(size, (index) => `        - {name: item${index}, type: ${index % 4 ? "text" : "password"}}\n`)),
    ...reader(size),
    "config.yaml": `apiVersion: kots.io/v1beta1\nkind: ConfigValues\nspec:\n  values:\n${repeat(
      size,
      (index) => `    item${index}: {${index % 4 ? "value" : "valuePlaintext"}: value-of-${index}}\n`,
    )}`,
  }),
  "config items made from others": (size) => ({
    ...config(
      repeat(size, (index) => {
        const value = index % 10 ? `ConfigOption "item${index - 1}"` : "RandomString 16";
        return `        - name: item${index}\n          type: text\n          value: 'repl{{ ${value} }}'\n`;
      }),
    ),
    ...reader(size),
  }),
};
