import { isUtf8 } from "node:buffer";
import { InputError } from "../errors.ts";
import { BLOCK, checksumOf, FIELD, type Field, LITERAL_NAME, padded } from "./header.ts";

export interface TarEntry {
  /** As written, with Windows separators turned into slashes. Not yet checked. */
  name: string;
  type: "file" | "folder" | "symlink" | "hardlink" | "special";
  /** Where a link points. */
  target: string;
  /** A view of the tar's own bytes. */
  content: Uint8Array;
}

/** A run of bytes in a larger whole. */
export interface Span {
  at: number;
  size: number;
}

/** An entry, with where its content lies. */
export type TarMember = Omit<TarEntry, "content"> & Span;

const LONGEST_DESCRIPTION = 2 ** 24;
const TYPES: Record<string, TarEntry["type"]> = {
  "": "file",
  "0": "file",
  "7": "file",
  "1": "hardlink",
  "2": "symlink",
  "5": "folder",
  D: "folder",
};
/** Headers that describe the next entry or the whole archive. */
const DESCRIPTIONS = new Set(["x", "X", "g", "L", "K", "V"]);

export function damagedArchive(file: string, problem: string): InputError {
  return new InputError({ file, problem, remedy: "Download or copy it again" });
}

/** True if the bytes start with a tar header, or are a tar of nothing. */
export function startsAsTar(bytes: Uint8Array): boolean {
  if (bytes.length < BLOCK) return false;
  return hasValidChecksum(bufferOf(bytes).subarray(0, BLOCK)) || (bytes.length >= 2 * BLOCK && isZero(bytes));
}

/**
 * The entries of a v7, ustar, pax or GNU tar.
 * @throws {InputError} If it is cut short or corrupt.
 */
export function* readTar(bytes: Uint8Array, file: string): Generator<TarEntry> {
  const tar = bufferOf(bytes);
  const read = ({ at, size }: Span): Buffer => tar.subarray(at, at + size);
  for (const member of listTar(read, tar.length, file)) {
    yield { name: member.name, type: member.type, target: member.target, content: read(member) };
  }
}

/** Like `readTar`, for a tar of `length` bytes that is not in memory. Only headers are read. */
export function* listTar(read: (span: Span) => Buffer, length: number, file: string): Generator<TarMember> {
  const walk = walkTar(length, file);
  for (let step = walk.next(); !step.done; ) {
    if ("name" in step.value) {
      yield step.value;
      step = walk.next();
    } else step = walk.next(read(step.value));
  }
}

/**
 * Yields each member, and between them the spans whose bytes it must be sent, which never go backwards. So the
 * caller may read from a stream, whose `length` is Infinity.
 */
export function* walkTar(length: number, file: string): Generator<Span | TarMember, void, Buffer> {
  const truncated = (): InputError => damagedArchive(file, "The archive is truncated: its end is missing");
  let extended = new Map<string, string>();
  for (let at = 0; ; ) {
    const header = yield { at, size: Math.max(0, Math.min(BLOCK, length - at)) };
    if (header.length < BLOCK) throw truncated();
    const corrupt = (): InputError => damagedArchive(file, `The archive is corrupt: bad header at byte ${at}`);
    const start = at + BLOCK;
    if (isZero(header)) {
      if (extended.size > 0 || !isZero(yield { at: start, size: Math.min(BLOCK, length - start) })) throw corrupt();
      return;
    }
    if (!hasValidChecksum(header)) throw corrupt();
    const flag = textOf(header, FIELD.type);
    const isDescription = DESCRIPTIONS.has(flag);
    const name = extended.get("path") || nameOf(header);
    const stated = !isDescription && extended.get("size") ? Number(extended.get("size")) : numberOf(header, FIELD.size);
    if (!Number.isSafeInteger(stated) || stated < 0) throw corrupt();
    // Links and folders have no content, whatever size they state.
    const size = flag >= "1" && flag <= "6" ? 0 : stated;
    if (start + size > length) throw damagedArchive(file, `The archive is truncated in ${JSON.stringify(name)}`);
    if (isDescription) {
      if (size > LONGEST_DESCRIPTION) throw corrupt();
      const content = yield { at: start, size };
      if (content.length < size) throw truncated();
      if (flag === "L" || flag === "K") extended.set(flag === "L" ? "path" : "linkpath", untilNul(content));
      else if ((flag === "x" || flag === "X") && !readPax(content, extended)) throw corrupt();
    } else {
      yield memberOf(header, name, extended, { at: start, size });
      extended = new Map();
    }
    at = start + padded(size);
  }
}

function memberOf(header: Buffer, written: string, extended: Map<string, string>, { at, size }: Span): TarMember {
  const name = extended.get("comment") === LITERAL_NAME ? written : written.replaceAll("\\", "/");
  const isSparse = [...extended.keys()].some((key) => key.startsWith("GNU.sparse."));
  const type = isSparse ? "special" : (TYPES[textOf(header, FIELD.type)] ?? "special");
  const target = (extended.get("linkpath") || textOf(header, FIELD.link)).replaceAll("\\", "/");
  return { name, type: type === "file" && name.endsWith("/") ? "folder" : type, target, at, size };
}

/** Adds `LENGTH key=value\n` records to `into`; false if one is malformed. */
function readPax(records: Buffer, into: Map<string, string>): boolean {
  for (let at = 0; at < records.length && records[at] !== 0; ) {
    const space = records.indexOf(0x20, at);
    const equals = records.indexOf(0x3d, space);
    const end = at + Number(records.toString("latin1", at, space));
    if (space <= at || equals < space || !(equals < end) || records[end - 1] !== 0x0a) return false;
    into.set(records.toString("utf8", space + 1, equals), records.toString("utf8", equals + 1, end - 1));
    at = end;
  }
  return true;
}

function nameOf(header: Buffer): string {
  // GNU's magic is "ustar  ", and its headers keep times where ustar has the prefix.
  const prefix = textOf(header, FIELD.magic) === "ustar" ? textOf(header, FIELD.prefix) : "";
  const name = textOf(header, FIELD.name);
  return prefix ? `${prefix}/${name}` : name;
}

function hasValidChecksum(header: Buffer): boolean {
  const stated = numberOf(header, FIELD.checksum);
  return stated === checksumOf(header) || stated === checksumOf(header, true);
}

/** Octal, or GNU's base 256; NaN for anything else. */
function numberOf(header: Buffer, field: Field): number {
  const [start, length] = field;
  if (header[start] === 0x80)
    return header.subarray(start + 1, start + length).reduce((sum, byte) => sum * 256 + byte, 0);
  const digits = textOf(header, field).trim();
  return /^[0-7]*$/.test(digits) ? Number.parseInt(digits || "0", 8) : Number.NaN;
}

function textOf(header: Buffer, [start, length]: Field): string {
  return untilNul(header.subarray(start, start + length));
}

function untilNul(bytes: Buffer): string {
  const end = bytes.indexOf(0);
  const text = bytes.subarray(0, end === -1 ? bytes.length : end);
  // Windows' tar writes names in the local code page. As UTF-8, two of them could become one name.
  return text.toString(isUtf8(text) ? "utf8" : "latin1");
}

function isZero(bytes: Uint8Array): boolean {
  return bytes.every((byte) => byte === 0);
}

function bufferOf(bytes: Uint8Array): Buffer {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
}
