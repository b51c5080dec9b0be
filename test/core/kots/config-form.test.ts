import { expect, test } from "bun:test";
import { Installation, RANDOM, ref } from "./config-installation.ts";

const PASSWORD = { name: "pass", type: "password" };

test.each([
  ["its own value", { type: "password", value: ref("pass") }],
  ["a default", { default: `db://u:${ref("pass")}@h` }],
  ["a default in base64", { default: 'repl{{ ConfigOption "pass" | Base64Encode }}' }],
  ["a default in capitals", { default: 'repl{{ ConfigOption "pass" | upper }}' }],
  ["a saved value that cuts it", { value: 'repl{{ ConfigOption "pass" | trunc 7 }}' }],
  ["a read-only value", { readonly: true, value: ref("pass") }],
  ["help, a title and a file's name", { help_text: ref("pass"), title: ref("pass"), filename: ref("pass") }],
  ["a choice", { type: "radio", default: ref("pass"), items: [{ name: ref("pass"), title: ref("pass") }] }],
  ["a validation's message", { value: "x", validation: { regex: { pattern: "y", message: ref("pass") } } }],
])("a password does not show through %s", (_rule, item) => {
  const app = new Installation([PASSWORD, { name: "other", ...item }, { name: "third", default: ref("other") }]);
  app.set({ pass: "hunter2hunter2" }).render();
  expect(JSON.stringify([app.form(), app.get(false)])).not.toMatch(/hunter2|aHVudGVy/i);
});

test("a password too short to mask is withheld from a default all the same", () => {
  const app = new Installation([PASSWORD, { name: "url", default: `u:${ref("pass")}@h` }]).set({ pass: "k9" });
  expect(app.form().url).toMatchObject({ default: "", hasDefault: true, withheld: true });
  expect(app.set({ url: "mine" }).form().url).toMatchObject({ value: "mine", default: "", withheld: false });
});

test("a password that is a common word leaves the vendor's fixed text alone", () => {
  const items = [{ name: "embedded_postgres" }, { name: "external_postgres" }];
  const app = new Installation([
    PASSWORD,
    { name: "kind", type: "select_one", title: "Your postgres", default: "embedded_postgres", items },
    { name: "user", default: "postgres" },
  ]).set({ pass: "postgres", kind: "external_postgres" });
  expect(app.form()).toMatchObject({
    kind: { title: "Your postgres", value: "external_postgres", default: "embedded_postgres", choices: items },
    user: { default: "postgres" },
  });
});

test("a field says where its value comes from, and a hidden generated one is withheld", () => {
  const app = new Installation([{ name: "a", value: "x" }, { name: "b" }, { name: "c", hidden: true, value: RANDOM }]);
  expect(app.set({ b: "y" }).form()).toMatchObject({
    a: { value: "x", stored: false },
    b: { value: "y", stored: true },
    c: { value: "", hasValue: true, withheld: true },
  });
});

test("a saved value that a later release refuses has an error", () => {
  const app = new Installation([{ name: "a" }, { name: "b" }, { name: "c" }]).set({ a: "x", b: "x", c: "x" });
  app.release([
    { name: "a", validation: { regex: { pattern: "^\\d+$" } } },
    { name: "b", type: "dropdown", items: [{ name: "y" }] },
    { name: "c", validation: { regex: { pattern: "(" } } },
  ]);
  expect(Object.values(app.form()).map(({ error }: any) => error)).toEqual([
    "It must match ^\\d+$",
    "This is not one of the choices",
    "The release's pattern for this item is not valid",
  ]);
});

test("only the operator's instances beyond the minimum can be removed", () => {
  const app = new Installation([{ name: "p", repeatable: true, minimumCount: 2, valuesByGroup: { main: { a: "1" } } }]);
  const removable = () => app.form().p.instances.map(({ removable }) => removable);
  expect(removable()).toEqual([false, false]);
  app.set({ "p/b": "2", "p/c": "" });
  expect(removable()).toEqual([false, true, true]);
});
