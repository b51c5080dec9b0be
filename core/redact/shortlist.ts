/** With fewer words, a native search for each is faster than reading the text here. */
const FEW_WORDS = 200;
const OPENING_LENGTH = 3;

/** Words, indexed by how they open, so that a text need not be searched for each of thousands. */
export class Shortlist {
  readonly #words = new Set<string>();
  readonly #byOpening = new Map<string, string[]>();

  add(word: string): void {
    if (this.#words.has(word)) return;
    this.#words.add(word);
    const bare = withoutSpace(word);
    const opening = bare.length < OPENING_LENGTH ? "" : bare.slice(0, OPENING_LENGTH);
    const alike = this.#byOpening.get(opening);
    if (alike) alike.push(word);
    else this.#byOpening.set(opening, [word]);
  }

  /** At least the words that are in the text, if white space is ignored in both. */
  candidatesIn(text: string): string[] {
    if (this.#words.size <= FEW_WORDS) return [...this.#words];
    const bare = withoutSpace(text);
    const found = new Set([this.#byOpening.get("")]);
    for (let at = 0; at + OPENING_LENGTH <= bare.length; at++)
      found.add(this.#byOpening.get(bare.slice(at, at + OPENING_LENGTH)));
    return [...found].flatMap((words) => words ?? []);
  }
}

function withoutSpace(text: string): string {
  return text.replace(/\s+/g, "");
}
