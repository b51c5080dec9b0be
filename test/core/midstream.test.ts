import { expect, test } from "bun:test";
import { nameInRegistry } from "../../core/images.ts";
import { Manifest } from "../../core/manifest.ts";
import { makeMidstream } from "../../core/midstream.ts";
import { parseYamlDocuments } from "../../core/yaml/index.ts";

const local = { namespace: "shop", rename: (image: any) => nameInRegistry(image, { host: "r.test", namespace: "ns" }) };
const login = { namespace: "shop", pullSecret: { name: "pull", dockerConfigJson: "{}" } };

function pod(image: string, metadata = {}, spec = {}) {
  const object = { apiVersion: "v1", kind: "Pod", metadata: { name: "p", ...metadata } };
  return new Manifest({ ...object, spec: { containers: [{ name: "c", image }], ...spec } }, { file: "pod.yaml" });
}

function documents(midstream: any, file: string): any[] {
  return parseYamlDocuments(Buffer.from(midstream.files.get(file)).toString());
}

test("each spelling of an image gets one entry", () => {
  const pods = ["nginx:1", "nginx:2", "docker.io/library/nginx:1", "r.test/ns/nginx:1"].map((image) => pod(image));
  expect(makeMidstream(pods, local).kustomization.images).toEqual([
    { name: "docker.io/library/nginx", newName: "r.test/ns/nginx" },
    { name: "nginx", newName: "r.test/ns/nginx" },
  ]);
});

test.each([
  ["other tags", "a/redis:6", "b/redis:7"],
  ["digests", "a/redis@sha256:aa", "b/redis@sha256:bb"],
  ["one image, proxied and not", "quay.io/a/redis:7", "proxy.test/proxy/app/quay.io/a/redis:7"],
])("%s can share a repository", (_rule, a, b) => {
  expect(makeMidstream([pod(a), pod(b)], local).kustomization.images).toHaveLength(2);
});

test("a pod keeps its own pull secrets, and gets ours once", () => {
  const pods = ["own", "pull"].map((name) => pod("a", { name }, { imagePullSecrets: [{ name }] }));
  const patches = documents(makeMidstream(pods, login), "pullsecrets.yaml");
  expect(patches.map((patch) => patch.spec.imagePullSecrets)).toEqual([[{ name: "own" }, { name: "pull" }]]);
});

test("the secret is in each namespace with a pod, unless the release has it there", () => {
  const own = { apiVersion: "v1", kind: "Secret", metadata: { name: "pull", namespace: "b" } };
  const objects = [pod("a", { namespace: "a" }), pod("a", { namespace: "b" }), new Manifest(own, { file: "s.yaml" })];
  const secrets = documents(makeMidstream(objects, login), "secret.yaml");
  expect(secrets.map((secret) => secret.metadata.namespace)).toEqual(["shop", "a"]);
});
