import { expect, test } from "bun:test";
import fc from "fast-check";
import { applySetting } from "../../../core/helm/set.ts";
import { withValues } from "../../../core/helm/stored-values.ts";
import { parseValues } from "../../../core/helm/values.ts";
import { stringifyYaml } from "../../../core/yaml/index.ts";

const read = (text) => parseValues(Buffer.from(text), "values.yaml");
const stored = (text, values) =>
  Buffer.from(withValues(new Map([["values.yaml", Buffer.from(text)]]), values).get("values.yaml")).toString();

test.each([
  ["a changed value", "# top\nz: 1 # why\n\n# more\na: 'x'\n", "z=2", "# top\nz: 2 # why\n\n# more\na: 'x'\n"],
  ["a new key", "z: # why\n  b: yes\n", "z.a=on", 'z:\n  # why\n  b: yes\n  a: "on"\n'],
  ["a list item", "l:\n  - a # one\n  - b # two\n", "l[1]=c", "l:\n  - a # one\n  - c # two\n"],
  ["other spellings", "a: 0x10 # n\nb:\nc: ~\nd: [1, 2]\n", "e=1", "a: 0x10 # n\nb:\nc: ~\nd: [1, 2]\ne: 1\n"],
  ["a block of text", "a: | # pem\n  x\n  y\n", "b=1", "a: | # pem\n  x\n  y\nb: 1\n"],
  ["only comments", "# later\n", "a=1", "# later\n\na: 1\n"],
  ["an alias that stays", "a: &x 1 # n\nb: *x\n", "c=2", "a: &x 1 # n\nb: *x\nc: 2\n"],
  ["an anchor that changes", "a: &x 1 # n\nb: *x\n", "a=2", "a: 2 # n\nb: 1\n"],
  ["a merge", "a: &x {k: 1} # n\nb:\n  <<: *x\n", "a.k=2", "a: &x {k: 2} # n\nb:\n  k: 1\n"],
])("setting a key keeps comments and order: %s", (_case, text, setting, expected) => {
  expect(stored(text, applySetting(read(text), { flag: "set", text: setting }))).toBe(expected);
});

test("what is taken out takes only its own comments along", () => {
  expect(stored("a: 1 # a\nl:\n  - x # x\n  - z # z\n", { l: ["z"] })).toBe("l:\n  - z # z\n");
});

test("what is stored says exactly the new values", () => {
  const key = fc.constantFrom("a", "b", "on", "1", "<<", "x: y", "");
  const { map } = fc.letrec((tie) => ({
    map: fc.dictionary(key, tie("value"), { maxKeys: 3 }),
    value: fc.oneof(
      { maxDepth: 3 },
      fc.constantFrom(null, true, 1, 1.5, "", "no", "1", "a\nb\n", " #", "[x"),
      fc.array(tie("value"), { maxLength: 3 }),
      tie("map"),
    ),
  }));
  const property = fc.property(map, map, (before, after) => {
    const text = stored(`# mine\n\n${stringifyYaml(before, { portable: true })}`, after);
    expect(read(text)).toEqual(read(stringifyYaml(after, { portable: true })));
  });
  fc.assert(property, { seed: 1, numRuns: 300 });
});
