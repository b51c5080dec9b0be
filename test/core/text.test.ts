import { expect, test } from "bun:test";
import { decodeText } from "../../core/text.ts";

test.each([
  ["UTF-8 with a BOM", Buffer.from("\ufeffa: é\r\n")],
  ["UTF-16LE with a BOM", Buffer.from("\ufeffa: é\r\n", "utf16le")],
  ["UTF-16LE without one", Buffer.from("a: é\n", "utf16le")],
  ["UTF-16BE", Buffer.from("\ufeffa: é\n", "utf16le").swap16()],
])("decodes %s", (_name, bytes) => {
  expect(decodeText(bytes, "f")).toBe("a: é\n");
});

test("refuses a legacy code page, naming the line", () => {
  expect(() => decodeText(Buffer.from("a\né\n", "latin1"), "f")).toThrow("f:2: The file is not UTF-8");
});
