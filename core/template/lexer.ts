import { type Source, TemplateError } from "./source.ts";
import type { FunctionTable } from "./value.ts";

/** "kots" opens an action with `{{repl` or `repl{{`, and leaves any other `{{` as text. */
export type Syntax = "go" | "kots";

export interface Dialect {
  syntax: Syntax;
  functions: FunctionTable;
}

export type Token =
  | "close"
  | "word"
  | "field"
  | "variable"
  | "dot"
  | "string"
  | "character"
  | "number"
  | ":="
  | "="
  | "|"
  | "("
  | ")"
  | ",";

const KEYWORDS = new Set("block break continue define else end if range template with".split(" "));
const NUMBER =
  /[+-]?(?:0[xX][\da-fA-F_]*\.?[\da-fA-F_]*(?:[pP][+-]?[\d_]*)?|0[oObB][\d_]*|[\d_]*\.?[\d_]*(?:[eE][+-]?[\d_]*)?)i?/y;
let letters: RegExp | undefined;

function isSpace(code: number): boolean {
  return code === 32 || code === 10 || code === 9 || code === 13;
}

function isDigit(code: number): boolean {
  return code >= 48 && code <= 57;
}

/** Where the run of letters, digits and underscores that starts at `from` ends. */
function wordEnd(text: string, from: number): number {
  for (let at = from; ; at++) {
    const code = text.charCodeAt(at);
    if ((code >= 97 && code <= 122) || (code >= 65 && code <= 90) || (code >= 48 && code <= 57) || code === 95)
      continue;
    if (!(code > 127)) return at;
    letters ??= /[\p{L}\p{Nd}_]*/uy;
    letters.lastIndex = at;
    return letters.test(text) ? letters.lastIndex : at;
  }
}

/** A cursor over a source. It holds one token at a time in its own fields, so lexing allocates almost nothing. */
export class Lexer {
  token: Token = "close";
  start = 0;
  end = 0;
  /** Where the token before this one ended. Less than `start` if white space lies between. */
  previousEnd = 0;
  /** The text that the last `open` passed over, trimmed as its neighbours ask. */
  passed = "";
  /** Where the current action's delimiter starts. */
  actionStart = 0;
  readonly #text: string;
  #trimNext = false;

  constructor(
    readonly source: Source,
    private readonly dialect: Dialect,
    from: number = 0,
  ) {
    this.#text = source.text;
    this.end = from;
  }

  /** The current token as written. */
  get spelling(): string {
    return this.#text.slice(this.start, this.end);
  }

