import { expect, test } from "bun:test";
import { parseObject, unambiguousText } from "../../../core/kustomize/dialect.ts";
import { Manifest } from "../../../core/manifest.ts";
import { build, object, patch } from "./build.ts";

const SCALARS = [
  ["yes", "yes", true],
  ["Off", "Off", false],
  ["True", true, true],
  ["0644", 420, 420],
  ["0o17", 15, 15],
  ["2024-01-05", "2024-01-05T00:00:00Z", "2024-01-05"],
  ["{n: 1}", { n: 1 }, { false: 1 }],
  ["{b: 1, <<: {b: 2}}", { b: 1 }, { b: 2 }],
];

test.each(SCALARS)("resource files and merge patches read %s as Kustomize does", (written, expected) => {
  const text = object("Thing", `\n  a: ${written}`);
  expect(build({ "kustomization.yaml": { resources: ["r.yaml"] }, "r.yaml": text }).objects[0].spec.a).toEqual(
    expected,
  );
  expect(patch(object("Thing", "{}"), text).objects[0].spec.a).toEqual(expected);
});

test.each(SCALARS)("a preloaded object reads %s as Kubernetes does", (written, _other, expected) => {
  const manifest = new Manifest(object("Thing", `\n  a: ${written}`), { file: "chart.yaml" });
  const run = (fields) =>
    build(
      { "kustomization.yaml": { resources: ["r.yaml"], ...fields } },
      { preloaded: new Map([["r.yaml", [manifest]]]) },
    );
  expect(run({}).manifests[0]).toBe(manifest);
  expect(run({ namePrefix: "x-" }).objects[0].spec.a).toEqual(expected);
  expect(parseObject(unambiguousText(manifest)).spec.a).toEqual(expected);
});

test("text that both read alike is kept as written", () => {
  const text = object("Thing", "{mode: 0644} # say yes");
  expect(unambiguousText(new Manifest(text, { file: "r.yaml" }))).toBe(text);
});

test.each([
  ["are text as written", "{a: 1.10}", "{b: 0x10}", { a: "1.10", b: "0x10" }],
  ["are left out once empty", "{a: b}", "{a: null}", undefined],
])("annotations %s", (_rule, base, change, expected) => {
  const annotated = (annotations) => `apiVersion: v1\nkind: Pod\nmetadata: {name: web, annotations: ${annotations}}\n`;
  expect(patch(annotated(base), annotated(change)).objects[0].metadata.annotations).toEqual(expected);
});

test("a resource that nothing changes must still be YAML", () => {
  const files = { "kustomization.yaml": { resources: ["r.yaml"] }, "r.yaml": object("Thing", "[1") };
  expect(() => build(files)).toThrow("r.yaml:5");
});
