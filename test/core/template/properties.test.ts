import { expect, test } from "bun:test";
import fc from "fast-check";
import { TemplateError, TemplateSet } from "../../../core/template/index.ts";
import { SPRIG } from "../../../core/template/sprig/index.ts";
import { environment, render } from "./render.ts";

const RUNS = { seed: 1, numRuns: 1500 };
const VALUES = '. $ .name .none .nope .items .map 0 2 -1 1.5 1i nil true "" "é" "\\xff" "%v%5d" list dict'.split(" ");
const WORDS =
  'if else end range with define block template break continue "x" $x := = , | ( ) /* */ - " ` \' \\ \n'.split(" ");
const FUNCTIONS = "and or not len index slice eq lt print printf html js urlquery toJson first default".split(" ");

const joined = (part, glue, maxLength) => fc.array(part, { maxLength }).map((parts) => parts.join(glue));
const soup = joined(fc.constantFrom(...VALUES, ...WORDS, ...FUNCTIONS), " ", 4);
const noise = joined(
  fc.oneof(
    soup.map((inner) => `{{ ${inner} }}`),
    soup,
    fc.constantFrom("{{", "}}", "{{- ", " -}}", "repl"),
    fc.string({ unit: "binary", maxLength: 3 }),
  ),
  "",
  8,
);

const { body } = fc.letrec((tie) => ({
  value: fc.oneof({ maxDepth: 3 }, fc.constantFrom(...VALUES), tie("call")),
  call: fc
    .tuple(fc.constantFrom(...FUNCTIONS), joined(tie("value"), " ", 3))
    .map(([name, args]) => `(${name} ${args})`),
  block: fc
    .tuple(fc.constantFrom("if", "with", "range"), tie("value"), tie("body"), tie("body"))
    .map(([word, value, then, otherwise]) => `{{- ${word} ${value} }}${then}{{ else -}}${otherwise}{{ end }}`),
  body: joined(
    fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(" a\n", " ", '{{ "{{ end }}" }}', "{{/* {{ if */}}"),
      tie("value").map((value) => `{{ ${value} }}`),
      tie("block"),
    ),
    "",
    3,
  ),
}));

/** The output, or undefined after an error that points into the text. */
function outcome(text, run) {
  try {
    return run();
  } catch (error) {
    if (!(error instanceof TemplateError)) throw error;
    expect(error.column).toBeGreaterThanOrEqual(1);
    expect(error.column).toBeLessThanOrEqual(text.split("\n")[error.line - 1].length + 1);
    // The engine gives a position to anything thrown, its own slips included.
    expect(error.message).not.toMatch(/is not an object|is not a function\.|not iterable|BigInt|Error rendering/);
    return undefined;
  }
}

test("any text gives output or an error with a position", () => {
  const property = fc.property(fc.oneof(noise, body), fc.constantFrom("go", "kots"), (source, syntax) => {
    const text = syntax === "kots" ? source.replaceAll("{{", "repl{{") : source;
    outcome(text, () => render(text, { syntax }));
  });
  fc.assert(property, RUNS);
});

test("a define that is parsed late acts as one parsed with its file", () => {
  const property = fc.property(body, (inner) => {
    const text = `{{ define "x" }}${inner}{{ end }}{{ define "y" }}.{{ end }}`;
    const set = new TemplateSet({ functions: SPRIG });
    set.add("t.yaml", text);
    const eager = `${text}{{ template "x" . }}`;
    expect(outcome(text, () => set.render("x", {}, environment()))).toBe(
      outcome(eager, () => render(eager, { data: {} })),
    );
  });
  fc.assert(property, { ...RUNS, numRuns: 400 });
});

test("printf takes any format", () => {
  const format = joined(fc.constantFrom(..."%%%%#+- 012.*[]vsdqxXfgeEcUbotTpé"), "", 8);
  const property = fc.property(format, joined(fc.constantFrom(...VALUES), " ", 3), (verbs, args) => {
    expect(render(`{{ printf "${verbs}" ${args} }}`)).toBeString();
  });
  fc.assert(property, RUNS);
});

test("a string quoted with %q reads back as itself", () => {
  const property = fc.property(fc.string({ unit: "binary" }), (data) => {
    expect(render(`{{ ${render('{{ printf "%q" . }}', { data })} }}`)).toBe(data);
  });
  fc.assert(property, { ...RUNS, numRuns: 400 });
});
