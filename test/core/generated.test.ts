import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../core/errors.ts";
import { type GeneratedValue, GeneratedValues, readGenerated, writeGenerated } from "../../core/generated.ts";
import { renderRelease } from "../support/remembering.ts";

const NOW = new Date("2024-01-01T00:00:00Z");
let made = 0;

/** Each call is "file document site arguments", or a prefix of that. */
function render(previous: GeneratedValue[], calls: string[], now = NOW, renewAt?: Date) {
  const generated = new GeneratedValues(previous, now);
  const values = calls.map((call) => {
    const [file, document = "", site = "password", args = ""] = call.split(" ");
    return generated.remember({ file, document, site }, "rand", args, () => ({ value: `v${made++}`, renewAt }));
  });
  return { values, entries: generated.entries(), relocated: generated.relocated() };
}

function settle(previous: GeneratedValue[], calls: string[]) {
  const first = render(previous, calls);
  return first.relocated ? render(first.relocated, calls) : first;
}

const calls = fc.array(fc.stringMatching(/^[ab] [AB] [xy]$/), { maxLength: 12 });

test("every call has a value of its own, kept through saving and through renders that skip it", () => {
  fc.assert(
    fc.property(calls, calls, (mine, others) => {
      const first = render([], mine);
      expect(new Set(first.values).size).toBe(mine.length);
      const saved = readGenerated(writeGenerated(render(first.entries, others).entries), "generated.yaml");
      expect(render(saved, mine).values).toEqual(first.values);
    }),
    { seed: 1 },
  );
});

test("any text survives saving", () => {
  const text = fc.oneof(fc.string({ unit: "binary" }), fc.string(), fc.constantFrom("007", "1e3", "no", "~", " a\n\n"));
  fc.assert(
    fc.property(text, fc.oneof(text, fc.record({ cert: text, key: text })), (name, value) => {
      const entry = { file: name, document: name, site: name, function: "f", arguments: name, repeat: 0, value };
      expect(readGenerated(writeGenerated([entry]), "generated.yaml")).toEqual([entry]);
    }),
    { seed: 2, numRuns: 300 },
  );
});

test("a value is renewed exactly when it is due", () => {
  fc.assert(
    fc.property(fc.nat(5), fc.nat(5), (due, now) => {
      const first = render([], ["a"], new Date(0), new Date(due));
      const second = render(readGenerated(writeGenerated(first.entries), "generated.yaml"), ["a"], new Date(now));
      expect(second.values[0] !== first.values[0]).toBe(now >= due);
      expect(second.entries).toHaveLength(1);
    }),
    { seed: 3 },
  );
});

test("new arguments replace the old value", () => {
  const first = render([], ["a A x 16"]);
  const second = render(first.entries, ["a A x 32"]);
  expect(second.values).not.toEqual(first.values);
  expect(second.entries.map((entry) => entry.value)).toEqual(second.values);
});

test("a named value is one value, even when it is due at once; a restarted file repeats its values", () => {
  const generated = new GeneratedValues([], NOW);
  const make = () => ({ value: `v${made++}`, renewAt: NOW });
  expect(generated.rememberNamed("ca", "f", "", make)).toBe(generated.rememberNamed("ca", "f", "", make));
  const ask = () => generated.remember({ file: "a", document: "", site: "" }, "f", "", make);
  const first = ask();
  generated.restart("a");
  expect(ask()).toBe(first);
});

test("values follow their documents into a renamed file", () => {
  fc.assert(
    fc.property(calls, (before) => {
      const first = render([], before);
      const second = settle(
        first.entries,
        before.map((call) => call.replace(/^a/, "c")),
      );
      expect(second.values).toEqual(first.values);
      expect(second.entries).toHaveLength(before.length);
    }),
    { seed: 4 },
  );
});

test.each([
  ["a renamed document keeps its value", ["a A"], ["a B"], [0]],
  ["a copy gets a new value", ["a A"], ["b A", "a A"], [-1, 0]],
  ["an unrelated document gets a new value", ["a A"], ["b B"], [-1]],
  ["files without documents are not confused", ["a"], ["b"], [-1]],
  ["two possible sources move nothing", ["a A", "a B"], ["a C"], [-1]],
  ["two possible heirs move nothing", ["a A"], ["a B", "a C"], [-1, -1]],
  ["a moved document outranks a newcomer in its old file", ["a A"], ["a B", "b A"], [-1, 0]],
  ["a move and a rename are told apart", ["a A", "a B"], ["a C", "b A"], [1, 0]],
])("%s", (_rule, before, after, sources) => {
  const first = render([], before);
  expect(settle(first.entries, after).values.map((value) => first.values.indexOf(value))).toEqual(sources);
});

test("values made from one another all follow a renamed file", () => {
  const pipelines = ['randAlpha 16 | shuffle | encryptAES "key"'];
  const first = renderRelease(pipelines);
  expect(renderRelease(pipelines, { file: "b.yaml", previous: first.entries }).values).toEqual(first.values);
});

const ENTRY = "file: a, document: b, site: c, function: d, arguments: e, repeat: 0";
test.each([
  "values: junk",
  "junk",
  "values: [{file: a}]",
  `values: [{${ENTRY}, value: 12}]`,
  `values: [{${ENTRY}, value: [a]}]`,
  `values: [{${ENTRY}, value: {cert: null}}]`,
  `values: [{${ENTRY}, value: a, renewAt: soon}]`,
])("the damaged file %j is refused", (text) => {
  expect(() => readGenerated(text, "generated.yaml")).toThrow(InputError);
});

test("a missing file holds no values", () => {
  expect(readGenerated("", "generated.yaml")).toEqual([]);
});
