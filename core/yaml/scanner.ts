import { InputError } from "../errors.ts";

export interface ParseOptions {
  /** Named in errors. */
  file?: string | undefined;
  /** The line of the file on which the text starts. Default 1. */
  firstLine?: number | undefined;
  /** Keep every plain scalar but null as the text that was written: `0755` is "0755", `true` is "true". */
  scalarsAsText?: boolean | undefined;
  /** Make `parseYaml` refuse stray text after the document's top value, which Helm and kubectl silently drop. */
  refuseTrailing?: boolean | undefined;
  /**
   * For what an operator typed: refuse what YAML reads otherwise than it looks. That is stray text, a second document
   * given to `parseYaml`, and a no-break or zero-width space where YAML needs a plain one.
   */
  strict?: boolean | undefined;
  /** Read as Kustomize reads resources: `yes` and `off` are text, dates become RFC 3339, and own keys beat merged ones. */
  dialect?: "kustomize" | undefined;
}

export const QUOTE_IT = "If this is text, put it in quotes";

// biome-ignore lint/suspicious/noControlCharactersInRegex: these are the characters that YAML forbids
const FORBIDDEN = /[\x00-\x08\x0b\x0c\x0e-\x1f\x7f-\x9f\ufffe\uffff]/;
/** What web pages and word processors put in place of a space. */
const FALSE_SPACE = /[\xa0\u2000-\u200b\u202f\u2060\u3000\ufeff]/;
const MISLEADING = new RegExp(`^(?:-|[\\w./-]+:)?${FALSE_SPACE.source}|${FALSE_SPACE.source}$`);
const RETYPE = "Type a plain space in its place, or put the text in quotes";
const BLANK_TO_LINE_END = /[ \t]*(?:\n|$)/y;
const BLOCK_WORD = /[^ \t\n:]*/y;
const FLOW_WORD = /[^ \t\n:,?[\]{}]*/y;
const SINGLE_QUOTED_RUN = /[^'\n]*/y;
const DOUBLE_QUOTED_RUN = /[^"\\\n]*/y;
const BLOCK_HEADER = /[|>](?:([-+])([1-9])?|([1-9])([-+])?)?[ \t]*(?:#[^\n]*)?(?:\n|$)/y;
const ESCAPE_NAMES = "0abt\tnvfre \"'/\\N_LP";
const ESCAPE_VALUES = "\0\x07\b\t\t\n\v\f\r\x1b \"'/\\\x85\xa0\u2028\u2029";
const HEX_WIDTHS: Record<string, number> = { x: 2, u: 4, U: 8 };

/** Reads white space and scalars. It knows nothing of lists and maps. */
export class Scanner {
  /** Ends in a NUL, which the input cannot hold, so that no loop needs a bounds check. */
  protected readonly text: string;
  protected readonly options: ParseOptions;
  protected readonly end: number;
  protected position = 0;
  protected lineStart = 0;
  /** Where the first token of the latest line is. */
  protected firstToken = 0;
  readonly #source: string;

  constructor(source: string, options: ParseOptions) {
    let text = source.charCodeAt(0) === 0xfeff ? source.slice(1) : source;
    if (text.includes("\r") || text.includes("\x85")) text = text.replace(/\r\n?|\x85/g, "\n");
    this.#source = text;
    this.text = `${text}\0`;
    this.end = text.length;
    this.options = options;
    const forbidden = text.search(FORBIDDEN);
    if (forbidden >= 0)
      this.fail("The text holds a control character", "Remove it, or escape it inside double quotes", forbidden);
  }

  /** Messages never quote the source, which may be secret. */
  protected fail(problem: string, remedy: string, at: number = this.position): never {
    const lines = this.text.slice(0, at).split("\n");
    const line = lines.length - 1 + (this.options.firstLine ?? 1);
    const before = lines.at(-1) ?? "";
    const place = { file: this.options.file, line, column: before.length + 1 };
    const written = before + this.text.slice(at, this.#lineEnd(at));
    if (written.startsWith("```"))
      throw new InputError({ ...place, problem: "The line is a Markdown code fence", remedy: "Remove it" });
    // The line above can be the cause too: without its space, "key: value" is text that runs on.
    const hint = remedy !== RETYPE && FALSE_SPACE.test((lines.at(-2) ?? "") + written);
    const suffix = hint ? ". This line or the one above has a no-break or zero-width space" : "";
    throw new InputError({ ...place, problem: problem + suffix, remedy });
  }

  /** Where the white space at `at` ends if nothing else is on its line. Tabs there indent nothing. */
  #blankLineEnd(at: number): number | undefined {
    BLANK_TO_LINE_END.lastIndex = at;
    return BLANK_TO_LINE_END.test(this.#source) ? this.#lineEnd(at) : undefined;
  }

  protected failOnTab(at: number): never {
    this.fail("A tab is used for indentation, which YAML does not allow", "Indent with spaces", at);
  }

  protected isBlank(at: number): boolean {
    return this.text.charCodeAt(at) <= 32;
  }

  /** Whether `---` or `...` stands at `at`, which starts a line. */
  protected isMarker(at: number): boolean {
    const code = this.text.charCodeAt(at);
    if (code !== 45 && code !== 46) return false;
    return this.text.charCodeAt(at + 1) === code && this.text.charCodeAt(at + 2) === code && this.isBlank(at + 3);
  }

  /** Where a sticky pattern that always matches ends. */
  #matchEnd(pattern: RegExp, at: number): number {
    pattern.lastIndex = at;
    pattern.test(this.#source);
    return pattern.lastIndex;
  }

  #lineEnd(at: number): number {
    const found = this.text.indexOf("\n", at);
    return found < 0 ? this.end : found;
  }

  /** Moves to the next token and returns its first character. Outside brackets, a tab may not start a line. */
  protected skip(allowTabs: boolean, inFlow = false): number {
    const text = this.text;
    let at = this.position;
    let tabs = allowTabs;
    let first = at === this.firstToken;
    for (;;) {
      const code = text.charCodeAt(at);
      if (code === 32) at++;
      else if (code === 10) {
        this.lineStart = ++at;
        first = true;
        tabs = inFlow;
      } else if (code === 35) at = this.#lineEnd(at);
      else if (code === 9) {
        at = tabs ? at + 1 : (this.#blankLineEnd(at) ?? this.failOnTab(at));
      } else {
        this.position = at;
        if (first) this.firstToken = at;
        return code;
      }
    }
  }

  /** Reads unquoted text, and the white space after it. `indent` is that of the enclosing block. */
  protected plain(indent: number, inFlow: boolean): string {
    const text = this.text;
    const word = inFlow ? FLOW_WORD : BLOCK_WORD;
    let start = this.position;
    let at = start;
    let stop = start;
    let earlier = "";
    let breaks = 0;
    for (;;) {
      const wordStart = at;
      at = this.#matchEnd(word, at);
      while (text.charCodeAt(at) === 58 && text.charCodeAt(at + 1) > 32) at = this.#matchEnd(word, at + 1);
      if (at === wordStart) break;
      if (breaks > 0) {
        earlier += text.slice(start, stop) + (breaks === 1 ? " " : "\n".repeat(breaks - 1));
        start = wordStart;
        breaks = 0;
      }
      stop = at;
      let code = text.charCodeAt(at);
      for (; code === 32 || code === 10 || code === 9; code = text.charCodeAt(++at)) {
        if (code === 10) {
          breaks++;
          this.lineStart = at + 1;
        } else if (code === 9 && breaks > 0 && at - this.lineStart <= indent)
          at = (this.#blankLineEnd(at) ?? this.failOnTab(at)) - 1;
      }
      if (breaks > 0) {
        this.firstToken = at;
        if ((!inFlow && at - this.lineStart <= indent) || (at === this.lineStart && this.isMarker(at))) break;
      }
      if (at === stop || code === 35) break;
    }
    const result = earlier + text.slice(start, stop);
    if (this.options.strict && MISLEADING.test(result))
      this.fail("A no-break or zero-width space stands here, which YAML takes for a letter", RETYPE);
    this.position = at;
    return result;
  }

  /** Reads quoted text. As in Go, its later lines need no indentation. */
  protected quoted(quote: number): string {
    const text = this.text;
    const opening = this.position++;
    let result = "";
    for (;;) {
      const start = this.position;
      let stop = this.#matchEnd(quote === 34 ? DOUBLE_QUOTED_RUN : SINGLE_QUOTED_RUN, start);
      const code = text.charCodeAt(stop);
      if (code === 0) this.#failOnOpenQuote(opening);
      this.position = stop;
      if (code === 10) while (stop > start && this.isBlank(stop - 1)) stop--;
      result += text.slice(start, stop);
      if (code === 10) result += this.#emptyLines(opening) || " ";
      else if (code === 92) result += this.#escape(opening);
      else if (text.charCodeAt(++this.position) === 39 && quote === 39) {
        result += "'";
        this.position++;
      } else return result;
    }
  }

  #failOnOpenQuote(opening: number): never {
    this.fail("A quote is opened and never closed", "Add the closing quote", opening);
  }

  /** Passes a line break in quoted text, and returns a newline for each empty line that follows. */
  #emptyLines(opening: number): string {
    let breaks = 0;
    for (; this.position < this.end && this.isBlank(this.position); this.position++) {
      if (this.text.charCodeAt(this.position) !== 10) continue;
      breaks++;
      this.lineStart = this.position + 1;
    }
    if (this.position === this.lineStart && this.isMarker(this.position)) this.#failOnOpenQuote(opening);
    return "\n".repeat(breaks - 1);
  }

  #escape(opening: number): string {
    const at = this.position++;
    const name = this.text.charAt(at + 1);
    if (name === "\n") return this.#emptyLines(opening);
    const width = HEX_WIDTHS[name] ?? 0;
    this.position += 1 + width;
    const known = ESCAPE_NAMES.indexOf(name);
    if (known >= 0) return ESCAPE_VALUES.charAt(known);
    const digits = this.text.slice(at + 2, this.position);
    const point = /^[\da-f]+$/i.test(digits) ? Number.parseInt(digits, 16) : Infinity;
    if (point <= 0x10ffff && (point < 0xd800 || point > 0xdfff)) return String.fromCodePoint(point);
    this.fail("A backslash in double quotes starts no valid escape", "Double the backslash, or use single quotes", at);
  }

  /** Reads a `|` or `>` block, and stops at the start of the line after it. */
  protected blockScalar(parentIndent: number): string {
    const text = this.text;
    const folded = text.charCodeAt(this.position) === 62;
    BLOCK_HEADER.lastIndex = this.position;
    const header = BLOCK_HEADER.exec(this.#source);
    if (!header) this.fail('Text follows "|" or ">" on the same line', "Start it on the next line, or quote the value");
    const chomping = header[1] ?? header[4];
    const step = header[2] ?? header[3];
    let indent = step ? Math.max(parentIndent, 0) + Number(step) : 0;
    let widest = Math.max(parentIndent + 1, 1);
    let lineStart = BLOCK_HEADER.lastIndex;
    let result = "";
    let breaks = 0;
    let foldable = false;
    for (;;) {
      let at = lineStart;
      const limit = indent ? lineStart + indent : this.end + 1;
      while (at < limit && text.charCodeAt(at) === 32) at++;
      if (!indent) widest = Math.max(widest, at - lineStart);
      if (text.charCodeAt(at) === 9 && at < limit) at = this.#blankLineEnd(at) ?? this.failOnTab(at);
      const code = text.charCodeAt(at);
      if (code === 10) {
        breaks++;
        lineStart = at + 1;
        continue;
      }
      indent ||= widest;
      if (code === 0 || at - lineStart < indent) break;
      const flush = code > 32;
      if (folded && foldable && flush) result += breaks === 1 ? " " : "\n".repeat(breaks - 1);
      else result += breaks === 1 ? "\n" : "\n".repeat(breaks);
      foldable = flush;
      const stop = this.#lineEnd(at);
      result += text.slice(at, stop);
      breaks = stop < this.end ? 1 : 0;
      lineStart = stop + breaks;
    }
    this.position = this.lineStart = this.firstToken = lineStart;
    if (chomping === "+") return result + "\n".repeat(breaks);
    return chomping === "-" || result === "" || breaks === 0 ? result : `${result}\n`;
  }
}
