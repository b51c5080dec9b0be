import { InputError } from "./errors.ts";

const UTF8 = new TextDecoder("utf-8", { fatal: true });

/**
 * Decodes a file that a person wrote. Every such file passes through here.
 * A byte-order mark is dropped, UTF-16 is recognised, and CRLF becomes LF.
 * @throws {InputError} If the bytes are in a legacy code page, which cannot be told apart from another.
 */
export function decodeText(bytes: Uint8Array, file: string): string {
  const text = decodeKeepingLineEnds(bytes, file);
  return text.includes("\r") ? text.replaceAll("\r\n", "\n") : text;
}

export function encodeText(text: string): Uint8Array {
  return Buffer.from(text);
}

/** Like `decodeText`, for text that is passed on as it came. */
export function decodeKeepingLineEnds(bytes: Uint8Array, file: string): string {
  const [first, second] = bytes;
  if ((first === 0xff && second === 0xfe) || (first && second === 0)) return new TextDecoder("utf-16le").decode(bytes);
  if ((first === 0xfe && second === 0xff) || (first === 0 && second)) return new TextDecoder("utf-16be").decode(bytes);
  try {
    return UTF8.decode(bytes);
  } catch {
    const lossy = new TextDecoder().decode(bytes);
    const line = lossy.slice(0, lossy.indexOf("\ufffd")).split("\n").length;
    throw new InputError({ file, line, problem: "The file is not UTF-8 or UTF-16 text", remedy: "Save it as UTF-8" });
  }
}
