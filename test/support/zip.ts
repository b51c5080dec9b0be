import { deflateRawSync } from "node:zlib";

export interface ZipEntry {
  name: string | Buffer;
  content?: string | Uint8Array;
  /** A Unix mode. Without one, the entry is as Windows writes it. */
  mode?: number;
  flags?: number;
  method?: number;
  /** In place of the true one. */
  size?: number;
}

/** Little-endian fields, each a width in bytes and a value. */
function fields(...pairs: [2 | 4, number][]) {
  return Buffer.concat(pairs.map(([width, value]) => Buffer.from(Uint32Array.of(value).buffer, 0, width)));
}

export function zipOf(entries: ZipEntry[]) {
  const [body, directory]: [Buffer[], Buffer[]] = [[], []];
  let at = 0;
  for (const { content = "", mode, flags = 0, method = 8, ...entry } of entries) {
    const [name, bytes] = [Buffer.from(entry.name), Buffer.from(content)];
    const packed = method === 8 ? deflateRawSync(bytes) : bytes;
    const shared = Buffer.concat([
      fields([2, 20], [2, flags], [2, method], [4, 0x210000], [4, Bun.hash.crc32(bytes)]),
      fields([4, packed.length], [4, entry.size ?? bytes.length], [2, name.length], [2, 0]),
    ]);
    const place = fields([2, 0], [2, 0], [2, 0], [4, (mode ?? 0) * 2 ** 16], [4, at]);
    directory.push(Buffer.concat([fields([4, 0x02014b50], [2, mode ? 0x314 : 20]), shared, place, name]));
    body.push(Buffer.concat([fields([4, 0x04034b50]), shared, name, packed]));
    at += body.at(-1)!.length;
  }
  const [listing, count] = [Buffer.concat(directory), entries.length];
  const end = fields([4, 0x06054b50], [4, 0], [2, count], [2, count], [4, listing.length], [4, at], [2, 0]);
  return Buffer.concat([...body, listing, end]);
}
