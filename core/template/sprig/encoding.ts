import { bytesOf, textOf } from "../bytes.ts";
import { type FunctionTable, fn } from "../value.ts";

const BASE32 = "ABCDEFGHIJKLMNOPQRSTUVWXYZ234567";

/** Where Go's decoder finds padded base64 to be wrong, or -1. Line breaks are allowed anywhere. */
function base64Fault(text: string): number {
  const stop = text.search(/[^A-Za-z0-9+/\r\n]/);
  const partial = (stop < 0 ? text : text.slice(0, stop)).replace(/[\r\n]/g, "").length % 4;
  if (stop < 0) return partial === 0 ? -1 : text.length - partial;
  if (text[stop] !== "=" || partial < 2) return stop;
  let at = skipBreaks(text, stop + 1);
  if (partial === 2) {
    if (at === text.length) return at;
    if (text[at] !== "=") return at - 1;
    at = skipBreaks(text, at + 1);
  }
  return at < text.length ? at : -1;
}

function skipBreaks(text: string, start: number): number {
  let at = start;
  while (text[at] === "\n" || text[at] === "\r") at++;
  return at;
}

function decodeBase64(text: string): string {
  const fault = base64Fault(text);
  return fault < 0 ? textOf(Buffer.from(text, "base64")) : `illegal base64 data at input byte ${fault}`;
}

/** Cuts a run of `from`-bit numbers into `to`-bit numbers. Bits left over are padded or dropped. */
function regroup(numbers: Iterable<number>, from: number, to: number, leftover: "pad" | "drop"): number[] {
  const groups: number[] = [];
  const mask = (1 << to) - 1;
  let held = 0;
  let bits = 0;
  for (const number of numbers) {
    held = (held << from) | number;
    for (bits += from; bits >= to; bits -= to) groups.push((held >> (bits - to)) & mask);
  }
  if (bits > 0 && leftover === "pad") groups.push((held << (to - bits)) & mask);
  return groups;
}

function encodeBase32(text: string): string {
  const digits = regroup(bytesOf(text), 8, 5, "pad")
    .map((digit) => BASE32[digit])
    .join("");
  return digits.padEnd(Math.ceil(digits.length / 8) * 8, "=");
}

function base32Fault(text: string): number {
  const stop = text.search(/[^A-Z2-7]/);
  if (stop < 0) return text.length % 8 === 0 ? -1 : text.length - (text.length % 8);
  const partial = stop % 8;
  if (text[stop] !== "=" || partial < 2 || text.length - stop > 8) return stop;
  const end = stop + 8 - partial;
  if (text.length < end) return text.length;
  const stray = text.slice(stop, end).search(/[^=]/);
  if (stray >= 0) return stop + stray - 1;
  return partial === 3 || partial === 6 ? stop : -1;
}

function decodeBase32(input: string): string {
  const text = input.replace(/[\r\n]/g, "");
  const fault = base32Fault(text);
  if (fault >= 0) return `illegal base32 data at input byte ${fault}`;
  const digits = Array.from(text.split("=", 1)[0] ?? "", (char) => BASE32.indexOf(char));
  return textOf(Uint8Array.from(regroup(digits, 5, 8, "drop")));
}

/** As in Sprig, a decoder returns its error's text as the result. */
export const ENCODING_FUNCTIONS: FunctionTable = {
  b64enc: fn(["string"], (text) => bytesOf(text).toString("base64")),
  b64dec: fn(["string"], decodeBase64),
  b32enc: fn(["string"], encodeBase32),
  b32dec: fn(["string"], decodeBase32),
};
