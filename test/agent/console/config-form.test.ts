import { expect, test } from "bun:test";
import fc from "fast-check";
import { bodyOf, clashesOf, NO_EDIT } from "../../../agent/console/config/edit.ts";
import { FormModel, newInstanceKey } from "../../../agent/console/config/form-model.ts";

const PLAIN = {
  name: "a",
  key: "a",
  title: "A",
  type: "text",
  when: true,
  value: "",
  default: "",
  filename: "",
  instances: [],
};
const viewOf = (item, documents = []): any => ({ groups: [{ when: true, items: [{ ...PLAIN, ...item }] }], documents });
const editOf = (values, documents = {}): any => ({ values: new Map(Object.entries(values)), documents });

function modelOf(saved, now = {}, checked = saved, asked = {}, problems = []) {
  return new FormModel(viewOf(saved), { ...viewOf(checked), problems, edit: editOf(asked) }, editOf(now));
}
const fieldsOf = (model) => model.fieldsOf(model.groups[0].items[0]);

test.each([
  ["the saved text is no edit", { value: "x" }, "x", undefined],
  ["typing the default pins it", { default: "x" }, "x", "x"],
  ["emptying a text is an edit", { value: "x" }, "", ""],
  ["an empty password keeps the saved one", { type: "password", withheld: true, hasValue: true }, "", undefined],
  ["a switch that is turned off again is no edit", { type: "bool" }, "0", undefined],
  ["turning off a switch that defaults to on is an edit", { type: "bool", default: "1" }, "0", "0"],
  ["choosing the default again is no edit", { type: "radio", default: "x" }, "x", undefined],
])("%s", (_rule, item, given, noted) => {
  expect(modelOf(item).entered("a", given)).toBe(noted);
});

test("a choice is kept when other edits have moved its default", () => {
  const model = modelOf({ type: "radio", default: "x" }, {}, { type: "radio", default: "y" });
  expect(model.entered("a", "x")).toBe("x");
});

test("a late check overwrites neither typing nor an undo", () => {
  const late = [{ value: "ab", error: "Bad" }, { a: "ab" }] as const;
  expect(fieldsOf(modelOf({ value: "x" }, { a: "abc" }, ...late))).toMatchObject([{ text: "abc", error: "Bad" }]);
  expect(fieldsOf(modelOf({ value: "x" }, {}, ...late))).toMatchObject([{ text: "x", error: undefined }]);
});

test("an emptied field shows the value that the release will put back", () => {
  const model = modelOf({ value: "mine" }, { a: "" }, { value: "vendor" }, { a: "" });
  expect(fieldsOf(model)).toMatchObject([{ text: "", fallback: "vendor" }]);
});

test("a problem of a field that is switched off is still shown", () => {
  const problems: any = [{ key: "a", problem: "Bad" }];
  expect(modelOf({}, {}, {}, {}, problems).otherProblems()).toEqual([]);
  expect(modelOf({}, {}, { when: false }, {}, problems).otherProblems()).toEqual(problems);
});

test("a new instance that is removed leaves no edit, and a saved one is unset", () => {
  const item = { repeatable: true, minimumCount: 0, instances: [{ ...PLAIN, key: "a/1" }] };
  const model = modelOf(item, { "a/2": "" });
  expect(fieldsOf(model)).toMatchObject([{ removable: false }, { key: "a/2", removable: true }]);
  expect([model.entered("a/2", null), model.entered("a/1", null)]).toEqual([undefined, null]);
  expect(bodyOf(editOf({ "a/1": null, b: "" }))).toEqual({ set: { b: "" }, unset: ["a/1"], documents: {} });
});

test("new instances sort in the order in which they were added", () => {
  fc.assert(
    fc.property(fc.array(fc.double({ min: 0, max: 1, noNaN: true })), (draws) => {
      const keys = ["a/a-3c9d01ff", "a/a-default-1"];
      for (const draw of draws) keys.push(newInstanceKey("a", keys, draw));
      expect([...new Set(keys)].sort()).toEqual(keys);
    }),
    { seed: 1 },
  );
});

test("only what both sides changed clashes", () => {
  const view = (value, text) => viewOf({ value }, [{ name: "values", title: "Values", text }] as any);
  const edit = editOf({ a: "mine" }, { values: "mine" });
  expect(clashesOf(edit, view("x", "x"), view("x", "x"))).toEqual({ titles: [], rest: edit });
  expect(clashesOf(edit, view("x", "x"), view("y", "y"))).toEqual({ titles: ["A", "Values"], rest: NO_EDIT });
});
