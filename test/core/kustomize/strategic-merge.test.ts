import { expect, test } from "bun:test";
import fc from "fast-check";
import { schemaOfKind } from "../../../core/kustomize/schema.ts";
import { Setting } from "../../../core/kustomize/setting.ts";
import { strategicMerge } from "../../../core/kustomize/strategic-merge.ts";
import { parseYaml } from "../../../core/yaml/index.ts";
import { frozen, object, patch } from "./build.ts";

const TWO = "{containers: [{name: a, image: i}, {name: b}]}";

test.each([
  ["maps merge", "Pod", "{x: {a: 1}}", "{x: {b: 2}}", "{x: {a: 1, b: 2}}"],
  ["null removes", "Pod", "{a: 1, b: 2}", "{a: null, c: null}", "{b: 2}"],
  ["a map is replaced on request", "Pod", "{x: {a: 1}}", "{x: {$patch: replace, b: 2}}", "{x: {b: 2}}"],
  [
    "named items move first",
    "Pod",
    TWO,
    "{containers: [{name: b, image: j}]}",
    "{containers: [{name: b, image: j}, {name: a, image: i}]}",
  ],
  ["an item is deleted", "Pod", TWO, "{containers: [{name: a, $patch: delete}]}", "{containers: [{name: b}]}"],
  [
    "a list is replaced on request",
    "Pod",
    TWO,
    "{containers: [{$patch: replace}, {name: c}]}",
    "{containers: [{name: c}]}",
  ],
  ["a custom kind's list is replaced", "Thing", TWO, "{containers: [{name: c}]}", "{containers: [{name: c}]}"],
  ["quoted numbers stay text", "Thing", '{a: "1", b: c}', "{a: 2, b: 2}", '{a: "2", b: 2}'],
  [
    "ports without protocols move first",
    "Service",
    "{ports: [{port: 1}, {port: 2}]}",
    "{ports: [{port: 2, name: b}]}",
    "{ports: [{port: 2, name: b}, {port: 1}]}",
  ],
  [
    "one protocol keeps ports in place",
    "Service",
    "{ports: [{port: 1, protocol: TCP}, {port: 2}]}",
    "{ports: [{port: 2, name: b}, {port: 3}]}",
    "{ports: [{port: 3}, {port: 1, protocol: TCP}, {port: 2, name: b}]}",
  ],
  [
    "protocols tell ports apart",
    "Service",
    "{ports: [{port: 1, protocol: TCP}, {port: 1, protocol: UDP}]}",
    "{ports: [{port: 1, protocol: TCP, $patch: delete}]}",
    "{ports: [{port: 1, protocol: UDP}]}",
  ],
])("%s", (_rule, kind, base, change, expected) => {
  const { objects, unmatched } = patch(object(kind, base), object(kind, change));
  expect(objects[0].spec).toEqual(parseYaml(expected));
  expect(unmatched).toEqual([]);
});

test.each([
  ["the patch", "{port: 1, protocol: TCP}", "{port: 1, name: a}"],
  ["the object", "{port: 1}", "{port: 1, protocol: TCP, name: a}"],
])("a port is left alone and reported when %s has no protocol", (_side, base, change) => {
  const { objects, unmatched } = patch(
    object("Service", `{ports: [${base}]}`),
    object("Service", `\n  ports:\n  - ${change}`),
  );
  expect(objects[0].spec.ports).toEqual([parseYaml(base)]);
  expect(unmatched).toMatchObject([{ file: "p.yaml", line: 7, problem: expect.stringContaining('no "protocol"') }]);
});

test.each([
  [
    "a wrong shape",
    object("Pod", "\n  containers: {name: a}"),
    "p.yaml:6: The patch has a map where the object has a list",
  ],
  ["a missing key", object("Pod", "\n  containers:\n  - image: j"), 'p.yaml:7: The list item has no "name"'],
  ["an unknown directive", object("Pod", "\n  $patch: drop"), 'p.yaml:6: spec.$patch cannot be "drop"'],
  ["a missing target", `${object("Pod", "{}")}---\n${object("Secret", "{}")}`, 'p.yaml:7: Patch targets Secret "web"'],
  ["no name", "kind: Pod\n", "p.yaml:1: The patch does not say which object"],
])("%s is refused with file, line and cause", (_fault, change, message) => {
  expect(() => patch(object("Pod", TWO), change)).toThrow(message);
});

const RUNS = { seed: 1, numRuns: 200 };
const word = fc.constantFrom("a", "b", "c", "constructor", "__proto__");
const named = (fields) =>
  fc.uniqueArray(fc.record({ name: word, ...fields }, { requiredKeys: ["name"], noNullPrototype: true }), {
    selector: ({ name }) => name,
  });
const pod = named({ image: word, args: fc.array(word), env: named({ value: word }) }).map((containers) =>
  frozen({ spec: { containers } }),
);
const merge = (base, change) =>
  strategicMerge(
    base,
    new Setting(change, { file: "p.yaml", text: "", firstLine: 1 }),
    schemaOfKind({ apiVersion: "v1", kind: "Pod" }),
  );

test("merging is idempotent, and an object merged with itself or nothing is itself", () => {
  fc.assert(
    fc.property(pod, pod, (base, change) => {
      const once = merge(base, change);
      expect(merge(once, change)).toEqual(once);
      expect(merge(base, base)).toEqual(base);
      expect(merge(base, {})).toEqual(base);
    }),
    RUNS,
  );
});

test("the patch's values win, and no item is lost", () => {
  fc.assert(
    fc.property(pod, pod, (base, change) => {
      const all = [...change.spec.containers, ...base.spec.containers];
      const merged = merge(base, change).spec.containers;
      expect(merged.map(({ name }) => name)).toEqual([...new Set(all.map(({ name }) => name))]);
      for (const { name, image } of merged)
        expect(image).toBe(all.find((item) => item.name === name && item.image)?.image);
    }),
    RUNS,
  );
});

test("deleting an item leaves the others as they were", () => {
  fc.assert(
    fc.property(pod, word, (base, name) => {
      const { spec } = merge(base, { spec: { containers: [{ name, $patch: "delete" }] } });
      expect(spec.containers).toEqual(base.spec.containers.filter((item) => item.name !== name));
    }),
    RUNS,
  );
});
