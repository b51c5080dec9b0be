import { ascending } from "../compare.ts";

/** States nearest the root, where nearly all of a search is spent, get a full row of transitions. */
const DENSE_STATES = 4096;
const NONE = -1;
const LAST_BLANK = 0x20;

interface Cursor {
  at: number;
  state: number;
}

/** Says whether an occurrence counts. If not, the next shorter word that ends there is offered. */
export type OnWord = (word: number, start: number, end: number) => boolean;

/** Takes out what a search skips: spaces and control characters. */
export function withoutBlanks(bytes: string): string {
  return bytes.replace(/[^!-\xff]+/g, "");
}

/**
 * Finds any number of words in one pass (Aho-Corasick), skipping blanks so that folding and wrapping hide nothing.
 * States are numbered level by level, so the children of each lie side by side.
 */
export class Dictionary {
  readonly #lengths: number[];
  readonly #label: Uint8Array;
  readonly #firstChild: Int32Array;
  readonly #childCount: Uint8Array;
  readonly #fallback: Int32Array;
  /** The longest word that ends at each state. */
  readonly #word: Int32Array;
  /** For each word, the longest other one that it ends with. */
  readonly #suffix: Int32Array;
  readonly #dense: Int32Array;
  /** The same rows, where a blank keeps the state, and NONE stands for a state that ends a word or has no row. */
  readonly #quiet: Int16Array;
  /** Where each byte that is not blank lies in the text being searched, up to the last word found. */
  #positions = new Int32Array(0);

  /** The words are distinct byte strings without blanks, and none is empty. */
  constructor(words: readonly string[]) {
    this.#lengths = words.map((word) => word.length);
    const most = this.#lengths.reduce((sum, length) => sum + length, 1);
    this.#label = new Uint8Array(most);
    this.#firstChild = new Int32Array(most);
    this.#childCount = new Uint8Array(most);
    this.#fallback = new Int32Array(most);
    this.#word = new Int32Array(most).fill(NONE);
    this.#suffix = new Int32Array(words.length).fill(NONE);
    const states = this.#plant(words);
    this.#dense = new Int32Array(Math.min(states, DENSE_STATES) << 8);
    for (let state = 0; state < states; state++) this.#link(state);
    this.#quiet = new Int16Array(this.#dense.length);
    for (let cell = 0; cell < this.#dense.length; cell++) {
      const target = this.#dense[cell] as number;
      const isQuiet = target < DENSE_STATES && this.#word[target] === NONE;
      this.#quiet[cell] = (cell & 0xff) <= LAST_BLANK ? cell >> 8 : isQuiet ? target : NONE;
    }
  }

  /** @param text One character for each byte. */
  search(text: string, onWord: OnWord): void {
    const cursor: Cursor = { at: 0, state: 0 };
    let [indexed, seen] = [0, 0];
    while (cursor.at < text.length) {
      if (cursor.state < DENSE_STATES) skim(text, this.#quiet, cursor);
      if (cursor.at === text.length) return;
      const byte = text.charCodeAt(cursor.at++);
      if (byte <= LAST_BLANK) continue;
      cursor.state = this.#next(cursor.state, byte);
      let word = this.#word[cursor.state] as number;
      if (word === NONE) continue;
      if (this.#positions.length < text.length) this.#positions = new Int32Array(text.length);
      const positions = this.#positions;
      for (; indexed < cursor.at; indexed++) if (text.charCodeAt(indexed) > LAST_BLANK) positions[seen++] = indexed;
      for (; word !== NONE; word = this.#suffix[word] as number) {
        if (onWord(word, positions[seen - (this.#lengths[word] as number)] as number, cursor.at)) break;
      }
    }
  }

  /** Builds the trie and returns its number of states. */
  #plant(words: readonly string[]): number {
    let growing = words.map((text, index) => ({ text, index, state: 0 })).sort((a, b) => ascending(a.text, b.text));
    let last = 0;
    for (let depth = 0; growing.length > 0; depth++) {
      let parent = NONE;
      for (const word of growing) {
        const byte = word.text.charCodeAt(depth);
        if (word.state !== parent || byte !== this.#label[last]) {
          this.#label[++last] = byte;
          if (word.state !== parent) this.#firstChild[word.state] = last;
          parent = word.state;
          this.#childCount[parent] = last - (this.#firstChild[parent] as number) + 1;
        }
        word.state = last;
        if (word.text.length === depth + 1) this.#word[last] = word.index;
      }
      growing = growing.filter(({ text }) => text.length > depth + 1);
    }
    return last + 1;
  }

  /** Fills a state's row and its children's fallbacks. All earlier states are done. */
  #link(state: number): void {
    const [fallback, first] = [this.#fallback[state] as number, this.#firstChild[state] as number];
    if (state < DENSE_STATES) this.#dense.copyWithin(state << 8, fallback << 8, (fallback + 1) << 8);
    for (let child = first; child < first + (this.#childCount[state] as number); child++) {
      const byte = this.#label[child] as number;
      const target = state === 0 ? 0 : this.#next(fallback, byte);
      const [own, inherited] = [this.#word[child] as number, this.#word[target] as number];
      this.#fallback[child] = target;
      if (own === NONE) this.#word[child] = inherited;
      else this.#suffix[own] = inherited;
      if (state < DENSE_STATES) this.#dense[(state << 8) | byte] = child;
    }
  }

  #next(from: number, byte: number): number {
    let state = from;
    for (; state >= DENSE_STATES; state = this.#fallback[state] as number) {
      const first = this.#firstChild[state] as number;
      for (let child = first; child < first + (this.#childCount[state] as number); child++) {
        if (this.#label[child] === byte) return child;
      }
    }
    return this.#dense[(state << 8) | byte] as number;
  }
}

/** Moves up to the next byte that needs a closer look. It is apart so that its types are plain to the compiler. */
function skim(text: string, quiet: Int16Array, cursor: Cursor): void {
  let at = cursor.at | 0;
  let state = cursor.state | 0;
  for (const end = text.length; at < end; at = (at + 1) | 0) {
    const next = (quiet[(state << 8) | text.charCodeAt(at)] as number) | 0;
    if (next < 0) break;
    state = next;
  }
  cursor.at = at;
  cursor.state = state;
}
