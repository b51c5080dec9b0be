import { Shortlist } from "./shortlist.ts";

/** What stands in place of a secret. */
export const HIDDEN = "***HIDDEN***";

export type Span = [start: number, end: number];

/** Hiding every "1" or "no" would garble the text, and the gaps would spell the secret. */
export const SHORTEST_SECRET = 3;
/** Shorter text turns up inside other words by chance, so it is hidden only as a whole word. */
const SHORTEST_INSIDE_WORD = 8;
/** Words that settings are named by, and that lazy passwords are too. */
export const KEYWORD: RegExp = /^(?:pass|password|pwd|secret|token|key|user|database|server|name|value|https?)$/i;
const SHORTEST_BASE64_PART = 6;
/** A line of a multi-line secret is hidden on its own from this length, since an excerpt may show only some. */
const SHORTEST_LONE_LINE = 16;

const PEM_BEGIN = /-----BEGIN[ +][A-Z0-9 +]{0,40}PRIVATE[ +]KEY(?:[ +]BLOCK)?-----/g;
/** Up to the END line or, in an excerpt that has none, for as long as the lines look like a key. */
const PEM_BODY =
  /(?:(?!-----BEGIN)[\s\S]){0,20000}?(?=-----END[ +])|(?:(?:[\s|>]|\\[rn]|\d+ [| ])+[A-Za-z0-9+/=]{16,})*/y;
const WRAPPED_BASE64 = /(?<![\w+/-])(?:[\w+/-]{60,76}\r?\n[ \t]*)+[\w+/-]+={0,2}/g;
const BASE64_CHARACTER = /[\w+/-]/;
const WORD_CHARACTER = /[\p{L}\p{N}]/u;

/** Hides known secrets, in the encodings that templates give them, and any PEM private key. */
export class SecretMasker {
  readonly #secrets = new Set<string>();
  /** Secrets whose forms are not worked out yet: most renders never mask anything. */
  readonly #pending: string[] = [];
  readonly #forms = new Shortlist();
  readonly #base64Parts = new Shortlist();

  constructor() {
    for (const part of base64Parts("PRIVATE KEY-----")) this.#base64Parts.add(part);
  }

