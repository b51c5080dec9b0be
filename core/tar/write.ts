import { type Files, sortedFiles } from "../files.ts";
import { BLOCK, checksumOf, FIELD, type Field, LITERAL_NAME, padded } from "./header.ts";

interface Member {
  name: string;
  type: "0" | "5" | "x";
  content: Uint8Array;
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
    writeHeader(tar.subarray(at, at + BLOCK), member);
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

function writeHeader(header: Buffer, { name, type, content }: Member): void {
  const text = ([start, length]: Field, value: string): number => header.write(value, start, length, "latin1");
  const octal = (field: Field, value: number): number => text(field, value.toString(8).padStart(field[1] - 1, "0"));
  text(FIELD.name, name);
  octal(FIELD.mode, type === "5" ? 0o700 : 0o600);
  octal(FIELD.uid, 0);
  octal(FIELD.gid, 0);
  octal(FIELD.size, content.length);
  octal(FIELD.mtime, FIXED_TIME);
  text(FIELD.type, type);
  text(FIELD.magic, "ustar\x0000");
  octal(FIELD.checksum, checksumOf(header));
}
