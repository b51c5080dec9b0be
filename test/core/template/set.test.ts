import { expect, test } from "bun:test";
import { TemplateSet } from "../../../core/template/index.ts";
import { environment, failureOf } from "./render.ts";

function setOf(files, options = {}) {
  const set = new TemplateSet({ functions: {}, ...options });
  for (const [name, text] of Object.entries(files)) set.add(name, text);
  return set;
}

test.each([
  ["a later define replaces an earlier one", '{{ define "x" }}2{{ end }}', "2"],
  ["an empty define replaces nothing", '{{ define "x" }} {{/* c */}} {{ end }}', "1"],
  ["a define trims inside itself", '{{ define "x" -}} {{ if 1 }}2{{ end }} {{- end }}', "2"],
])("%s", (_rule, later, expected) => {
  const set = setOf({ main: '{{ block "x" . }}1{{ end }}', later });
  expect(set.render("main", {}, environment())).toBe(expected);
});

test("the defines of a child or a text do not reach the set", () => {
  const set = setOf({ a: '{{ define "x" }}1{{ end }}' });
  const child = set.child();
  child.add("b", '{{ define "x" }}2{{ end }}');
  expect(child.render("x", {}, environment())).toBe("2");
  expect(set.renderText('{{ define "x" }}3{{ end }}{{ template "x" }}', {}, environment())).toBe("3");
  expect(set.render("x", {}, environment())).toBe("1");
});

test("an error in a define names its own file, then its caller", () => {
  const set = setOf(
    { _h: '\n{{ define "x" }}{{ .a }}{{ end }}', main: '{{ template "x" . }}' },
    { missingKey: "error" },
  );
  const { message } = failureOf(() => set.render("main", {}, environment()));
  expect(message).toStartWith('_h:2:20: The map has no entry for key "a"');
  expect(message).toEndWith("called from main:1");
});