  /** Passes over text and comments into the next action, and reads its first token. False at the end of the source. */
  open(): boolean {
    const text = this.#text;
    this.passed = "";
    for (;;) {
      let from = this.end;
      let inside = this.#findAction(from);
      let to = this.actionStart;
      if (this.#trimNext) while (from < to && isSpace(text.charCodeAt(from))) from++;
      if (inside >= 0 && text.charCodeAt(inside) === 45 && isSpace(text.charCodeAt(inside + 1))) {
        while (to > from && isSpace(text.charCodeAt(to - 1))) to--;
        inside += 2;
      }
      if (to > from) this.passed += text.slice(from, to);
      if (inside < 0) return false;
      if (text.charCodeAt(inside) !== 47 || text.charCodeAt(inside + 1) !== 42) {
        this.end = inside;
        this.next();
        return true;
      }
      const commentEnd = text.indexOf("*/", inside + 2);
      if (commentEnd < 0) this.#failAction("The comment is never closed", "End it with */}}");
      if (!this.#close(commentEnd + 2))
        this.#failAction("A comment must fill its action", "End it with */}} or */ -}}");
    }
  }

  next(): void {
    const text = this.#text;
    let at = this.end;
    this.previousEnd = at;
    let code = text.charCodeAt(at);
    while (code === 32 || code === 10 || code === 9 || code === 13) code = text.charCodeAt(++at);
    this.start = at;
    this.end = at + 1;
    if (code >= 97 && code <= 122) {
      this.#word("word", at);
    } else if (code === 46 && !isDigit(text.charCodeAt(at + 1))) {
      this.#word("field", at + 1);
      if (this.end === at + 1) this.token = "dot";
    } else if (code === 36) {
      this.#word("variable", at + 1);
    } else if (code === 34 || code === 96 || code === 39) {
      this.token = code === 39 ? "character" : "string";
      this.end = this.#quoteEnd(at);
    } else if (code === 40 || code === 41 || code === 124 || code === 44 || code === 61) {
      this.token = text[at] as Token;
    } else if (!this.#close(code === 45 && at > this.previousEnd ? at - 1 : at)) {
      this.#rare(at, code);
    }
  }

  /** Moves to the end of the action without reading its tokens. */
  skipAction(): void {
    if (this.token === "close") return;
    const text = this.#text;
    for (let at = this.end; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === 34 || code === 96 || code === 39) at = this.#quoteEnd(at) - 1;
      else if (code === 125 && (this.#close(at - 2) || this.#close(at))) return;
    }
    this.#failUnclosed();
  }

  /** Goes back to a token read earlier in this action. */
  rewind(start: number): void {
    this.end = start;
    this.next();
  }

  /** Fails at the current token. */
  fail(problem: string, remedy?: string): never {
    throw new TemplateError(this.source, this, problem, { remedy });
  }

  /** Sets `actionStart`, and returns the offset after the opening delimiter, or -1. */
  #findAction(from: number): number {
    const text = this.#text;
    for (let at = text.indexOf("{{", from); at >= 0; at = text.indexOf("{{", at + 1)) {
      this.actionStart = at;
      if (this.dialect.syntax === "go") return at + 2;
      if (text.startsWith("repl", at + 2) && this.#startsAction(at + 6)) return at + 6;
      this.actionStart = at - 4;
      if (at - 4 >= from && text.startsWith("repl", at - 4)) return at + 2;
    }
    this.actionStart = text.length;
    return -1;
  }

  /** KOTS needs no space after `{{repl`, so `{{replend}}` is an action, while `{{replicas}}` is text. */
  #startsAction(at: number): boolean {
    const word = this.#text.slice(at, wordEnd(this.#text, at));
    return word === "" || KEYWORDS.has(word) || Object.hasOwn(this.dialect.functions, word);
  }

  /** Takes `}}` or ` -}}`, if one starts at `at`. */
  #close(at: number): boolean {
    const text = this.#text;
    const trims = text.charCodeAt(at + 1) === 45 && isSpace(text.charCodeAt(at));
    const braces = trims ? at + 2 : at;
    if (text.charCodeAt(braces) !== 125 || text.charCodeAt(braces + 1) !== 125) return false;
    this.token = "close";
    this.end = braces + 2;
    this.#trimNext = trims;
    return true;
  }

  #word(token: Token, from: number): void {
    const text = this.#text;
    this.token = token;
    this.end = wordEnd(text, from);
    const code = text.charCodeAt(this.end);
    if (code === 32 || code === 46 || code === 41 || isSpace(code) || "}|,:(".includes(text.charAt(this.end))) return;
    const stray = text[this.end++];
    const dashed = token === "field" && stray === "-";
    this.fail(
      `Unexpected "${stray}" after a name`,
      dashed ? 'Read such a key with index: index .Values "a-b"' : undefined,
    );
  }

  #quoteEnd(from: number): number {
    const text = this.#text;
    const mark = text.charCodeAt(from);
    for (let at = from + 1; at < text.length; at++) {
      const code = text.charCodeAt(at);
      if (code === mark) return at + 1;
      if (mark === 96) continue;
      if (code === 10) break;
      if (code === 92) at++;
    }
    this.start = from;
    this.end = from + 1;
    return this.fail("The quotation is never closed", `End it with ${text[from]}`);
  }

  #rare(at: number, code: number): void {
    const text = this.#text;
    if (at >= text.length) this.#failUnclosed();
    if (text.startsWith(":=", at)) {
      this.token = ":=";
      this.end = at + 2;
    } else if (isDigit(code) || code === 43 || code === 45 || code === 46) {
      this.token = "number";
      this.end = this.#numberEnd(at);
      if (text[this.end] === "+" || text[this.end] === "-") this.end = this.#numberEnd(this.end);
    } else if (wordEnd(text, at) > at) this.#word("word", at);
    else this.fail(`Unexpected "${text[at]}" in an action`);
  }

  /** Takes in any letters that follow, so that `12abc` is refused whole. */
  #numberEnd(from: number): number {
    NUMBER.lastIndex = from;
    NUMBER.test(this.#text);
    return wordEnd(this.#text, NUMBER.lastIndex);
  }

  #failUnclosed(): never {
    return this.#failAction("The action is never closed", "End it with }}");
  }

  #failAction(problem: string, remedy: string): never {
    const lineEnd = this.#text.indexOf("\n", this.actionStart);
    this.start = this.actionStart;
    this.end = lineEnd < 0 ? this.#text.length : lineEnd;
    return this.fail(problem, remedy);
  }
}
