import { InputError, messageOf } from "./errors.ts";
import { type Files, filesUnder } from "./files.ts";
import { LIMITS } from "./limits.ts";
import { BLOCK } from "./tar/header.ts";
import { damagedArchive, readTar, startsAsTar, type TarEntry } from "./tar/read.ts";
import { EntryTree, leavesFolder, oversizedArchive } from "./tar/tree.ts";
import { writeTar } from "./tar/write.ts";

export interface UnpackOptions {
  /** Leave out what `isLitter` matches. For archives that others made. Default false. */
  dropLitter?: boolean | undefined;
  /** What the archives around and beside this one have used of the limits. This one's share is added. */
  tally?: Tally | undefined;
}

export interface Tally {
  bytes: number;
  files: number;
}

/** The gzip header's byte for the packing system, and its value for Unix. */
const GZIP_SYSTEM = { at: 9, unix: 3 };
/** The most that deflate can expand. */
const MAX_DEFLATE_RATIO = 1032;
const LARGEST_BUFFER = 2 ** 32 - 1;
const LITTER =
  /(?:^|\/)(?:\.git|\._[^/]*|\.DS_Store|__MACOSX|Thumbs\.db|[Dd]esktop\.ini|\.#[^/]+|#[^/]+#|\.[^/]+\.sw[op])(?:\/|$)|(?:\.(?:ya?ml|json|tpl)~|[:\uf03a]Zone\.Identifier)$/;

/**
 * A .tar.gz that is the same, byte for byte, for the same files.
 * @throws {InputError} If `unpackArchive` would refuse the result.
 */
export function packArchive(files: Files): Uint8Array {
  const tree = new EntryTree("the new archive");
  for (const [name, content] of files) tree.add({ name, type: "file", target: "", content });
  const packed = Bun.gzipSync(writeTar(tree.files(() => true)), { level: 1, library: "libdeflate" });
  packed[GZIP_SYSTEM.at] = GZIP_SYSTEM.unix;
  return packed;
}

/**
 * The files of a tar, .tar.gz or zip, with links replaced by their content. `name` is for errors.
 * @throws {InputError} If it is damaged or too large, or an entry points outside its folder.
 */
export function unpackArchive(bytes: Uint8Array, name: string, options: UnpackOptions = {}): Map<string, Uint8Array> {
  const { tally = { bytes: 0, files: 0 } } = options;
  const keep = (path: string): boolean => !(options.dropLitter && isLitter(path));
  const tree = new EntryTree(name);
  for (const entry of entriesOf(bytes, name, LIMITS.archiveBytes - tally.bytes))
    if (keep(entry.name) || leavesFolder(entry.name)) tree.add(entry);
  const files = tree.files(keep);
  addToTally(tally, files);
  if (tally.bytes > LIMITS.archiveBytes) throw oversizedArchive(name, "bytes");
  if (tally.files > LIMITS.archiveFiles) throw oversizedArchive(name, "files");
  return files;
}

export function addToTally(tally: Tally, files: Files): Tally {
  for (const content of files.values()) tally.bytes += content.length;
  tally.files += files.size;
  return tally;
}

function entriesOf(bytes: Uint8Array, name: string, room: number): Iterable<TarEntry> {
  if (isZip(bytes)) return (require("./zip.ts") as typeof import("./zip.ts")).readZip(bytes, name, room);
  const tar = isGzip(bytes) ? (gunzipSmall(bytes, room) ?? gunzip(bytes, name, room)) : bytes;
  if (startsAsTar(tar)) return readTar(tar, name);
  throw new InputError({
    file: name,
    problem: `The file is ${tar.length === 0 ? "empty, " : ""}not a tar, .tar.gz or zip archive`,
    remedy: "Check that it arrived whole, or pack the folder with: tar -czf FILE -C FOLDER .",
  });
}

/** True if the bytes start as gzip, zip or tar. The first 1024 are enough. */
export function isArchive(bytes: Uint8Array): boolean {
  return isGzip(bytes) || isZip(bytes) || startsAsTar(bytes);
}

/** True for what Git, macOS, Windows and editors leave beside a user's files. */
export function isLitter(path: string): boolean {
  return LITTER.test(path);
}

/** Takes off the one top folder that holds every file, if there is one. Only that level goes. */
export function stripCommonFolder(files: Files): Map<string, Uint8Array> {
  const [first = ""] = files.keys();
  const inside = filesUnder(files, first.split("/", 1)[0] ?? "");
  return inside.size === files.size ? inside : new Map(files);
}

function isZip(bytes: Uint8Array): boolean {
  return ["PK\x03\x04", "PK\x05\x06"].includes(String.fromCharCode(...bytes.subarray(0, 4)));
}

function isGzip(bytes: Uint8Array): boolean {
  return bytes[0] === 0x1f && bytes[1] === 0x8b;
}

/** Spares the time that loading node:zlib takes. Undefined unless the bytes are one small, sound gzip member. */
function gunzipSmall(bytes: Uint8Array, room: number): Uint8Array | undefined {
  // What fails here is unpacked again, so it may take half of the room.
  if (2 * bytes.length * MAX_DEFLATE_RATIO > room) return undefined;
  try {
    const trailer = new DataView(bytes.buffer, bytes.byteOffset + bytes.length - 8, 8);
    const size = trailer.getUint32(4, true);
    if (size > bytes.length * MAX_DEFLATE_RATIO) return undefined;
    const tar = Bun.gunzipSync(bytes as Uint8Array<ArrayBuffer>, { library: "libdeflate" });
    return tar.length === size && Bun.hash.crc32(tar) === trailer.getUint32(0, true) ? tar : undefined;
  } catch {
    return undefined;
  }
}

function gunzip(bytes: Uint8Array, name: string, room: number): Uint8Array {
  // Bun.gunzipSync cannot cap its output.
  const { gunzipSync } = require("node:zlib") as typeof import("node:zlib");
  // Each entry has a header, and is padded to a whole block.
  const maxOutputLength = Math.min(Math.max(room, 0) + 2 * BLOCK * (LIMITS.archiveFiles + 20), LARGEST_BUFFER);
  // Joining chunks would hold the result twice. One large chunk costs only the pages that are written.
  const chunkSize = Math.min(2 ** 16 + MAX_DEFLATE_RATIO * bytes.length, maxOutputLength + 1, 2 ** 30);
  try {
    return gunzipSync(bytes, { maxOutputLength, chunkSize });
  } catch (error) {
    const { code } = error as { code?: string };
    if (code === "ERR_BUFFER_TOO_LARGE") throw oversizedArchive(name, "bytes");
    if (code === "Z_BUF_ERROR") throw damagedArchive(name, "The archive is truncated: its end is missing");
    throw damagedArchive(name, `The archive is corrupt: ${messageOf(error)}`);
  }
}
