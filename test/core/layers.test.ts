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
