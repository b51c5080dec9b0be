import { expect } from "bun:test";
import { Host, type Result, type Tree } from "./agent.ts";

/** A KOTS Config with these items, each a YAML flow map's content. */
export const configOf = (...items: string[]) => `apiVersion: kots.io/v1beta1
kind: Config
metadata: {name: shop}
spec:
  groups:
    - name: main
      items:
${items.map((item) => `        - {${item}}\n`).join("")}`;

export const valuesOf = (values: Record<string, string>) => `apiVersion: kots.io/v1beta1
kind: ConfigValues
spec:
  values:
${Object.entries(values)
  .map(([key, value]) => `    ${key}: {value: ${JSON.stringify(value)}}\n`)
  .join("")}`;

/** A ConfigMap whose first data line is line 6. */
export const configMapOf = (name: string, ...lines: string[]) => `apiVersion: v1
kind: ConfigMap
metadata:
  name: ${name}
data:
${lines.map((line) => `  ${line}\n`).join("")}`;

export const deploymentOf = (name: string, image: string) => `apiVersion: apps/v1
kind: Deployment
metadata:
  name: ${name}
spec:
  replicas: 1
  template:
    spec:
      containers:
        - name: web
          image: ${image}
`;

export const replicasPatchOf = (replicas: number) =>
  `apiVersion: apps/v1\nkind: Deployment\nmetadata:\n  name: web\nspec:\n  replicas: ${replicas}\n`;

export const ITEMS = {
  hostname: "name: hostname, type: text, required: true",
  theme: "name: theme, type: text, default: light",
  token: "name: api_token, type: password",
  password: "name: db_password, type: password, hidden: true, value: '{{repl RandomString 24}}'",
};

/** A small KOTS release with each kind of setting. */
export const SHOP = {
  "config.yaml": configOf(...Object.values(ITEMS)),
  "web.yaml": deploymentOf("web", "shop/web:1"),
  "settings.yaml": configMapOf(
    "settings",
    'hostname: repl{{ ConfigOption "hostname" | quote }}',
    'theme: repl{{ ConfigOption "theme" | quote }}',
    'token: repl{{ ConfigOption "api_token" | quote }}',
  ),
  "secret.yaml": `apiVersion: v1
kind: Secret
metadata:
  name: keys
stringData:
  password: repl{{ ConfigOption "db_password" | quote }}
  session: repl{{ randAlphaNum 20 | quote }}
`,
};

export const OVERLAY = {
  "kustomization.yaml":
    "# Ours.\nresources:\n  - ../../midstream\npatches:\n  - path: replicas.yaml\n    target: {kind: Deployment, name: web}\n",
  "replicas.yaml": replicasPatchOf(3),
};

export const DOWNSTREAM = "overlays/downstreams/this-cluster";

/** A host with the release in `release/`, the overlay in `overlay/` and a hostname in `values.yaml`. */
export function shopHost(changes: Tree = {}): Host {
  const host = new Host({ "values.yaml": valuesOf({ hostname: "shop.example.com" }) });
  host.write(SHOP, "release");
  host.write(OVERLAY, "overlay");
  host.write(changes);
  return host;
}

export const INSTALL = [
  "install",
  "release",
  "--name",
  "shop",
  "--config-values",
  "values.yaml",
  "--overlay",
  "overlay",
];

export function installedShop(changes: Tree = {}): Host {
  const host = shopHost(changes);
  host.ok(INSTALL);
  return host;
}

export const statusesOf = (host: Host) => host.versions().map(({ status }) => status);

/** The command exited with `code`, printed no result and no stack trace, and said each of these things. */
export function expectRefusal({ code: actual, stdout, stderr }: Result, code: number, ...said: (string | RegExp)[]) {
  for (const text of said) expect(stderr).toMatch(text);
  expect(stderr).not.toMatch(/^\s+at .*:\d+|\$bunfs/m);
  expect({ code: actual, stdout }).toEqual({ code, stdout: "" });
}
