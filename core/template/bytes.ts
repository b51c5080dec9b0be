/**
 * Go's strings are bytes, and ours are UTF-16. A byte that is not part of valid UTF-8
 * is held as the lone surrogate 0xDC00 + byte, so that slicing and joining lose nothing.
 */

import { isUtf8 } from "node:buffer";
import { spend } from "../budget.ts";
import { ascending } from "../compare.ts";

const STRAY_BYTES = /[\udc80-\udcff]/gu;
const SURROGATE = /[\ud800-\udfff]/;

export function bytesOf(text: string): Buffer {
  if (text.isWellFormed()) return Buffer.from(text);
  const bytes = Buffer.alloc(3 * text.length);
  let [size, from] = [0, 0];
  for (const { index } of text.matchAll(STRAY_BYTES)) {
    spend(1);
    if (index > from) size += bytes.write(text.slice(from, index), size);
    bytes[size++] = text.charCodeAt(index) & 0xff;
    from = index + 1;
  }
  return bytes.subarray(0, size + bytes.write(text.slice(from), size));
}

export function textOf(bytes: Uint8Array): string {
  const buffer = Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length);
  if (isUtf8(buffer)) return buffer.toString();
  let text = "";
  for (let at = 0; at < buffer.length; ) {
    spend(1);
    const lead = buffer[at] as number;
    const size = lead < 0x80 ? 1 : lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
    const character = buffer.subarray(at, at + size);
    const valid = isUtf8(character);
    text += valid ? character.toString() : String.fromCharCode(0xdc00 + lead);
    at += valid ? size : 1;
  }
  return text;
}

export function isStrayByte(code: number): boolean {
  return code >= 0xdc80 && code <= 0xdcff;
}

export function byteLength(text: string): number {
  return text.isWellFormed() ? Buffer.byteLength(text) : bytesOf(text).length;
}

/** Orders by UTF-8 bytes, which differs from JavaScript's order beyond U+FFFF. */
export function compareStrings(a: string, b: string): number {
  if (SURROGATE.test(a) || SURROGATE.test(b)) return Buffer.compare(bytesOf(a), bytesOf(b));
  return ascending(a, b);
}

/** A map's keys in the order in which Go prints them and ranges over them. */
export function sortedKeys(map: object): string[] {
  const keys = Object.keys(map);
  return keys.some((key) => SURROGATE.test(key)) ? keys.sort(compareStrings) : keys.sort();
}

const NON_ASCII = /[\u0080-\uffff]/;

export function isAscii(text: string): boolean {
  return !NON_ASCII.test(text);
}

/** Go's `text[start:end]`, for bounds already checked. */
export function sliceBytes(text: string, start: number, end?: number): string {
  return isAscii(text) ? text.slice(start, end) : textOf(bytesOf(text).subarray(start, end));
}
