const BACKSLASH = 0x5c;
const PERCENT = 0x25;
const [LETTER_U, LETTER_X] = [0x75, 0x78];

const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);
/** By the character after a backslash; 0 where that is no escape. */
const SIMPLE = new Uint8Array(256);
for (const [letter, meaning] of ['""', "''", "\\\\", "//", "n\n", "r\r", "t\t", "b\b", "f\f"]) {
  SIMPLE[(letter as string).charCodeAt(0)] = (meaning as string).charCodeAt(0);
}

/**
 * Undoes one layer of backslash and percent escapes, whichever characters the writer chose to escape.
 * Undefined if there are none. `origins`, one longer than the text, is told where each byte of the result began.
 */
export function unescapeOnce(text: Buffer, origins?: Int32Array): Buffer | undefined {
  const nextOf = (byte: number, from: number): number => {
    const at = text.indexOf(byte, from);
    return at < 0 ? text.length : at;
  };
  let backslash = nextOf(BACKSLASH, 0);
  let percent = nextOf(PERCENT, 0);
  if (Math.min(backslash, percent) === text.length) return undefined;
  const plain = Buffer.allocUnsafe(text.length);
  let length = 0;
  for (let at = 0; at < text.length; ) {
    if (backslash < at) backslash = nextOf(BACKSLASH, at);
    if (percent < at) percent = nextOf(PERCENT, at);
    const run = Math.min(backslash, percent) - at;
    if (run > 0) {
      if (origins) for (let step = 0; step < run; step++) origins[length + step] = at + step;
      length += text.copy(plain, length, at, at + run);
      at += run;
      continue;
    }
    const byte = text[at] as number;
    if (origins) origins[length] = at;
    const letter = text[at + 1] ?? 0;
    if (byte === PERCENT || letter === LETTER_X) {
      const digits = at + (byte === PERCENT ? 1 : 2);
      const value = hexAt(text, digits, 2);
      plain[length++] = value < 0 ? byte : value;
      at = value < 0 ? at + 1 : digits + 2;
    } else if (letter === LETTER_U && hexAt(text, at + 2, 4) >= 0) {
      const unit = hexAt(text, at + 2, 4);
      const second = text[at + 6] === BACKSLASH && text[at + 7] === LETTER_U ? hexAt(text, at + 8, 4) : -1;
      const isPair = unit >> 10 === 0x36 && second >> 10 === 0x37;
      const size = plain.write(isPair ? String.fromCharCode(unit, second) : String.fromCharCode(unit), length);
      origins?.fill(at, length, length + size);
      length += size;
      at += isPair ? 12 : 6;
    } else {
      plain[length++] = SIMPLE[letter] || byte;
      at += SIMPLE[letter] ? 2 : 1;
    }
  }
  if (origins) origins[length] = text.length;
  return length < text.length ? plain.subarray(0, length) : undefined;
}

/** Negative unless there are that many hex digits. */
function hexAt(text: Buffer, start: number, digits: number): number {
  let value = 0;
  for (let at = start; at < start + digits; at++) value = (value << 4) | (HEX[text[at] ?? 0] as number);
  return value;
}
