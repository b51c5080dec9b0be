/** Reads the zip files that Windows Explorer, PowerShell and the macOS Finder make. */
import { isUtf8 } from "node:buffer";
import { inflateRawSync } from "node:zlib";
import { InputError } from "./errors.ts";
import { LIMITS } from "./limits.ts";
import { damagedArchive, type TarEntry } from "./tar/read.ts";
import { oversizedArchive } from "./tar/tree.ts";

/** What the central directory says of one entry. */
interface Listed {
  name: string;
  /** As the entry's own header repeats it. No checksum covers a name, so the two are compared. */
  plainName: string;
  type: TarEntry["type"];
  isEncrypted: boolean;
  method: number;
  crc: number;
  size: number;
  packedSize: number;
  at: number;
}

const SIGNATURE = { local: 0x04034b50, listed: 0x02014b50, end: 0x06054b50, zip64Locator: 0x07064b50 };
const METHOD = { stored: 0, deflate: 8 };
const EXTRA = { zip64: 0x0001, unicodePath: 0x7075 };
const END_SIZE = 22;
/** In a 32-bit field, says that the value is in the zip64 extra field. */
const IN_ZIP64 = 0xffffffff;
/** The systems whose file attributes hold a Unix mode: Unix and macOS. */
const UNIX_SYSTEMS = [3, 19];
const UNIX_TYPES: Record<number, TarEntry["type"]> = { 0: "file", 4: "folder", 8: "file", 10: "symlink" };
/** The upper half of code page 437, which zip prescribes for names that are not UTF-8. */
const CP437 =
  "ÇüéâäàåçêëèïîìÄÅÉæÆôöòûùÿÖÜ¢£¥₧ƒáíóúñÑªº¿⌐¬½¼¡«»░▒▓│┤╡╢╖╕╣║╗╝╜╛┐└┴┬├─┼╞╟╚╔╩╦╠═╬╧╨╤╥╙╘╒╓╫╪┘┌█▄▌▐▀αßΓπΣσµτΦΘΩδ∞φε∩≡±≥≤⌠⌡÷≈°∙·√ⁿ²■\xa0";

/**
 * The entries of a zip file, in the form of a tar's. Sizes are checked against the limits before anything is inflated.
 * @throws {InputError} If it is damaged, too large, encrypted, or packed by a method other than deflate.
 */
export function readZip(bytes: Uint8Array, file: string, room: number): TarEntry[] {
  const zip = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  try {
    const listing = readDirectory(zip, file);
    if (listing.reduce((sum, { size }) => sum + size, 0) > room) throw oversizedArchive(file, "bytes");
    return listing.map((listed) => {
      const { name, type } = listed;
      const content = type === "folder" ? Buffer.alloc(0) : contentOf(zip, listed, file);
      return { name, type, target: type === "symlink" ? content.toString() : "", content };
    });
  } catch (error) {
    // Buffer checks each read, so an offset that leads outside the file ends here.
    if (error instanceof RangeError) throw corrupt(file, "its directory is damaged");
    throw error;
  }
}

function readDirectory(zip: Buffer, file: string): Listed[] {
  let end = zip.length - END_SIZE;
  // A comment of up to 65,535 bytes may follow the end record.
  const earliest = Math.max(0, end - 0xffff);
  const isEnd = (at: number): boolean =>
    zip.readUInt32LE(at) === SIGNATURE.end && at + END_SIZE + zip.readUInt16LE(at + 20) <= zip.length;
  while (end >= earliest && !isEnd(end)) end--;
  if (end < earliest) throw damagedArchive(file, "The archive is truncated: its end is missing");
  let [count, at] = [zip.readUInt16LE(end + 10), zip.readUInt32LE(end + 16)];
  if (end >= 20 && zip.readUInt32LE(end - 20) === SIGNATURE.zip64Locator) {
    const record = longAt(zip, end - 12);
    [count, at] = [longAt(zip, record + 32), longAt(zip, record + 48)];
  }
  if (count > LIMITS.archiveFiles) throw oversizedArchive(file, "files");
  const listing: Listed[] = [];
  while (listing.length < count && zip.readUInt32LE(at) === SIGNATURE.listed) {
    const nameEnd = at + 46 + zip.readUInt16LE(at + 28);
    const extraEnd = nameEnd + zip.readUInt16LE(at + 30);
    listing.push(listedIn(zip.subarray(at, nameEnd), zip.subarray(nameEnd, extraEnd)));
    at = extraEnd + zip.readUInt16LE(at + 32);
  }
  if (listing.length < count || zip.readUInt32LE(at) === SIGNATURE.listed)
    throw corrupt(file, "its directory is damaged");
  return listing;
}

