import { Dictionary, withoutBlanks } from "./dictionary.ts";
import {
  base64Parts,
  jsonEscaped,
  KEYWORD,
  loneLines,
  privateKeySpans,
  SHORTEST_SECRET,
  type Span,
  writtenForms,
} from "./mask.ts";
import { toByteString } from "./stage.ts";
import { unescapeOnce } from "./unescape.ts";

/** The names under which the report lists what was found. */
export const KNOWN_SECRETS = "Redact secrets known to the agent";
const PRIVATE_KEYS = "Redact private keys";
const BEARER_TOKENS = "Redact bearer tokens";
const COMPRESSED_DATA = "Redact compressed data in base64";

export interface Finding {
  name: string;
  start: number;
  end: number;
}

interface Form {
  name: string;
  isBase64: boolean;
}

/** A longer secret is looked for in pieces, so that a stream need hold back only so much. */
const LONGEST_PIECE = 1024;
/** Shorter text turns up inside other words by chance, so it counts only as a whole word. */
const SHORTEST_INSIDE_WORD = 6;
const ESCAPE_LAYERS = 4;
/** Base64 is wrapped at 60, 64 or 76 characters. */
const SHORTEST_WRAPPED_LINE = 60;

const BASE64 = Uint8Array.from({ length: 256 }, (_, byte) => Number(/[\w+/-]/.test(String.fromCharCode(byte))));
const NEXT_BASE64_LINE = /\r?\n[ \t]*[\w+/-]+(?=[=\r\n"']|$)/y;
const PEM_END = /-----END [A-Z0-9 ]{0,40}PRIVATE KEY/g;
const BEARER = /bearer[ \t+]{1,8}([\w.~+/-]+=*)/gi;
const AUTHORIZATION = /authorization[\\"':=[ \t]{1,12}(?:bearer|basic|token)[ \t+]{1,8}([^\s"'\\,;\]&]+)/gi;
const JSON_WEB_TOKEN = /eyJ[\w.-]{20,}/g;
/** The start of a gzip or zip file, as in a ConfigMap's binaryData. No redactor can see inside. */
const COMPRESSED = /(?:H4sI[AC]|UEsDB)[\w+/-]{16}/g;
const AGE_KEY = /AGE-SECRET-KEY-(?:PQ-)?1[0-9A-Z]+/g;

/** Finds known secrets, private keys and bearer tokens under their encodings, in time linear in the text. */
export class SecretFinder {
  readonly #forms: Form[];
  readonly #words: string[];
  readonly #dictionary: Dictionary;

  constructor(secrets: Iterable<string>) {
    const forms = new Map<string, Form>();
    const add = (texts: string[], form: Form): void => {
      for (const text of texts) forms.set(withoutBlanks(toByteString(text)), form);
    };
    for (const given of new Set(secrets)) {
      const secret = given.toWellFormed();
      // The built-in redactors run later and go by keywords, so hiding one would uncover other secrets.
      if (secret.trim().length < SHORTEST_SECRET || KEYWORD.test(secret.trim())) continue;
      const isLong = secret.length > LONGEST_PIECE;
      const pieces = isLong ? piecesOf(secret.trim()) : [secret.trim()];
      const written = isLong ? pieces : [secret, ...pieces].flatMap(writtenForms);
      const encoded = isLong ? pieces : [...new Set([...pieces.flatMap(quotedForms), ...pieces.flatMap(base64Parts)])];
      const padded = written.filter((form) => form.length < 4 * SHORTEST_INSIDE_WORD && form.endsWith("="));
      add([...written, ...loneLines(secret).flatMap(piecesOf)], { name: KNOWN_SECRETS, isBase64: false });
      add([...pieces.map((piece) => piece.replaceAll(" ", "+")), ...padded.flatMap(unpadded)], {
        name: KNOWN_SECRETS,
        isBase64: false,
      });
      for (const form of pieces.flatMap(unescapedForms)) forms.set(form, { name: KNOWN_SECRETS, isBase64: false });
      add(encoded.flatMap(base64Parts), { name: KNOWN_SECRETS, isBase64: true });
    }
    const marks = base64Parts("PRIVATE KEY-----");
    add([...marks, ...marks.flatMap(base64Parts)], { name: PRIVATE_KEYS, isBase64: true });
    forms.delete("");
    this.#words = [...forms.keys()];
    this.#forms = [...forms.values()];
    this.#dictionary = new Dictionary(this.#words);
  }

  /** In no order, and they may overlap. */
  find(text: string): Finding[] {
    return this.#findUnder(text, ESCAPE_LAYERS);
  }

  #findUnder(text: string, layers: number): Finding[] {
    const found = [...this.#known(text), ...recognised(text), ...compressed(text)];
    const plain = layers > 0 ? unescapeOnce(text) : undefined;
    const inner = plain ? this.#findUnder(plain, layers - 1) : [];
    if (inner.length === 0) return found;
    const origins = new Int32Array(text.length + 1);
    unescapeOnce(text, origins);
    for (const { name, start, end } of inner) {
      found.push({ name, start: origins[start] as number, end: origins[end] as number });
    }
    return found;
  }

  #known(text: string): Finding[] {
    const found: Finding[] = [];
    let run: Span = [0, 0];
    this.#dictionary.search(text, (word, from, to) => {
      const { name, isBase64 } = this.#forms[word] as Form;
      let [start, end] = [from, to];
      if (isBase64) {
        // The characters beside a part hold some of the secret's bits, so the whole run goes.
        if (start >= run[0] && end <= run[1]) return true;
        while (start > run[1] && BASE64[text.charCodeAt(start - 1)]) start--;
        end = endOfBase64(text, start, end);
        run = [start, end];
      } else if (!isBelievable(text, (this.#words[word] as string).length, start, end)) return false;
      const last = found.at(-1);
      if (last?.name === name && start >= last.start && start <= last.end) last.end = Math.max(last.end, end);
      else found.push({ name, start, end });
      return true;
    });
    return found;
  }
}

/** The last piece overlaps the one before it, so that none is short enough to match by chance. */
function piecesOf(secret: string): string[] {
  if (secret.length <= LONGEST_PIECE) return [secret];
  const characters = [...secret];
  return Array.from({ length: Math.ceil(characters.length / LONGEST_PIECE) }, (_, index) => {
    const start = Math.max(0, Math.min(index * LONGEST_PIECE, characters.length - LONGEST_PIECE));
    return characters.slice(start, start + LONGEST_PIECE).join("");
  });
}

/** What a document or URL may hold before it is put in base64. */
function quotedForms(secret: string): string[] {
  const json = jsonEscaped(secret);
  return [
    secret,
    json,
    json.replace(/[<>&]/g, (mark) => `\\u00${mark.charCodeAt(0).toString(16)}`),
    encodeURIComponent(secret),
  ];
}

/** While the backslash escapes around a secret are undone, so is whatever looks like a percent escape in it. */
function unescapedForms(secret: string): string[] {
  const forms = [toByteString(secret)];
  for (let layer = 0; layer < ESCAPE_LAYERS; layer++) {
    const last = forms.at(-1) ?? "";
    forms.push(
      last.replace(/%([\da-f]{2})/gi, (_escape, hex: string) => String.fromCharCode(Number.parseInt(hex, 16))),
    );
  }
  return forms.map(withoutBlanks).filter((form) => form.length >= SHORTEST_SECRET);
}

function unpadded(form: string): string[] {
  const bare = form.replace(/=+$/, "");
  return bare.length > SHORTEST_SECRET ? [bare] : [];
}

function isBelievable(text: string, length: number, start: number, end: number): boolean {
  if (length >= SHORTEST_INSIDE_WORD) return true;
  return !/[a-z\d]/i.test(text.charAt(start - 1) + text.charAt(end));
}

/** Where a run of base64 ends, over line breaks if it is wrapped. */
function endOfBase64(text: string, start: number, from: number): number {
  let end = from;
  while (BASE64[text.charCodeAt(end) | 0]) end++;
  for (let line = start; end - line >= SHORTEST_WRAPPED_LINE; ) {
    NEXT_BASE64_LINE.lastIndex = end;
    if (!NEXT_BASE64_LINE.test(text)) break;
    [line, end] = [end, NEXT_BASE64_LINE.lastIndex];
  }
  while (text[end] === "=") end++;
  return end;
}

/** What gives itself away by its shape. */
function* recognised(text: string): Generator<Finding> {
  if (text.includes("PRIVATE")) {
    for (const [start, end] of [...privateKeySpans(text), ...headlessKeySpans(text)]) {
      if (end > start) yield { name: PRIVATE_KEYS, start, end };
    }
  }
  for (const match of text.matchAll(AGE_KEY)) yield tailOf(match, PRIVATE_KEYS);
  for (const match of text.matchAll(AUTHORIZATION)) yield tailOf(match, BEARER_TOKENS);
  for (const match of text.matchAll(BEARER)) {
    // Prose, such as "bearer authentication", is left readable.
    if (!/^(?:.{0,7}|[A-Za-z][a-z-]{0,18}\.?)$/.test(match[1] ?? "")) yield tailOf(match, BEARER_TOKENS);
  }
  for (const match of text.matchAll(JSON_WEB_TOKEN)) {
    if (match[0].split(".", 3).length === 3) yield tailOf(match, BEARER_TOKENS);
  }
}

function* compressed(text: string): Generator<Finding> {
  let end = 0;
  for (const { index: start } of text.matchAll(COMPRESSED)) {
    if (start < end) continue;
    end = endOfBase64(text, start, start);
    yield { name: COMPRESSED_DATA, start, end };
  }
}

/** The group that ends a match, or else all of it. */
function tailOf(match: RegExpExecArray, name: string): Finding {
  const end = match.index + match[0].length;
  return { name, start: end - (match[1] ?? match[0]).length, end };
}

/** The lines before an END line, since the tail of a log may begin in the middle of a key. */
function* headlessKeySpans(text: string): Generator<Span> {
  for (const { index } of text.matchAll(PEM_END)) {
    let start = index;
    while (/[\sA-Za-z0-9+/=]/.test(text.charAt(start - 1))) start--;
    yield [start, index];
  }
}
