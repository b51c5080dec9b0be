import { stringifyYaml } from "../../core/yaml/index.ts";
import { productManifest } from "./product.ts";
import { signedLicense } from "./replicated-license.ts";
import { configMapOf, configOf, deploymentOf, ITEMS, replicasPatchOf, valuesOf } from "./shop.ts";

const chartOf = (folder: string) => ({
  [`${folder}/Chart.yaml`]: "apiVersion: v2\nname: shop\nversion: 1.0.0\n",
  [`${folder}/values.yaml`]: "page:\n  title: Café\n  colour: grey\n",
  [`${folder}/templates/page.yaml`]: configMapOf("page", "all: {{ toJson .Values | quote }}"),
});

/** Each kind of YAML file that people write, with the `agent render` that reads them and some of what it must print. */
export const RENDERS: Record<string, { files: Record<string, string>; args: string[]; prints: string[] }> = {
  "a KOTS release": {
    files: {
      "my app/config.yaml": configOf(ITEMS.hostname),
      "my app/web.yaml": deploymentOf("web", "shop/web:1"),
      "my app/settings.yaml": configMapOf(
        "settings",
        'hostname: repl{{ ConfigOption "hostname" }}',
        'seats: repl{{ LicenseFieldValue "seats" }} seats',
      ),
      "my values.yaml": valuesOf({ hostname: "café.example" }),
      "license.yaml": stringifyYaml(JSON.parse(signedLicense())),
      "my overlay/kustomization.yaml": "resources:\n  - ../../midstream\npatches:\n  - path: more replicas.yaml\n",
      "my overlay/more replicas.yaml": replicasPatchOf(3),
    },
    args: ["--config-values", "my values.yaml", "--license-file", "license.yaml", "--overlay", "my overlay"],
    prints: ["café.example", "5 seats", "replicas: 3"],
  },
  "a chart": {
    files: {
      ...chartOf("my app"),
      "my app/crds/a.yaml":
        "apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\nmetadata:\n  name: a\n",
      "my values.yaml": "page:\n  colour: blue\n",
      "environment.yaml": "site:\n  region: north\n",
    },
    args: ["--values", "my values.yaml", "--environment", "environment.yaml"],
    prints: ["Café", "blue", "north", "CustomResourceDefinition"],
  },
  "an Apollo product": {
    files: {
      "my app/deployment/manifest.yml": productManifest("1.0.0"),
      "my app/deployment/configuration.yml": "conf:\n  runtime:\n    title: Café\n    colour: grey\n",
      "overrides.yml": "1.0.0:\n  overrides:\n    runtime:\n      colour: blue\n",
      "roles.yml": "store:\n  - https://store.example\n",
    },
    args: ["--overrides", "overrides.yml", "--discovered", "roles.yml"],
    prints: ["Café", "blue"],
  },
  "an Apollo Module": {
    files: {
      "my app/module.yml": `name: shops
entities:
  - type: helmChart
    helmChart:
      productId: com.example:shop
      k8sNamespace: shop
`,
      ...chartOf("my app/products/com.example/shop/1.0.0"),
    },
    args: [],
    prints: ["Café"],
  },
  "a Swarm release": {
    files: {
      "my app/replicated.yaml": `# kind: replicated
name: Shop
version: 1.0.0
---
# kind: scheduler-swarm
version: "3.3"
services:
  web:
    image: shop/web:1
    hostname: '{{repl ConsoleSetting "tls.hostname" }}'
`,
      "site.yaml": "console:\n  tls.hostname: shop.example\n",
    },
    args: ["--swarm-settings", "site.yaml"],
    prints: ["shop.example"],
  },
};
