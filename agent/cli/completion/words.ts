/**
 * Splits a command line that is still being typed, as a shell would, but expands nothing.
 * The last word is the one at the cursor, so it is empty after a space.
 * @example splitWords("agent install 'my rel") // ["agent", "install", "my rel"]
 */
export function splitWords(line: string): string[] {
  const words: string[] = [];
  let word: string | undefined;
  for (const [, space, single, double, escaped, plain] of line.matchAll(PIECE)) {
    if (space === undefined) {
      word = (word ?? "") + (single ?? double?.replace(/\\([\\"$`])/g, "$1") ?? escaped ?? plain);
    } else if (word !== undefined) {
      words.push(word);
      word = undefined;
    }
  }
  return [...words, word ?? ""];
}

const PIECE = /([ \t\n]|\\\n)|'([^']*)'?|"((?:[^"\\]|\\.?)*)"?|\\(.?)|([^ \t\n'"\\]+)/gs;
