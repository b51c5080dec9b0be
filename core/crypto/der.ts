/** The little of ASN.1's DER and of PEM that keys and certificates need. */

export const TAG = {
  boolean: 0x01,
  integer: 0x02,
  bits: 0x03,
  octets: 0x04,
  null: 0x05,
  oid: 0x06,
  utf8: 0x0c,
  printable: 0x13,
  utcTime: 0x17,
  generalizedTime: 0x18,
  sequence: 0x30,
  set: 0x31,
  /** Add the field's number to these two. */
  implicit: 0x80,
  explicit: 0xa0,
} as const;

export interface Element {
  tag: number;
  content: Buffer;
  /** With its tag and length. */
  whole: Buffer;
}

function bigEndian(value: bigint): Buffer {
  const hex = value.toString(16);
  return Buffer.from(hex.length % 2 ? `0${hex}` : hex, "hex");
}

export function unsigned(bytes: Uint8Array): bigint {
  return BigInt(`0x0${bytes.toHex()}`);
}

export function element(tag: number, ...parts: Uint8Array[]): Buffer {
  const content = Buffer.concat(parts);
  const length = bigEndian(BigInt(content.length));
  return Buffer.concat([
    content.length < 0x80 ? Buffer.of(tag) : Buffer.of(tag, 0x80 + length.length),
    length,
    content,
  ]);
}

export function sequence(...parts: Uint8Array[]): Buffer {
  return element(TAG.sequence, ...parts);
}

/** For values that are not negative. */
export function integer(value: bigint): Buffer {
  const bytes = bigEndian(value);
  return element(TAG.integer, Buffer.alloc(bytes.readUint8() >> 7), bytes);
}

export function oid(dotted: string): Buffer {
  const [first = 0, second = 0, ...rest] = dotted.split(".").map(Number);
  const arcs = [first * 40 + second, ...rest].map((arc) => {
    const digits = [arc & 0x7f];
    for (let high = arc >> 7; high > 0; high >>= 7) digits.unshift((high & 0x7f) | 0x80);
    return Buffer.from(digits);
  });
  return element(TAG.oid, ...arcs);
}

export function time(date: Date): Buffer {
  const year = date.getUTCFullYear();
  if (!(year >= 0 && year <= 9999)) throw new Error("a certificate's dates must lie in the years 0 to 9999");
  const text = `${date.toISOString().slice(0, 19).replace(/\D/g, "")}Z`;
  const short = year >= 1950 && year < 2050;
  return element(short ? TAG.utcTime : TAG.generalizedTime, Buffer.from(short ? text.slice(2) : text));
}

/** The elements that follow one another in `bytes`, which a real parser has already accepted. */
export function readElements(bytes: Buffer): Element[] {
  const found: Element[] = [];
  for (let at = 0; at < bytes.length; ) {
    const first = bytes.readUint8(at + 1);
    const width = first < 0x80 ? 0 : first - 0x80;
    const start = at + 2 + width;
    const end = start + (width ? bytes.readUintBE(at + 2, width) : first);
    found.push({ tag: bytes.readUint8(at), content: bytes.subarray(start, end), whole: bytes.subarray(at, end) });
    at = end;
  }
  return found;
}

/** The elements inside one, reached by taking the child at each index in turn. */
export function childrenAt(bytes: Buffer, ...path: number[]): Element[] {
  let children = readElements(bytes);
  for (const index of [0, ...path]) children = readElements(children.at(index)?.content ?? Buffer.alloc(0));
  return children;
}

export function pem(label: string, der: Buffer): string {
  return `-----BEGIN ${label}-----\n${der.toString("base64").replace(/.{1,64}/g, "$&\n")}-----END ${label}-----\n`;
}
