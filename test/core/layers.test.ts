import { expect, test } from "bun:test";
import { applyLayers } from "../../core/layers.ts";
import { Manifest } from "../../core/manifest.ts";
import { makeMidstream } from "../../core/midstream.ts";
import { encodeText } from "../../core/text.ts";

function job(hook, { namespace, secrets = [] } = {}) {
  const spec = { containers: [{ name: "c", image: `${hook}:1` }], imagePullSecrets: secrets.map((name) => ({ name })) };
  const metadata = { name: "migrate", labels: { hook }, ...(namespace && { namespace }) };
  return new Manifest({ apiVersion: "batch/v1", kind: "Job", metadata, spec: { template: { spec } } }, { file: hook });
}

function layer(manifests, patches) {
  const midstream = makeMidstream(manifests, {
    namespace: "shop",
    pullSecret: { name: "login", dockerConfigJson: "{}" },
    rename: ({ name }) => `mirror.test/${name}`,
  });
  const kustomization = encodeText(JSON.stringify({ resources: ["../../midstream"], patches }));
  const warnings = [];
  const output = { objects: manifests.map((manifest) => ({ manifest })), midstream };
  const { objects, unmatched } = applyLayers(output, new Map([["kustomization.yaml", kustomization]]), "shop", (each) =>
    warnings.push(each),
  );
  const all = objects.map(({ manifest }) => manifest.object);
  return { all, jobs: all.filter(({ kind }) => kind === "Job"), unmatched, warnings };
}

function patch(namespace, target) {
  const metadata = { name: "migrate", namespace };
  return {
    target,
    patch: JSON.stringify({ apiVersion: "batch/v1", kind: "Job", metadata, spec: { backoffLimit: 7 } }),
  };
}

test("every repeat gets the patch, the image name and the pull secret, and keeps its own secrets", () => {
  const { all, jobs, unmatched } = layer([job("a", { secrets: ["own"] }), job("b"), job("c")], [patch()]);
  expect(all.map(({ kind }) => kind)).toEqual(["Job", "Job", "Job", "Secret"]);
  expect(jobs.map(({ spec }) => spec.backoffLimit)).toEqual([7, 7, 7]);
  const pods = jobs.map(({ spec }) => spec.template.spec);
  expect(pods.map((pod) => pod.containers[0].image)).toEqual(["a", "b", "c"].map((name) => `mirror.test/${name}:1`));
  expect(pods.map((pod) => pod.imagePullSecrets.map(({ name }) => name).sort())).toEqual([
    ["login", "own"],
    ["login"],
    ["login"],
  ]);
  expect(unmatched).toEqual([]);
});

test("a patch that selects only a repeat is matched", () => {
  const { jobs, unmatched } = layer([job("a"), job("b")], [patch(undefined, { labelSelector: "hook=b" })]);
  expect(jobs.map(({ spec }) => spec.backoffLimit)).toEqual([undefined, 7]);
  expect(unmatched).toEqual([]);
});

test.each([
  ["shop", 1],
  ["default", 0],
])("no namespace beside %s keeps both", (namespace, repeats) => {
  const { jobs, warnings } = layer([job("a"), job("b", { namespace })], [patch(undefined, { name: "migrate" })]);
  expect(jobs.map(({ spec }) => spec.backoffLimit)).toEqual([7, 7]);
  expect(warnings).toHaveLength(repeats);
});

test.each([
  ["shop", patch(), 'Write "namespace: shop"'],
  [undefined, patch("shop"), 'Remove "namespace: shop"'],
  [undefined, patch(undefined, { kind: "Job", name: "migrate", namespace: "shop" }), 'Remove "namespace: shop"'],
])("a patch that misses by its namespace says what to write (%#)", (namespace, entry, advice) => {
  expect(layer([job("a", { namespace })], [entry]).unmatched[0].remedy).toContain(advice);
});

test.each([
  ["metadata:\n  name: a\n\n# note\n  labels: {x: z}\n", true],
  ["metadata: {name: a, labels: {x: z}}\n", true],
  ["metadata:\n  name: &n a\n  labels: {x: z}\nstatus: *n\n", false],
])("a CRD's body keeps its text when only its metadata changes (%#)", (metadata, spliced) => {
  const body = "spec:\n  group:   kept # as written\n";
  const text = `apiVersion: apiextensions.k8s.io/v1\nkind: CustomResourceDefinition\n${metadata}${body}`;
  const manifest = new Manifest(text, { file: "crd.yaml" });
  const kustomization = "resources: [../../midstream]\ncommonAnnotations: {a: 'yes'}\nlabels: [{pairs: {b: c}}]\n";
  const output = { objects: [{ manifest }], midstream: { kustomization: {}, files: new Map() } };
  const [result] = applyLayers(
    output,
    new Map([["kustomization.yaml", encodeText(kustomization)]]),
    "shop",
    () => {},
  ).objects;
  expect(result.manifest.text.endsWith(body)).toBe(spliced);
  expect(result.manifest.object).toEqual({
    ...manifest.object,
    metadata: { name: "a", labels: { x: "z", b: "c" }, annotations: { a: "yes" } },
  });
});

test("a word that Kustomize would read otherwise is rewritten in base/, even after a block scalar", () => {
  const text = "kind: A\nmetadata: {name: a}\nspec:\n  about: |\n    turn it on\n\n    or off\n";
  const stored = (text) => {
    const output = {
      objects: [{ manifest: new Manifest(text, { file: "a" }) }],
      midstream: { kustomization: {}, files: new Map() },
    };
    return Buffer.from(
      applyLayers(output, new Map(), "shop", () => {})
        .tree()
        .get("base/a-a.yaml"),
    ).toString();
  };
  expect(stored(text)).toBe(text);
  expect(stored(`${text}  flag: on\n`)).toContain("flag: true");
});
