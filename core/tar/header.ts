export const BLOCK = 512;

/** Offset and length of each ustar header field in use. */
export const FIELD = {
  name: [0, 100],
  mode: [100, 8],
  uid: [108, 8],
  gid: [116, 8],
  size: [124, 12],
  mtime: [136, 12],
  checksum: [148, 8],
  type: [156, 1],
  link: [157, 100],
  magic: [257, 8],
  prefix: [345, 155],
} as const;

export type Field = (typeof FIELD)[keyof typeof FIELD];

/** A pax comment, which other readers ignore, saying that a backslash in this name is not a Windows separator. */
export const LITERAL_NAME = "literal name";

/** The sum of a header's bytes, its checksum field counted as spaces. Some old writers summed signed bytes. */
export function checksumOf(header: Uint8Array, signed = false): number {
  const [start, length] = FIELD.checksum;
  let sum = 0x20 * length;
  const bytes = signed ? new Int8Array(header) : header;
  // Most of a header is zeros, which are passed over four at a time.
  const words = new DataView(header.buffer, header.byteOffset, BLOCK);
  for (let at = 0; at < BLOCK; at += 4) {
    if (words.getUint32(at) === 0 || (at >= start && at < start + length)) continue;
    for (let next = at; next < at + 4; next++) sum += bytes[next] as number;
  }
  return sum;
}

/** The room that `size` bytes take in whole blocks. */
export function padded(size: number): number {
  return Math.ceil(size / BLOCK) * BLOCK;
}
