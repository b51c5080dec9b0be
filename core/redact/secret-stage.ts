import { HIDDEN } from "./mask.ts";
import { type Finding, SecretFinder } from "./secret-finder.ts";
import type { Recorder, Stage, StageFactory } from "./stage.ts";

/** Held back, so that whatever starts in the text that is let go has been seen whole. */
const LOOK_AHEAD = 2 ** 15;
/** Kept from the text that was let go, to tell where words and escapes begin. */
const LOOK_BEHIND = 64;
const WINDOW = 2 ** 18;

/** The stage that masks these secrets, and any private key or bearer token. */
export function secretStage(secrets: Iterable<string>): StageFactory {
  const finder = new SecretFinder(secrets);
  return (_file, record) => new SecretStage(finder, record);
}

class SecretStage implements Stage {
  readonly #finder: SecretFinder;
  readonly #record: Recorder;
  #text = "";
  /** How much of the text has been passed on already. */
  #done = 0;
  #line = 1;
  /** What each name has removed from the present line. */
  readonly #removed = new Map<string, number>();
  /** Findings that run on past what has been passed on. */
  #open: Finding[] = [];
  /** Whether the last thing passed on was a mask, which then stands for what follows it too. */
  #endsMasked = false;

  constructor(finder: SecretFinder, record: Recorder) {
    this.#finder = finder;
    this.#record = record;
  }

  write(text: string): string {
    let ready = "";
    for (let at = 0; at < text.length; ) {
      const room = WINDOW - this.#text.length;
      this.#text += text.slice(at, at + room);
      at += room;
      if (this.#text.length === WINDOW) ready += this.#release(WINDOW - LOOK_AHEAD);
    }
    return ready;
  }

  end(): string {
    const ready = this.#release(this.#text.length);
    this.#endLine();
    return ready;
  }

  #release(cut: number): string {
    const text = this.#text;
    const findings = [...this.#open, ...this.#finder.find(text)].filter(({ start }) => start < cut);
    let [ready, at] = ["", this.#done];
    for (const { name, start, end } of findings.sort((a, b) => a.start - b.start)) {
      const [from, to] = [Math.max(at, start), Math.min(cut, end)];
      if (to <= from) continue;
      ready += this.#pass(text.slice(at, from)) + this.#hide(text.slice(from, to), name);
      at = to;
    }
    ready += this.#pass(text.slice(at, cut));
    const dropped = Math.max(0, cut - LOOK_BEHIND);
    this.#open = findings
      .filter(({ end }) => end > cut)
      .map(({ name, end }) => ({ name, start: cut - dropped, end: end - dropped }));
    this.#text = text.slice(dropped);
    this.#done = cut - dropped;
    return ready;
  }

  #pass(text: string): string {
    if (text !== "") this.#endsMasked = false;
    for (let at = text.indexOf("\n"); at !== -1; at = text.indexOf("\n", at + 1)) this.#endLine();
    return text;
  }

  /** Line breaks and indents stay. */
  #hide(text: string, name: string): string {
    return text.replace(/([ \t\r\n]+)|[^\r\n]+/g, (part, blank?: string) => {
      if (blank) return this.#pass(blank);
      const mask = this.#endsMasked ? "" : HIDDEN;
      this.#removed.set(name, (this.#removed.get(name) ?? 0) + part.length - mask.length);
      this.#endsMasked = true;
      return mask;
    });
  }

  #endLine(): void {
    if (this.#removed.size > 0) {
      for (const [name, removed] of this.#removed) this.#record(name, this.#line, removed, true);
      this.#removed.clear();
    }
    this.#line++;
  }
}
