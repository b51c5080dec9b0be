const crlf = (text: string) => text.replaceAll("\n", "\r\n");

export const utf16 = (text: string) => Buffer.from(`\ufeff${crlf(text)}`, "utf16le");

function utf32(text: string, littleEndian: boolean) {
  const bytes = Buffer.from(Uint32Array.from(`\ufeff${text}`, (character) => character.codePointAt(0)!).buffer);
  return littleEndian ? bytes : bytes.swap32();
}

/** Ways to save any text that change nothing in it. */
export const ENCODINGS: Record<string, (text: string) => Buffer> = {
  "a byte-order mark and CRLF": (text) => Buffer.from(`\ufeff${crlf(text)}`),
  "UTF-16, as Windows PowerShell writes": utf16,
  "UTF-16BE": (text) => utf16(text).swap16(),
  "UTF-16 with no mark": (text) => Buffer.from(text, "utf16le"),
  "UTF-16BE with no mark": (text) => Buffer.from(text, "utf16le").swap16(),
  "UTF-32": (text) => utf32(text, true),
  "UTF-32BE": (text) => utf32(text, false),
  "CR line ends": (text) => Buffer.from(text.replaceAll("\n", "\r")),
};

/** Ways to save YAML that change nothing in it. */
export const YAML_FORMS: Record<string, (text: string) => Buffer> = {
  ...ENCODINGS,
  "trailing blanks": (text) => Buffer.from(`\t\n${text.replaceAll("\n", " \t\n \t\n")}\t`),
  "empty documents": (text) => Buffer.from(`---\n# None.\n---\n${text}\n---\n\n---\n`),
};
