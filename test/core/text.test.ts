import { expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../core/errors.ts";
import { decodeKeepingLineEnds, decodeText, peekText } from "../../core/text.ts";
import { parseYaml, parseYamlDocuments } from "../../core/yaml/index.ts";
import { ENCODINGS, utf16 } from "../support/saved-forms.ts";

const SEEDED = { seed: 11, numRuns: 200 };

test.each(Object.entries(ENCODINGS))("any text comes back from %s", (_name, save) => {
  const line = fc.string({ unit: "grapheme", maxLength: 3 }).map((value) => `setting: "${value}"\n`);
  fc.assert(
    fc.property(fc.array(line, { minLength: 1 }), (lines) => {
      const text = lines.join("");
      expect(decodeText(save(text), "f")).toBe(text);
      expect(peekText(save(text))).toBe(text);
    }),
    SEEDED,
  );
});

test.each([
  ["files joined with their marks", "\ufeffa: 1\n---\n\ufeffb: 2\n", "a: 1\n---\nb: 2\n"],
  ["line ends converted twice", "a: 1\r\r\nb: 2\r\r\n", "a: 1\nb: 2\n"],
  ["mixed line ends", "a: 1\r---\r\nb: 2\n", "a: 1\n---\nb: 2\n"],
  ["a closing Ctrl-Z", "a: 1\r\n\x1a", "a: 1\n"],
])("decodes %s", (_name, saved, text) => {
  expect(decodeText(Buffer.from(saved), "f")).toBe(text);
});

test("line ends can be kept", () => {
  expect(decodeKeepingLineEnds(utf16("a\n"), "f")).toBe("a\r\n");
});

test.each([
  ["a legacy code page", [Buffer.from("a\né\n", "latin1")], /f:2: The file is not UTF-8.*legacy code page/s],
  ["UTF-16 added to UTF-8", [Buffer.from("a: 1\n"), Buffer.from("b: 2\n", "utf16le")], /f:2: .*two encodings/],
  ["UTF-8 added to UTF-16", [utf16("a: 1\n"), Buffer.from("b: 22\n")], /f:2: .*two encodings/],
  ["UTF-16 that is cut off", [utf16("a: 1\nb").subarray(0, -1)], /f:2: The file is cut off/],
  ["a mark that was saved as Windows-1252", [Buffer.from("ï»¿a: 1\n")], /f:1: .*legacy code page/],
  ["a binary file", [Buffer.of(65, 0, 1, 2, 3, 4, 5, 6)], /f:1: The file holds NUL bytes/],
])("refuses %s", (_name, parts, message) => {
  expect(() => decodeText(Buffer.concat(parts), "f")).toThrow(message);
});

test("any bytes give text or a refusal", () => {
  const start = fc.constantFrom([], [0xff, 0xfe], [0xfe, 0xff], [0xff, 0xfe, 0, 0], [0, 0, 0xfe, 0xff], [65, 0]);
  fc.assert(
    fc.property(start, fc.uint8Array(), (mark, rest) => {
      const bytes = Uint8Array.of(...mark, ...rest);
      const peeked = peekText(bytes);
      let outcome: unknown;
      try {
        outcome = decodeText(bytes, "f");
      } catch (error) {
        outcome = error;
      }
      expect(outcome === peeked || outcome instanceof InputError).toBe(true);
    }),
    SEEDED,
  );
});

test("a line of tabs is a blank line, in a block of text too", () => {
  expect(parseYaml("\t\na: x\n\t\nb: |\n  1\n\t\n  2\n\t\nc:\n\t\n- 1\n\t")).toEqual({ a: "x", b: "1\n\n2\n", c: [1] });
});

test.each([
  ["indents", "a:\n\xa0\xa0b: 1\n", /f:2:1: A no-break/],
  ["follows a colon", "a:\n  b:\xa01\n", /f:2:3: A no-break/],
  ["follows a dash", "a:\n  -\xa01\n", /f:2:3: A no-break/],
  ["ends a value", "a: true\u200b\n", /f:1:4: A no-break or zero-width/],
])("strict YAML refuses a false space that %s", (_name, text, message) => {
  expect(() => parseYaml(text, { file: "f", strict: true })).toThrow(message);
  expect(parseYamlDocuments(text)).toHaveLength(1);
});

test("strict YAML takes a no-break space within text, and empty documents", () => {
  const text = '---\n---\na: 10\xa0km\nb: "\xa0"\nc: |\n  \xa0d: 1\n---\n';
  expect(parseYaml(text, { strict: true })).toEqual({ a: "10\xa0km", b: "\xa0", c: "\xa0d: 1\n" });
});

test.each([
  ["a second document", "a: 1\n---\n---\nb: 2\n", /f:3:1: A second document/],
  ["a code fence", "```yaml\na: 1\n```\n", /f:1:1: The line is a Markdown code fence/],
])("strict YAML names %s", (_name, text, message) => {
  expect(() => parseYaml(text, { file: "f", strict: true })).toThrow(message);
});

test("an error near a false space mentions it", () => {
  expect(() => parseYaml("a:\xa01\nb: 2\n")).toThrow("has a no-break or zero-width space");
});
