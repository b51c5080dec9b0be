import { expect, test } from "bun:test";
import fc from "fast-check";
import { contentsOf, objectsIn } from "../../../agent/target/kubernetes/helm/contents.ts";
import { decodeRelease, encodeRelease, sameContents } from "../../../agent/target/kubernetes/helm/release.ts";
import { Manifest } from "../../../core/manifest.ts";

const text = fc.string({ unit: fc.constantFrom("a", "é", " ", "\n", "\n---", "#", ": ") });

test("objects and values come back whole from a stored revision", () => {
  const property = fc.property(
    fc.array(text),
    fc.bigInt({ min: -(2n ** 63n), max: 2n ** 63n - 1n }),
    (texts, number) => {
      const objects = texts.map((value, index) => ({ kind: "ConfigMap", metadata: { name: `n${index}` }, z: value }));
      const manifests = objects.map((object) => new Manifest(object, { file: "a.yaml" }));
      const contents = contentsOf({ metadata: { name: "shop" }, values: { number } }, manifests);
      const stored = decodeRelease(encodeRelease({ ...contents, info: { status: "deployed" } }), "Secret");
      expect(objectsIn(stored.manifest, "Secret").map(({ object }) => object)).toEqual(objects);
      expect(BigInt(stored.config.number)).toBe(number);
      expect(sameContents(stored, contents)).toBe(true);
      expect(sameContents(stored, { ...contents, config: {} })).toBe(false);
    },
  );
  fc.assert(property, { seed: 1 });
});

test.each(["", "%", btoa(btoa("password: hunter2")), btoa(btoa("{}"))])("%j is refused, and not quoted", (data) => {
  expect(() => decodeRelease(data, 'Secret "v1"')).toThrow(/^Secret "v1" is not a readable Helm release(?!.*hunter2)/s);
});
