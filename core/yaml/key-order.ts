const LETTER = /\p{L}/u;

function isLetter(point: number): boolean {
  return point < 128 ? (point | 32) >= 97 && (point | 32) <= 122 : LETTER.test(String.fromCodePoint(point));
}

function digitsAt(text: string, at: number): string {
  return /^\d*/.exec(text.slice(at))?.[0] ?? "";
}

/** go-yaml's order: numbers by value, and letters last. Version 3 puts a letter first where it follows a digit. */
export function compareKeys(a: string, b: string, version3: boolean): number {
  const shared = Math.min(a.length, b.length);
  let at = 0;
  while (at < shared && a.codePointAt(at) === b.codePointAt(at)) at++;
  if (at === shared) return a.length - b.length;
  const left = a.codePointAt(at) ?? 0;
  const right = b.codePointAt(at) ?? 0;
  const letter = isLetter(left);
  if (letter !== isLetter(right)) return letter === (version3 && /\d/.test(a.charAt(at - 1))) ? -1 : 1;
  if (letter) return left - right;
  // A zero counts once a number is under way.
  const lead = (left === 48 || right === 48) && /[1-9]0*$/.test(a.slice(0, at)) ? "1" : "0";
  const first = digitsAt(a, at);
  const second = digitsAt(b, at);
  const difference = BigInt.asIntN(64, BigInt(lead + first)) - BigInt.asIntN(64, BigInt(lead + second));
  return Number(difference) || first.length - second.length || left - right;
}
