import { productManifest } from "../product.ts";
import { configMapOf, configOf, valuesOf } from "../shop.ts";

/** Certificates last a century, so that no fixture comes due for renewal. */
const DAYS = 36500;

/** A small release of one format. It prints its setting and `release-VERSION` as plain text, and has secrets. */
interface Sample {
  files(version: string): Record<string, string>;
  /** For `config set`: changes "first-value" to "second-value". */
  edit: string;
  /** For `install`. Paths are those of `OPERATOR_FILES`. */
  flags: string[];
}

const secretOf = (name: string, ...lines: string[]) =>
  configMapOf(name, ...lines)
    .replace("ConfigMap", "Secret")
    .replace("\ndata:", "\nstringData:");

const chartOf = (name: string, version: string, under = "") => ({
  [`${under}Chart.yaml`]: `apiVersion: v2\nname: ${name}\nversion: ${version}\n`,
  [`${under}values.yaml`]: "title: untitled\n",
  [`${under}templates/page.yaml`]: configMapOf("page", "title: {{ .Values.title }}", `label: release-${version}`),
  [`${under}templates/keys.yaml`]: secretOf(
    "keys",
    "password: {{ randAlphaNum 20 | quote }}",
    `ca: {{ (genCA "ca" ${DAYS}).Cert | quote }}`,
  ),
});

const INIT = `#!/bin/sh
case "$1" in start) : >var/up;; stop) /bin/rm -f var/up;; status) test -e var/up || exit 3;; esac
`;

/** By the app's name. */
export const SAMPLES: Record<string, Sample> = {
  kots: {
    edit: "title=second-value",
    flags: [
      "--namespace=fixture-kots",
      "--config-values=config.yaml",
      "--overlay=overlay",
      "--license-file=license.yaml",
    ],
    files: (version) => ({
      "application.yaml":
        "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata: {name: kots}\nspec: {allowRollback: true}\n",
      "config.yaml": configOf(
        "name: title, type: text, required: true",
        "name: token, type: password",
        "name: password, type: password, hidden: true, value: '{{repl RandomString 24}}'",
      ),
      "page.yaml": configMapOf(
        "page",
        'title: repl{{ ConfigOption "title" }}',
        `label: release-${version}`,
        'customer: repl{{ LicenseFieldValue "customerName" }}',
      ),
      "keys.yaml": secretOf(
        "keys",
        'token: repl{{ ConfigOption "token" | quote }}',
        'password: repl{{ ConfigOption "password" | quote }}',
        "session: repl{{ randAlphaNum 20 | quote }}",
        `cert: repl{{ TLSCert "web" "web.example.com" nil nil ${DAYS} | quote }}`,
      ),
      "preflight.yaml": `apiVersion: troubleshoot.sh/v1beta2
kind: Preflight
metadata: {name: checks}
spec:
  analyzers:
    - clusterVersion:
        outcomes: [{fail: {when: "< 1.10.0", message: Too old}}, {pass: {message: New enough}}]
`,
    }),
  },
  helm: {
    edit: "title=second-value",
    flags: ["--namespace=fixture-helm", "--values=values.yaml", "--overlay=overlay"],
    files: (version) => chartOf("helm", version),
  },
  product: {
    edit: "--overrides=second-overrides.yml",
    flags: ["--overrides=overrides.yml", "--secret=token=given-secret"],
    files: (version) => ({
      "deployment/manifest.yml": productManifest(version),
      "deployment/configuration.yml": `generated_secrets:
  session: {type: random_string}
conf:
  title: untitled
  label: release-${version}
  session: '{{secret("session")}}'
  token: '{{secret("token")}}'
`,
      "service/bin/init.sh": INIT,
    }),
  },
  module: {
    edit: "title=second-value",
    flags: ["--var=title=first-value", "--secret=feed.token=given-secret"],
    files: (version) => ({
      ...chartOf("gauge", version, `products/com.example/gauge/${version}/`),
      "module.yml": `name: module
displayName: Module
description: One chart
variables:
  title: {type: string, string: {description: The title}}
entities:
  - type: helmChart
    helmChart:
      productId: com.example:gauge
      k8sNamespace: fixture-module
      configOverrides: |
        1.0.0:
          overrides:
            title: "{{ moduleVariable.title }}"
      secretRequirements:
        feed: {type: multikey, multikey: {description: A login, keys: [token]}}
`,
    }),
  },
  swarm: {
    edit: "title=second-value",
    flags: ["--config-values=config.yaml"],
    files: (version) => ({
      "replicated.yaml": `---
# kind: replicated
name: swarm
config:
  - name: main
    items:
      - {name: title, type: text}
      - {name: token, type: password}
      - {name: password, type: password, hidden: true, value: '{{repl RandomString 24}}'}
swarm:
  secrets:
    - {name: password, value: '{{repl ConfigOption "password" }}'}
---
# kind: scheduler-swarm
version: "3.8"
services:
  web:
    image: registry.example.com/web:1
    environment:
      TITLE: {{repl ConfigOption "title" }}
      LABEL: release-${version}
    secrets: [password]
secrets:
  password: {external: true}
`,
    }),
  },
};

export const OPERATOR_FILES = {
  "config.yaml": valuesOf({ title: "first-value", token: "given-secret" }),
  "values.yaml": "# Ours.\ntitle: first-value\n",
  "overrides.yml": "1.0.0:\n  overrides: {title: first-value}\n",
  "second-overrides.yml": "1.0.0:\n  overrides: {title: second-value}\n",
  "license.yaml":
    "apiVersion: kots.io/v1beta1\nkind: License\nmetadata: {name: customer}\nspec: {licenseID: fixture-license, appSlug: kots, customerName: Customer}\n",
  "overlay/kustomization.yaml": "# Ours.\nresources: [../../midstream]\ncommonAnnotations: {team: harbour}\n",
};

export const NAMESPACES = ["fixture-kots", "fixture-helm", "fixture-module"];
