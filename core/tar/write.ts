import { type Files, sortedFiles } from "../files.ts";
import { BLOCK, checksumOf, FIELD, type Field, LITERAL_NAME, padded } from "./header.ts";

interface Member {
  name: string;
  type: "0" | "2" | "5" | "x";
  content: Uint8Array;
  link?: string | undefined;
  /** In seconds. */
  time?: number;
}

/** 2000-01-01, since GNU tar warns about a time of zero. */
const FIXED_TIME = 946_684_800;
const FITS_USTAR = /^[ -[\]-~]{1,100}$/;
const EMPTY = new Uint8Array();

/** A tar that depends on paths and contents alone, and that unpacks private to its owner. */
export function writeTar(files: Files): Buffer<ArrayBuffer> {
  const members: Member[] = [];
  const folders = new Set<string>();
  for (const [path, content] of sortedFiles(files)) {
    for (let slash = path.indexOf("/"); slash !== -1; slash = path.indexOf("/", slash + 1)) {
      const folder = path.slice(0, slash + 1);
      if (!folders.has(folder)) members.push(...withLongName({ name: folder, type: "5", content: EMPTY }));
      folders.add(folder);
    }
    members.push(...withLongName({ name: path, type: "0", content }));
  }
  const tar = Buffer.alloc(members.reduce((size, { content }) => size + BLOCK + padded(content.length), 2 * BLOCK));
  let at = 0;
  for (const member of members) {
    writeHeader(tar.subarray(at, at + BLOCK), member, member.content.length);
    tar.set(member.content, at + BLOCK);
    at += BLOCK + padded(member.content.length);
  }
  return tar;
}

function withLongName(member: Member): Member[] {
  if (FITS_USTAR.test(member.name)) return [member];
  const records =
    paxRecord("path", member.name) + (member.name.includes("\\") ? paxRecord("comment", LITERAL_NAME) : "");
  return [
    { name: "PaxHeader", type: "x", content: Buffer.from(records) },
    { ...member, name: member.name.replace(/[^\w.-]/g, "_").slice(-100) },
  ];
}

/** A record starts with its own length, those digits included. */
function paxRecord(key: string, value: string): string {
  const rest = ` ${key}=${value}\n`;
  const size = Buffer.byteLength(rest);
  return `${size + String(size + String(size).length).length}${rest}`;
}

/** The one block that goes before a file of any size, for a tar that is written in pieces. The name is ASCII. */
export function fileHeader(name: string, size: number): Buffer {
  const header = Buffer.alloc(BLOCK);
  // A SHA-512 in hex is longer than the field, and has no slash to split at.
  writeHeader(header, { name: name.slice(0, FIELD.name[1]), type: "0" }, size);
  return header;
}

/** All the blocks that go before a file, or that make a symbolic link, whatever the length of its names. */
export function datedHeaders(name: string, { size, time, link }: { size: number; time: Date; link?: string }): Buffer {
  const fits = (text: string): string => (FITS_USTAR.test(text) ? text : text.replace(/[^\w.-]/g, "_").slice(-100));
  const header = Buffer.alloc(BLOCK);
  const seconds = Math.floor(time.getTime() / 1000);
  writeHeader(header, { name: fits(name), type: link ? "2" : "0", link: link && fits(link), time: seconds }, size);
  if (FITS_USTAR.test(name) && (!link || FITS_USTAR.test(link))) return header;
  const records = Buffer.from(paxRecord("path", name) + (link ? paxRecord("linkpath", link) : ""));
  const extension = Buffer.alloc(BLOCK + padded(records.length));
  writeHeader(extension.subarray(0, BLOCK), { name: "PaxHeader", type: "x" }, records.length);
  extension.set(records, BLOCK);
  return Buffer.concat([extension, header]);
}

function writeHeader(header: Buffer, { name, type, link, time }: Omit<Member, "content">, size: number): void {
  const text = ([start, length]: Field, value: string): number => header.write(value, start, length, "latin1");
  const octal = (field: Field, value: number): number => text(field, value.toString(8).padStart(field[1] - 1, "0"));
  text(FIELD.name, name);
  octal(FIELD.mode, type === "5" ? 0o700 : 0o600);
  octal(FIELD.uid, 0);
  octal(FIELD.gid, 0);
  if (size < 8 ** 11) octal(FIELD.size, size);
  else {
    // From 8 GiB on, GNU's base-256 form.
    header[FIELD.size[0]] = 0x80;
    header.writeBigUInt64BE(BigInt(size), FIELD.size[0] + 4);
  }
  octal(FIELD.mtime, time ?? FIXED_TIME);
  if (link) text(FIELD.link, link);
  text(FIELD.type, type);
  text(FIELD.magic, "ustar\x0000");
  octal(FIELD.checksum, checksumOf(header));
}
