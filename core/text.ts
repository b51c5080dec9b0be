/** Bytes to text. Every file that a person wrote passes through here. */
import { InputError } from "./errors.ts";

type Encoding = "utf-8" | "utf-16le" | "utf-16be" | "utf-32le" | "utf-32be";

const UTF8 = new TextDecoder("utf-8", { fatal: true });
const MARKS: readonly [Encoding, readonly number[]][] = [
  ["utf-32le", [0xff, 0xfe, 0, 0]],
  ["utf-32be", [0, 0, 0xfe, 0xff]],
  ["utf-16le", [0xff, 0xfe]],
  ["utf-16be", [0xfe, 0xff]],
];
/** A UTF-8 byte-order mark that was read as Windows-1252 and saved again. */
const GARBLED_MARK = "\xef\xbb\xbf";
const MIXED = 'Save it as UTF-8. Adding to a file with ">>" in Windows PowerShell can mix two encodings';

/**
 * The text of a file, as if it had been saved as UTF-8 with LF line ends and no byte-order mark.
 * @throws {InputError} If the bytes are in a legacy code page, which cannot be told from another, or are no text.
 */
export function decodeText(bytes: Uint8Array, file: string): string {
  return withPlainLines(decodeKeepingLineEnds(bytes, file));
}

/** Like `decodeText`, for text that is passed on as it came. */
export function decodeKeepingLineEnds(bytes: Uint8Array, file: string): string {
  const encoding = encodingOf(bytes);
  const refuse = (text: string, at: number, problem: string, remedy: string): never => {
    throw new InputError({ file, line: text.slice(0, at).split(/\r\n?|\n/).length, problem, remedy });
  };
  let text: string;
  try {
    text = encoding === "utf-8" ? UTF8.decode(bytes) : decodeWide(bytes, encoding, true);
  } catch {
    const lossy = encoding === "utf-8" ? Buffer.from(bytes).toString() : decodeWide(bytes, encoding, false);
    const at = lossy.indexOf("\ufffd");
    if (encoding !== "utf-8") return refuse(lossy, at, "The file is cut off, or mixes two encodings", MIXED);
    const remedy = "Save it as UTF-8. It may be in a legacy code page such as Windows-1252, which editors call ANSI";
    return refuse(lossy, at, "The file is not UTF-8 or UTF-16 text", remedy);
  }
  if (text.includes("\0"))
    refuse(text, text.indexOf("\0"), "The file holds NUL bytes: it is no text, or mixes two encodings", MIXED);
  if (encoding !== "utf-8" && endsInAsciiLine(bytes)) refuse(text, text.length, "The file mixes two encodings", MIXED);
  if (text.startsWith(GARBLED_MARK)) {
    const problem = "The file is UTF-8 that was opened in a legacy code page and saved again";
    refuse(text, 0, problem, `Remove "${GARBLED_MARK}" from its start, and check its accented letters`);
  }
  return text;
}

/** Like `decodeText`, but never fails: for telling what a file is, so that its reader can say what is wrong with it. */
export function peekText(bytes: Uint8Array): string {
  const encoding = encodingOf(bytes);
  return withPlainLines(encoding === "utf-8" ? new TextDecoder().decode(bytes) : decodeWide(bytes, encoding, false));
}

/** True for UTF-16 or UTF-32, in which a search for ASCII bytes finds nothing. */
export function isWideText(bytes: Uint8Array): boolean {
  return encodingOf(bytes) !== "utf-8";
}

export function encodeText(text: string): Uint8Array {
  return Buffer.from(text);
}

/** Every line end as LF: CRLF, CR, and CRLF that was converted twice. */
export function withLf(text: string): string {
  return text.includes("\r") ? text.replace(/\r\r\n|\r\n?/g, "\n") : text;
}

/** Also takes out the marks that joining files leaves in the middle, and the Ctrl-Z that DOS's `copy` adds. */
function withPlainLines(original: string): string {
  const text = withLf(original.endsWith("\x1a") ? original.slice(0, -1) : original);
  return text.includes("\ufeff") ? text.replace(/^\ufeff+/gm, "") : text;
}

function encodingOf(bytes: Uint8Array): Encoding {
  const [first = 1, second = 1] = bytes;
  if (first !== 0 && second !== 0 && first < 0xfe) return "utf-8";
  const marked = MARKS.find(([, mark]) => mark.every((byte, at) => bytes[at] === byte));
  if (marked) return marked[0];
  // With no mark, UTF-16 shows by the zero half of each ASCII character.
  const start = bytes.subarray(0, 1024);
  const zeros = (half: number): number => start.filter((byte, at) => byte === 0 && at % 2 === half).length;
  if (first !== 0 && zeros(1) > start.length / 4) return "utf-16le";
  return second !== 0 && zeros(0) > start.length / 4 ? "utf-16be" : "utf-8";
}

function decodeWide(bytes: Uint8Array, encoding: Encoding, fatal: boolean): string {
  if (encoding === "utf-16le" || encoding === "utf-16be") return new TextDecoder(encoding, { fatal }).decode(bytes);
  const view = new DataView(bytes.buffer, bytes.byteOffset, bytes.length);
  let text = "";
  for (let at = 4; at < bytes.length; at += 4) {
    const point = at + 4 > bytes.length ? Infinity : view.getUint32(at, encoding === "utf-32le");
    const isValid = point <= 0x10ffff && (point < 0xd800 || point > 0xdfff);
    if (!isValid && fatal) throw new RangeError("Not UTF-32");
    text += isValid ? String.fromCodePoint(point) : "\ufffd";
  }
  return text;
}

/** A line that `echo >>` added to UTF-16 would otherwise be read as Chinese. */
function endsInAsciiLine(bytes: Uint8Array): boolean {
  return /^[ -~]{2}[ -~\r]\n$/.test(String.fromCharCode(...bytes.subarray(-4)));
}
