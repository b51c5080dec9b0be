import { describe, test } from "bun:test";
import { readFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { loadFormat } from "../../../core/formats.ts";
import { freshInputs, withContext } from "../../../core/inputs.ts";
import { render } from "../../../core/render.ts";
import { damaged, reshaped } from "../../support/damage.ts";
import { expectNoCrash, runs } from "../../support/fuzz.ts";
import { filesOf, NOW } from "../../support/product.ts";

function example(name) {
  const folder = join(import.meta.dir, "../../../examples", name);
  const paths = [...new Bun.Glob("**").scanSync(folder)].sort();
  return Object.fromEntries(paths.map((path) => [path, readFileSync(join(folder, path), "utf8")]));
}

const CHART = {
  "Chart.yaml": `apiVersion: v2
name: shop
version: 1.0.0
kubeVersion: ">1.0"
annotations:
  a: b
dependencies:
  - name: db
    version: 1.x
    alias: store
    condition: store.enabled
    import-values:
      - child: port
        parent: db
`,
  "values.yaml": "global:\n  a: 1\nsize: 1\nstore:\n  enabled: true\n",
  "values.schema.json": JSON.stringify(
    { required: ["size"], properties: { size: { exclusiveMinimum: 0 } }, dependencies: { size: ["store"] } },
    null,
    1,
  ),
  "templates/pod.yaml": `apiVersion: v1
kind: Pod
metadata:
  name: check
  annotations:
    helm.sh/hook: test
    helm.sh/hook-weight: "1"
    config.kubernetes.io/local-config: "false"
spec:
  containers:
    - name: check
      image: shop:{{ .Values.size }}
`,
  "charts/db/Chart.yaml": "apiVersion: v2\nname: db\nversion: 1.0.0\n",
  "charts/db/values.yaml": "port:\n  number: 5432\n",
};

describe.each([
  ["a KOTS release", example("tidewatch/1.1.0")],
  ["a chart", CHART],
  ["an Apollo product", example("logbook/2.0.0")],
  ["a Module", example("harbours")],
  ["a Swarm release", example("noticeboard")],
])("%s", async (_name, tree) => {
  const format = await loadFormat(filesOf(tree));
  const site = { name: "shop", namespace: "shop", hostRoot: "/srv/shop" };
  const inputsOf = (files) => freshInputs({ version: "1.0.0", files: filesOf(files) }, site);
  // Keys are made once, as they are for an installation.
  const { generated } = render(format, inputsOf(tree), NOW).inputs;
  const check = (files) =>
    expectNoCrash(() => {
      const { inputs } = render(format, { ...inputsOf(files), generated }, NOW);
      withContext(inputs, NOW, (context) => [format.form?.(context), format.settings(context, { showSecrets: false })]);
    });

  test("with a slip in it renders or is refused", () => fc.assert(fc.property(damaged(tree), check), runs(60)));

  test("with a map in place of any value renders or is refused", () => {
    for (const files of reshaped(tree, '{"toString": 1}')) check(files);
  });
});
