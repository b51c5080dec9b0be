import { expect, test } from "bun:test";
import fc from "fast-check";
import { applyJsonPatch } from "../../../core/kustomize/json-patch.ts";
import { Setting } from "../../../core/kustomize/setting.ts";
import { build, frozen, object, patch } from "./build.ts";

const THING = object("Thing", "{list: [1, 2]}");
const run = (operations) => patch(THING, operations, { kind: "Thing" }).objects[0];

test.each([
  ["add inserts", "op: add, path: /spec/list/1, value: 9", { list: [1, 9, 2] }],
  ["a dash appends", "op: add, path: /spec/list/-, value: 9", { list: [1, 2, 9] }],
  ["an index counts from the end", "op: remove, path: /spec/list/-1", { list: [1] }],
  ["replace may add a key", "op: replace, path: /spec/a, value: 1", { list: [1, 2], a: 1 }],
  ["pointers have escapes", "op: add, path: /spec/a~1b~01, value: 1", { list: [1, 2], "a/b~1": 1 }],
  ["move removes first", "op: move, from: /spec/list/0, path: /spec/list/1", { list: [2, 1] }],
  ["copy keeps the source", "op: copy, from: /spec/list/0, path: /spec/a", { list: [1, 2], a: 1 }],
  ["values are YAML 1.1", "op: add, path: /spec/a, value: on", { list: [1, 2], a: true }],
])("%s", (_rule, operation, spec) => {
  expect(run(`- {${operation}}`)).toEqual({ apiVersion: "v1", kind: "Thing", metadata: { name: "web" }, spec });
});

test("an annotation can be added to an object that has none, and becomes text", () => {
  expect(run("- {op: add, path: /metadata/annotations/a, value: 1}").metadata.annotations).toEqual({ a: "1" });
});

test.each([
  ["op: remove, path: /spec/a", 'Cannot remove /spec/a in Thing "web": "a" does not exist'],
  ["op: add, path: /spec/list/3, value: 1", 'Cannot add /spec/list/3 in Thing "web": the list has no place 3'],
  [
    "op: test, path: /spec/a/b, value: null",
    'Cannot test /spec/a/b in Thing "web": what should hold it does not exist',
  ],
  ["op: test, path: /spec/list/0, value: 2", 'Cannot test /spec/list/0 in Thing "web": it has another value'],
  ["op: copy, from: /a, path: /b", 'Cannot copy /b in Thing "web": /a does not exist'],
  ["op: drop, path: /spec", '[1].op cannot be "drop"'],
  ["op: remove, path: spec", '"spec" is not a JSON pointer'],
])("{%s} is refused with file, line and cause", (operation, message) => {
  expect(() => run(`- {op: test, path: /kind, value: Thing}\n- {${operation}}\n`)).toThrow(`p.yaml:2: ${message}`);
});

test("an inline patch fails at its line of the kustomization", () => {
  const text =
    "resources: [r.yaml]\npatches:\n- target: {kind: Thing}\n  patch: |\n    - {op: remove, path: /spec}\n    - {op: remove, path: /spec}\n";
  expect(() => build({ "kustomization.yaml": text, "r.yaml": THING })).toThrow("kustomization.yaml:6: Cannot remove");
});

const RUNS = { seed: 1, numRuns: 200 };
const json = fc.jsonValue({ maxDepth: 2 }).map((value) => frozen(JSON.parse(JSON.stringify(value))));
const key = fc.oneof(fc.string(), fc.constantFrom("__proto__", "constructor", "~1", "/", "-", "0"));
const pointer = (name) => `/${name.replaceAll("~", "~0").replaceAll("/", "~1")}`;
const apply = (document, ...operations) =>
  applyJsonPatch(frozen(document), new Setting(operations, { file: "p.yaml", text: "", firstLine: 1 }), "it");

test("under any key, what is added is found, and moving or removing it leaves nothing behind", () => {
  fc.assert(
    fc.property(key, key, json, (from, to, value) => {
      const added = apply({}, { op: "add", path: pointer(from), value }, { op: "test", path: pointer(from), value });
      const moved = apply(added, { op: "move", from: pointer(from), path: pointer(to) });
      expect(Object.entries(moved)).toEqual([[to, value]]);
      expect(Object.keys(apply(moved, { op: "remove", path: pointer(to) }))).toEqual([]);
    }),
    RUNS,
  );
});

test("in a list, remove undoes add", () => {
  fc.assert(
    fc.property(fc.array(json), fc.nat(), json, (list, seed, value) => {
      const index = seed % (list.length + 1);
      const added = apply(list, { op: "add", path: `/${index}`, value });
      expect(added).toEqual([...list.slice(0, index), value, ...list.slice(index)]);
      expect(apply(added, { op: "remove", path: `/${index}` })).toEqual(list);
    }),
    RUNS,
  );
});