function listedIn(header: Buffer, extras: Buffer): Listed {
  const plainName = nameOf(header.subarray(46));
  const unicodeName = extraField(extras, EXTRA.unicodePath)?.subarray(5);
  const name = unicodeName ? nameOf(unicodeName) : plainName;
  const unixType = UNIX_SYSTEMS.includes(header.readUInt8(5)) ? header.readUInt32LE(38) >>> 28 : 0;
  const zip64 = extraField(extras, EXTRA.zip64) ?? Buffer.alloc(0);
  let taken = 0;
  // The zip64 field holds only the values that did not fit, in this order.
  const [size = 0, packedSize = 0, at = 0] = [24, 20, 42].map((offset) =>
    header.readUInt32LE(offset) === IN_ZIP64 ? longAt(zip64, 8 * taken++) : header.readUInt32LE(offset),
  );
  return {
    name,
    plainName,
    type: name.endsWith("/") ? "folder" : (UNIX_TYPES[unixType] ?? "special"),
    isEncrypted: (header.readUInt16LE(8) & 1) === 1,
    method: header.readUInt16LE(10),
    crc: header.readUInt32LE(16),
    size,
    packedSize,
    at,
  };
}

function contentOf(
  zip: Buffer,
  { name, plainName, isEncrypted, method, crc, size, packedSize, at }: Listed,
  file: string,
): Buffer {
  const entry = JSON.stringify(name);
  if (isEncrypted || (method !== METHOD.stored && method !== METHOD.deflate)) {
    throw new InputError({
      file,
      problem: `Archive entry ${entry} ${isEncrypted ? "is protected by a password" : `is packed by zip method ${method}, not deflate`}`,
      remedy: "Unpack the archive yourself, and give the folder",
    });
  }
  const damaged = (): InputError => corrupt(file, `${entry} is damaged`);
  const nameEnd = at + 30 + zip.readUInt16LE(at + 26);
  const start = nameEnd + zip.readUInt16LE(at + 28);
  if (zip.readUInt32LE(at) !== SIGNATURE.local || nameOf(zip.subarray(at + 30, nameEnd)) !== plainName) throw damaged();
  let content = zip.subarray(start, start + packedSize);
  try {
    if (method === METHOD.deflate && size > 0) content = inflateRawSync(content, { maxOutputLength: size });
  } catch {
    throw damaged();
  }
  if (size === 0) content = Buffer.alloc(0);
  if (content.length !== size || Bun.hash.crc32(content) !== crc) throw damaged();
  return content;
}

/** macOS writes UTF-8 without setting the flag that says so, so the bytes decide. */
function nameOf(bytes: Buffer): string {
  const legacy = (byte: number): string => (byte < 128 ? String.fromCharCode(byte) : CP437.charAt(byte - 128));
  return (isUtf8(bytes) ? bytes.toString() : Array.from(bytes, legacy).join("")).replaceAll("\\", "/");
}

function extraField(extras: Buffer, id: number): Buffer | undefined {
  for (let at = 0; at + 4 <= extras.length; at += 4 + extras.readUInt16LE(at + 2)) {
    if (extras.readUInt16LE(at) === id) return extras.subarray(at + 4, at + 4 + extras.readUInt16LE(at + 2));
  }
  return undefined;
}

function longAt(bytes: Buffer, at: number): number {
  return Number(bytes.readBigUInt64LE(at));
}

function corrupt(file: string, cause: string): InputError {
  return damagedArchive(file, `The archive is corrupt: ${cause}`);
}
