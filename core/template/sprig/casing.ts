import { spendOnCharacters } from "../../budget.ts";
import { isAscii } from "../bytes.ts";
import { type FunctionTable, fn } from "../value.ts";

const UPPER = /\p{Lu}/u;
const CONNECTOR = /[-_\p{White_Space}]/u;
const TITLE_DIGRAPHS = ["Ǆǅǆ", "Ǉǈǉ", "Ǌǋǌ", "Ǳǲǳ"];

// Go maps one character to one, with no regard to its neighbours: ß stays ß, and a final Σ becomes σ.
function mapChar(char: string, mapped: string): string {
  return mapped.length === char.length ? mapped : char;
}

/** Go's strings.ToUpper. */
function toUpper(text: string): string {
  if (isAscii(text)) return text.toUpperCase();
  spendOnCharacters(text.length);
  return Array.from(text.toWellFormed(), (char) => mapChar(char, char.toUpperCase())).join("");
}

/** Go's strings.ToLower. */
function toLower(text: string): string {
  if (isAscii(text)) return text.toLowerCase();
  spendOnCharacters(text.length);
  return Array.from(text.toWellFormed(), (char) => (char === "İ" ? "i" : mapChar(char, char.toLowerCase()))).join("");
}

function toTitle(char: string): string {
  return TITLE_DIGRAPHS.find((forms) => forms.includes(char))?.[1] ?? toUpper(char);
}

/** Beyond ASCII, only a space starts a new word. */
function title(text: string): string {
  return text.replace(/(?<=^|[^\w\u0080-\u{10ffff}]|\p{White_Space})./gu, toTitle);
}

function swapcase(text: string): string {
  return text.replace(/([\p{Lu}\p{Lt}])|(?<=^|\p{White_Space})(\p{Ll})|\p{Ll}/gu, (char, upper, initial) =>
    upper ? toLower(char) : initial ? toTitle(char) : toUpper(char),
  );
}

/** One connector is dropped between words, and a word's leading capitals shrink to one: API_KEY gives ApiKey. */
function camelcase(text: string): string {
  // xstrings repeats the last character of a text that is all connectors.
  if (!/[^-_\p{White_Space}]/u.test(text)) return text + text.slice(-1);
  let isFirst = true;
  return text.replace(
    /([-_\p{White_Space}]*)(?:(\p{Lu})(\p{Lu}*)|([^-_\p{White_Space}]))([^-_\p{White_Space}]*)|[-_\p{White_Space}]+/gu,
    (whole, gap: string | undefined, capital = "", capitals = "", other = "", rest = "") => {
      if (gap === undefined) return whole;
      const kept = isFirst ? gap : gap.slice(0, -1);
      isFirst = false;
      return kept + capital + toLower(capitals) + toUpper(other) + rest;
    },
  );
}

const WORD_KINDS = ["connector", "punctuation", "capital", "letters", "number", "other"] as const;

interface Word {
  kind: (typeof WORD_KINDS)[number];
  text: string;
}

/** A letter that is neither a capital nor an ideograph. */
const SMALL = String.raw`(?:(?![\p{Lu}\u3400-\u4d85\u4e00-\u9fcc\u{20000}-\u{2b81d}])\p{L})`;
/** A group for each of `WORD_KINDS`. */
const WORD = [
  `${CONNECTOR.source}+`,
  String.raw`\p{P}+`,
  `${UPPER.source}${SMALL}+|${UPPER.source}+(?!${SMALL})`,
  `${SMALL}+`,
  String.raw`\p{N}+`,
  String.raw`(?:(?!${SMALL})[^\p{Lu}\p{N}\p{P}\p{White_Space}])+`,
]
  .map((pattern) => `(${pattern})`)
  .join("|");

function wordsOf(text: string): Word[] {
  return Array.from(text.matchAll(new RegExp(WORD, "gu")), (match) => ({
    kind: WORD_KINDS.find((_, index) => match[index + 1] !== undefined) ?? "other",
    text: match[0],
  }));
}

function separates(word: Word): boolean {
  return word.kind === "connector" || word.kind === "punctuation";
}

/** A number sticks to the word before it (http2_server), unless small letters follow it (bucket_2x). */
function delimit(text: string, connector: string): string {
  const words = wordsOf(text);
  let result = "";
  let inNumberedWord = false;
  words.forEach((word, index) => {
    const previous = words[index - 1];
    const continues: boolean = inNumberedWord && (word.kind === "letters" || word.kind === "number");
    const isSuffix = word.kind === "number" && words[index + 1]?.kind !== "letters";
    if (previous && !separates(previous) && !separates(word) && !continues && !isSuffix) result += connector;
    inNumberedWord = continues || word.kind === "number";
    if (word.kind === "connector") result += connector.repeat(word.text.length);
    else result += word.kind === "capital" ? toLower(word.text) : word.text;
  });
  return result;
}

export const CASE_FUNCTIONS: FunctionTable = {
  upper: fn(["string"], toUpper),
  lower: fn(["string"], toLower),
  title: fn(["string"], title),
  untitle: fn(["string"], (text) => text.replace(/(?<=^|\p{White_Space})./gu, toLower)),
  swapcase: fn(["string"], swapcase),
  camelcase: fn(["string"], camelcase),
  snakecase: fn(["string"], (text) => delimit(text, "_")),
  kebabcase: fn(["string"], (text) => delimit(text, "-")),
};
