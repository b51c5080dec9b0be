import { expect, test } from "bun:test";
import { environment, render } from "./render.ts";

const RANDOM = "{{ randAlphaNum 24 }}";

function secret(name, body) {
  return `kind: Secret\nmetadata:\n  name: ${name}\ndata:\n${body}\n`;
}

function envOf(...names) {
  return `env:\n${names.map((name) => `  - name: ${name}\n    value: ${name === "x" ? `<${RANDOM}>` : RANDOM}\n`).join("")}`;
}

function loopOver(names) {
  return `{{ range list ${names} }}{{ $v := randAlphaNum 24 }}{{ if eq . "x" }}<{{ $v }}>{{ end }}{{ end }}`;
}

/** The value in angle brackets, before and after an edit. */
function across(before, after) {
  const first = environment();
  const old = render(before, { environment: first });
  const edited = render(after, { environment: environment(first.generated.entries()) });
  return [old, edited].map((text) => /<(\w{24})>/.exec(text)[1]);
}

const KEY = `  key: <${RANDOM}>`;
const HELPER = `{{ define "r" }}${RANDOM}{{ end }}\n`;

test.each([
  ["lines added above", secret("a", KEY), `# note\n\n${secret("a", KEY)}`],
  ["another random key above", secret("a", KEY), secret("a", `  other: ${RANDOM}\n${KEY}`)],
  ["a like document above", secret("a", KEY), `${secret("b", `  key: ${RANDOM}`)}---\n${secret("a", KEY)}`],
  ["a condition put around it", secret("a", KEY), secret("a", `{{- if true }}\n${KEY}\n{{- end }}`)],
  ["a pipe added", secret("a", KEY), secret("a", "  key: <{{randAlphaNum 24 | trim}}>")],
  ["a list item added above", envOf("x"), envOf("w", "x")],
  ["a loop's items reordered", loopOver('"x" "y"'), loopOver('"w" "y" "x"')],
  [
    "another caller of its helper",
    `${HELPER}b: <{{ template "r" }}>`,
    `${HELPER}a: {{ template "r" }}\nb: <{{ template "r" }}>`,
  ],
])("a random value survives %s", (_edit, before, after) => {
  const [old, edited] = across(before, after);
  expect(edited).toBe(old);
});

test("another key gets another value", () => {
  const [old, edited] = across(secret("a", KEY), secret("a", `  other: <${RANDOM}>`));
  expect(edited).not.toBe(old);
});

test("like calls in one place differ", () => {
  expect(new Set(render(`{{ range list 1 1 }}${RANDOM} ${RANDOM} {{ end }}`).trim().split(" ")).size).toBe(4);
});
