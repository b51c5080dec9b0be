import { expect, test } from "bun:test";
import fc from "fast-check";
import { canonicalName, findNestedImages, findPodSpec, nameInRegistry, parseImage } from "../../core/images.ts";

test.each([
  ["nginx", "docker.io/library/nginx"],
  ["library/nginx:1", "docker.io/library/nginx"],
  ["index.docker.io/nginx", "docker.io/library/nginx"],
  ["bitnami/redis:7", "docker.io/bitnami/redis"],
  ["localhost/app", "localhost/app"],
  ["registry:5000/a/b:1@sha256:ab", "registry:5000/a/b"],
  ["[::1]:5000/app", "[::1]:5000/app"],
])("%s is in repository %s", (reference, expected) => {
  expect(canonicalName(parseImage(reference)!)).toBe(expected);
});

test.each(["", "$(IMAGE)", "nginx:", "a b", "/app"])("%j is no image", (text) => {
  expect(parseImage(text)).toBeUndefined();
});

test("a reference comes apart into what it was made of, and renaming twice changes nothing more", () => {
  const word = fc.stringMatching(/^[a-z0-9]{1,8}$/);
  const registry = { host: "local:5000", namespace: "ns" };
  const property = fc.property(
    fc.constantFrom("", "quay.io/", "host:5000/"),
    fc.array(word, { minLength: 1, maxLength: 3 }),
    fc.option(word, { nil: undefined }),
    fc.constantFrom(undefined, "sha256:0af"),
    (host, path, tag, digest) => {
      const name = host + path.join("/");
      const image = parseImage(name + (tag ? `:${tag}` : "") + (digest ? `@${digest}` : ""))!;
      expect(image).toMatchObject({ name, tag, digest });
      const renamed = nameInRegistry(image, registry);
      expect(nameInRegistry(parseImage(renamed)!, registry)).toBe(renamed);
    },
  );
  fc.assert(property, { seed: 1 });
});

test("pod specs are found in Pods, workloads and CronJobs, and nested images outside CRDs", () => {
  const spec = { initContainers: [{ image: "a" }], containers: [{ image: "b" }, { name: "none" }] };
  expect(findPodSpec({ kind: "Pod", spec })).toEqual({ path: ["spec"], images: ["a", "b"] });
  expect(findPodSpec({ kind: "Rollout", spec: { template: { spec } } })?.images).toEqual(["a", "b"]);
  expect(findPodSpec({ kind: "CronJob", spec: { jobTemplate: { spec: { template: { spec } } } } })?.path).toHaveLength(
    5,
  );
  expect(findPodSpec({ kind: "Prometheus", spec })).toBeUndefined();
  expect(findNestedImages({ kind: "Prometheus", spec })).toEqual(["a", "b"]);
  expect(findNestedImages({ kind: "CustomResourceDefinition", spec })).toEqual([]);
});
