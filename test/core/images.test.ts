import { expect, test } from "bun:test";
import fc from "fast-check";
import {
  canonicalName,
  destinationOf,
  findNestedImages,
  findPodSpec,
  nameInRegistry,
  parseImage,
  refuseCollisions,
} from "../../core/images.ts";

test.each([
  ["nginx", "docker.io/library/nginx"],
  ["library/nginx:1", "docker.io/library/nginx"],
  ["index.docker.io/nginx", "docker.io/library/nginx"],
  ["bitnami/redis:7", "docker.io/bitnami/redis"],
  ["Registry/app", "Registry/app"],
  ["localhost/app", "localhost/app"],
  ["registry:5000/a/b:1@sha256:ab", "registry:5000/a/b"],
  ["[::1]:5000/app", "[::1]:5000/app"],
])("%s is in repository %s", (reference, expected) => {
  expect(canonicalName(parseImage(reference)!)).toBe(expected);
});

test.each(["", "$(IMAGE)", "nginx:", "a b", "/app", "..", "a.io/../b", "a/."])("%j is no image", (text) => {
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

const SITE = { host: "r.test:5000", namespace: "a/b" };

test.each([
  ["nginx", { repository: "a/b/nginx", tag: "latest" }],
  ["quay.io:443/x/y/api:1", { repository: "a/b/api", tag: "1" }],
  ["x/api@sha256:ab", { repository: "a/b/api", digest: "sha256:ab" }],
  ["x/api:1@sha256:ab", { repository: "a/b/api", digest: "sha256:ab" }],
])("%s is pushed to %j", (name, expected) => {
  expect(destinationOf(name, SITE)).toEqual(expected);
});

test("two images that would become one are refused by name, as is text that is no image", () => {
  expect(() => refuseCollisions(["a/redis:7", "b/redis:7"], SITE)).toThrow(/"a\/redis:7" and "b\/redis:7"/);
  expect(() => refuseCollisions(["a/redis", "redis:latest"], SITE)).toThrow("both become");
  expect(() => destinationOf("a b", SITE)).toThrow("not an image's name");
});

test.each([
  ["other tags", "a/redis:6", "b/redis:7"],
  ["digests", "a/redis:7@sha256:aa", "b/redis:7@sha256:bb"],
  ["two spellings", "redis:7", "docker.io/library/redis:7"],
  ["one image, proxied and not", "quay.io/a/redis:7", "proxy.test/proxy/app/quay.io/a/redis:7"],
])("%s do not collide", (_rule, a, b) => {
  expect(() => refuseCollisions([a, b], SITE)).not.toThrow();
});

test("any text is either no image, or exactly its parts", () => {
  const text = fc.string({
    unit: fc.constantFrom("a", "b1", ".", "/", ":", "@", "sha256:", "5", "-", " "),
    maxLength: 9,
  });
  const property = fc.property(text, (reference) => {
    const image = parseImage(reference);
    if (!image) return;
    expect(image.name + (image.tag ? `:${image.tag}` : "") + (image.digest ? `@${image.digest}` : "")).toBe(reference);
    expect(canonicalName(parseImage(canonicalName(image))!)).toBe(canonicalName(image));
  });
  fc.assert(property, { seed: 1, numRuns: 2000 });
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
