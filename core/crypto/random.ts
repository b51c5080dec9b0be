import { unsigned } from "./der.ts";

/** The most that one call of getRandomValues gives. */
const CHUNK = 65_536;

export function randomBytes(count: number): Buffer {
  const bytes = Buffer.alloc(count);
  for (let at = 0; at < count; at += CHUNK) crypto.getRandomValues(bytes.subarray(at, at + CHUNK));
  return bytes;
}

/** Uniform from 0 up to, but without, a positive `limit`. */
export function randomBelow(limit: bigint): bigint {
  const bits = (limit - 1n).toString(2).length;
  for (;;) {
    const candidate = BigInt.asUintN(bits, unsigned(randomBytes(Math.ceil(bits / 8))));
    if (candidate < limit) return candidate;
  }
}

/** `count` uniform picks from an ASCII alphabet. */
export function randomText(alphabet: string, count: number): string {
  const unbiased = 256 - (256 % alphabet.length);
  const text = Buffer.alloc(count);
  for (let at = 0; at < count; ) {
    for (const byte of randomBytes(count - at))
      if (byte < unbiased) text[at++] = alphabet.charCodeAt(byte % alphabet.length);
  }
  return text.toString("latin1");
}
