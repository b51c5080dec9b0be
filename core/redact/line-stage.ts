import type { Edit, Finder, LineRule, RuleSet } from "./rules.ts";
import type { Recorder, Stage } from "./stage.ts";

/** A longer line is redacted in parts, so that memory stays bounded. */
export const LONGEST_LINE = 2 ** 21;
/** How far past a cut matches are sought, so that the cut does not fall inside one. */
const LOOKAHEAD = LONGEST_LINE / 4;

/** Applies rules line by line. Lines that the hint passes over are only counted. */
export class LineStage implements Stage {
  #held = "";
  #line = 1;
  /** Rules whose selector matched the previous line, and the current one. */
  #selected: LineRule[] = [];
  #selectedNext: LineRule[] = [];
  /** Set when a match may run on past what can be held: the rest of its line is dropped. */
  #dropping = false;

  constructor(
    private readonly set: RuleSet,
    private readonly record: Recorder,
  ) {}

  write(text: string): string {
    const first = text.indexOf("\n");
    if (first < 0) return this.#hold(text);
    const last = text.lastIndexOf("\n") + 1;
    const head = this.#wholeLine(this.#dropping ? "" : this.#held + text.slice(0, first));
    this.#held = "";
    this.#dropping = false;
    return `${head}\n${this.#lines(text.slice(first + 1, last))}${this.#hold(text.slice(last))}`;
  }

  end(): string {
    return this.#held && this.#wholeLine(this.#held);
  }

  #lines(block: string): string {
    const { hint } = this.set;
    let result = "";
    let copied = 0;
    for (let start = 0, hit = -1; start < block.length; ) {
      if (hit < start) {
        hint.lastIndex = start;
        hit = hint.exec(block)?.index ?? block.length;
      }
      const end = block.indexOf("\n", start);
      if (hit <= end || this.#selected.length > 0) {
        const line = block.slice(start, end);
        const redacted = this.#wholeLine(line);
        if (redacted !== line) {
          result += block.slice(copied, start) + redacted;
          copied = end;
        }
      } else this.#line++;
      start = end + 1;
    }
    return result + block.slice(copied);
  }

  #wholeLine(line: string): string {
    const result = line.endsWith("\r") ? `${this.#redact(line.slice(0, -1))}\r` : this.#redact(line);
    this.#line++;
    this.#selected = this.#selectedNext;
    this.#selectedNext = [];
    return result;
  }

  #redact(line: string): string {
    for (const rule of this.set.rules) {
      if (rule.selector && !this.#selected.includes(rule)) {
        const [match] = editsIn(line, rule.selector);
        if (match && !this.#selectedNext.includes(rule)) this.#selectedNext.push(rule);
        continue;
      }
      let result = "";
      let copied = 0;
      for (const { start, end, text } of editsIn(line, rule.redactor)) {
        result += line.slice(copied, start) + text;
        copied = end;
      }
      result += line.slice(copied);
      if (result !== line) this.record(rule.name, this.#line, line.length - result.length, rule.isDefault);
      line = result;
    }
    return line;
  }

  #hold(text: string): string {
    if (this.#dropping) return "";
    this.#held += text;
    if (this.#held.length <= LONGEST_LINE) return "";
    const held = this.#held;
    const cut = this.#cutOf(held);
    this.#dropping = cut < LOOKAHEAD;
    this.#held = this.#dropping ? "" : held.slice(cut);
    return this.#redact(this.#dropping ? held : held.slice(0, cut));
  }

  /** The last place, short of the lookahead, that is inside no match. */
  #cutOf(text: string): number {
    const inside = new Uint8Array(text.length);
    for (const rule of this.set.rules) {
      const finder = rule.selector && !this.#selected.includes(rule) ? rule.selector : rule.redactor;
      for (const { start, end } of editsIn(text, finder)) inside.fill(1, start + 1, end);
    }
    return inside.lastIndexOf(0, text.length - LOOKAHEAD);
  }
}

function editsIn(line: string, finder: Finder): Iterable<Edit> {
  finder.hint.lastIndex = 0;
  return finder.hint.test(line) ? finder.edits(line) : [];
}