  /** One or two characters are too few to hide, and are ignored. */
  add(secret: string): void {
    if (secret.trim().length < SHORTEST_SECRET || this.#secrets.has(secret)) return;
    this.#secrets.add(secret);
    this.#pending.push(secret);
  }

  /** The result has as many lines as `text`, so line numbers still hold. */
  mask(text: string): string {
    for (const secret of this.#pending.splice(0)) this.#learn(secret.toWellFormed());
    const spans = [...privateKeySpans(text), ...base64Spans(text, this.#base64Parts.candidatesIn(text))];
    for (const form of this.#forms.candidatesIn(text)) {
      // Split at white space, so that indenting and folding do not disguise it.
      for (const span of wordSpans(text, form.split(/\s+/))) {
        const isSecret = KEYWORD.test(form)
          ? standsAlone(text, span) && !isInName(text, span)
          : form.length >= SHORTEST_INSIDE_WORD || standsAlone(text, span);
        if (isSecret) spans.push(span);
      }
    }
    return hide(text, spans);
  }

  #learn(secret: string): void {
    for (const form of [...writtenForms(secret), ...writtenForms(secret.trim()), ...loneLines(secret)]) {
      this.#forms.add(form.trim());
    }
    for (const form of [secret.trim(), jsonEscaped(secret.trim())]) {
      for (const part of base64Parts(form)) this.#base64Parts.add(part);
    }
  }
}

/** The lines of a secret that are worth hiding without the others. */
export function loneLines(secret: string): string[] {
  const lines = secret.split("\n").map((line) => line.trim());
  return lines.filter((line) => line.length >= SHORTEST_LONE_LINE && !line.startsWith("-----"));
}

/** A secret as it is, and as YAML, JSON and URLs quote it. */
export function writtenForms(secret: string): string[] {
  const json = jsonEscaped(secret);
  const goJson = json.replace(/[<>&\u2028\u2029]/g, unicodeEscaped);
  const url = encodeURIComponent(secret);
  const strictUrl = url.replace(/[!'()*]/g, (character) => `%${character.charCodeAt(0).toString(16).toUpperCase()}`);
  return [
    secret,
    secret.replaceAll("'", "''"),
    Buffer.from(secret).toString("base64"),
    json,
    goJson,
    json.replace(/[\u0080-\uffff]/g, unicodeEscaped),
    jsonEscaped(json),
    jsonEscaped(goJson),
    url,
    encodeURI(secret),
    strictUrl,
    strictUrl.replaceAll("%20", "+"),
    // As Go writes the password of a URL.
    strictUrl.replace(/%(?:24|26|2B|2C|3B|3D)/g, decodeURIComponent),
  ];
}

export function jsonEscaped(text: string): string {
  return JSON.stringify(text).slice(1, -1);
}

function unicodeEscaped(character: string): string {
  return `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`;
}

/** For each of base64's three alignments, the characters that the secret decides without its neighbours. */
export function base64Parts(secret: string): string[] {
  const bytes = Buffer.from(secret);
  const parts = [0, 1, 2].flatMap((shift) => {
    const shifted = Buffer.concat([Buffer.alloc(shift), bytes]);
    const [start, end] = [Math.ceil((shift * 8) / 6), Math.floor((shifted.length * 8) / 6)];
    return [shifted.toString("base64").slice(start, end), shifted.toString("base64url").slice(start, end)];
  });
  return parts.filter((part) => part.length >= SHORTEST_BASE64_PART);
}

/** Whole runs of base64, since the characters beside a part hold some of the secret's bits. */
function* base64Spans(text: string, parts: readonly string[]): Generator<Span> {
  for (const part of parts) {
    for (let start = text.indexOf(part); start !== -1; ) {
      let end = start + part.length;
      while (BASE64_CHARACTER.test(text.charAt(start - 1))) start--;
      while (BASE64_CHARACTER.test(text.charAt(end))) end++;
      while (text[end] === "=") end++;
      yield [start, end];
      start = text.indexOf(part, end);
    }
  }
  for (const { 0: block, index } of text.matchAll(WRAPPED_BASE64)) {
    const joined = block.replace(/\s+/g, "");
    if (parts.some((part) => joined.includes(part))) yield [index, index + block.length];
  }
}

export function* privateKeySpans(text: string): Generator<Span> {
  for (const { 0: begin, index } of text.matchAll(PEM_BEGIN)) {
    const start = index + begin.length;
    PEM_BODY.lastIndex = start;
    yield [start, start + (PEM_BODY.exec(text)?.[0].length ?? 0)];
  }
}

/** Where the words follow each other with any white space between them. */
function* wordSpans(text: string, [first = "", ...rest]: readonly string[]): Generator<Span> {
  for (let start = text.indexOf(first); start !== -1; start = text.indexOf(first, start + 1)) {
    let end = start + first.length;
    const matches = rest.every((word) => {
      const gap = end;
      while (/\s/.test(text.charAt(end))) end++;
      const follows = end > gap && text.startsWith(word, end);
      end += word.length;
      return follows;
    });
    if (matches) yield [start, end];
  }
}

function standsAlone(text: string, [start, end]: Span): boolean {
  const followsEscape = /(?:\\[nrt]|%[0-9A-F]{2})$/.test(text.slice(Math.max(0, start - 3), start));
  return (followsEscape || !WORD_CHARACTER.test(text.charAt(start - 1))) && !WORD_CHARACTER.test(text.charAt(end));
}

/** As in `db-password` or `password:`, where a gap would spoil the name and spell the secret. */
function isInName(text: string, [start, end]: Span): boolean {
  return /[-_]/.test(text.charAt(start - 1)) || /^(?:[-_=]|":|:(?:\s|$))/.test(text.slice(end, end + 2));
}

function hide(text: string, spans: Span[]): string {
  const merged: Span[] = [];
  for (const [start, end] of spans.sort((a, b) => a[0] - b[0])) {
    const last = merged.at(-1);
    if (last && start <= last[1]) last[1] = Math.max(last[1], end);
    else merged.push([start, end]);
  }
  let [result, at] = ["", 0];
  for (const [start, end] of merged) {
    result += text.slice(at, start) + text.slice(start, end).replace(/\S[^\r\n]*/g, HIDDEN);
    at = end;
  }
  return result + text.slice(at);
}
