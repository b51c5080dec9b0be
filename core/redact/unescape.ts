import { toByteString } from "./stage.ts";

const PERCENT = 0x25;
const [LETTER_U, LETTER_X] = [0x75, 0x78];

const HEX = Int8Array.from({ length: 256 }, (_, byte) =>
  "0123456789abcdef".indexOf(String.fromCharCode(byte).toLowerCase()),
);
interface Escape {
  meaning: string;
  width: number;
}

/** By the character after a backslash. */
const SIMPLE: readonly (Escape | undefined)[] = Array.from({ length: 256 }, (_, byte) => {
  const meaning = "\"'\\/\n\r\t\b\f"["\"'\\/nrtbf".indexOf(String.fromCharCode(byte))];
  return meaning === undefined ? undefined : { meaning, width: 2 };
});

/**
 * Undoes one layer of backslash and percent escapes in a byte string, whichever characters the writer chose to escape.
 * Undefined if there are none. `origins`, one longer than the text, is told where each byte of the result began.
 */
export function unescapeOnce(text: string, origins?: Int32Array): string | undefined {
  const nextOf = (mark: string, from: number): number => {
    const at = text.indexOf(mark, from);
    return at < 0 ? text.length : at;
  };
  let plain = "";
  let copied = 0;
  let backslash = -1;
  let percent = -1;
  for (let from = 0; ; ) {
    if (backslash < from) backslash = nextOf("\\", from);
    if (percent < from) percent = nextOf("%", from);
    const at = Math.min(backslash, percent);
    if (at === text.length) break;
    const found = escapeAt(text, at);
    from = at + (found?.width ?? 1);
    if (!found) continue;
    if (origins) {
      for (let step = copied; step < at; step++) origins[plain.length + step - copied] = step;
      origins.fill(at, plain.length + at - copied, plain.length + at - copied + found.meaning.length);
    }
    plain += text.slice(copied, at) + found.meaning;
    copied = from;
  }
  if (copied === 0) return undefined;
  if (origins) for (let step = copied; step <= text.length; step++) origins[plain.length + step - copied] = step;
  return plain + text.slice(copied);
}

/** What the backslash or percent sign at `at` begins, if it is an escape. */
function escapeAt(text: string, at: number): Escape | undefined {
  const isPercent = text.charCodeAt(at) === PERCENT;
  const letter = text.charCodeAt(at + 1) | 0;
  if (isPercent || letter === LETTER_X) {
    const width = isPercent ? 3 : 4;
    const byte = hexAt(text, at + width - 2, 2);
    return byte < 0 ? undefined : { meaning: String.fromCharCode(byte), width };
  }
  if (letter !== LETTER_U) return SIMPLE[letter];
  const unit = hexAt(text, at + 2, 4);
  if (unit < 0) return undefined;
  if (unit < 0x80) return { meaning: String.fromCharCode(unit), width: 6 };
  const second = text.startsWith("\\u", at + 6) ? hexAt(text, at + 8, 4) : -1;
  return unit >> 10 === 0x36 && second >> 10 === 0x37
    ? { meaning: toByteString(String.fromCharCode(unit, second)), width: 12 }
    : { meaning: toByteString(String.fromCharCode(unit)), width: 6 };
}

/** Negative unless there are that many hex digits. */
function hexAt(text: string, start: number, digits: number): number {
  let value = 0;
  for (let at = start; at < start + digits; at++) value = (value << 4) | (HEX[text.charCodeAt(at) | 0] as number);
  return value;
}
