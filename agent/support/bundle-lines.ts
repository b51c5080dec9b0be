const NEWLINE = 10;
/** A minified file is one line, which no reader could show whole. */
export const LINE_BYTES = 2 ** 14;
const PAGE_BYTES = 2 ** 20;
/** A file with a NUL this early is not text, as git decides it. */
const SNIFFED_BYTES = 8000;

export interface LineQuery {
  /** The number of the first line to consider, from 1; "end" for the last `count` lines. */
  from: number | "end";
  count: number;
  /** Only lines that hold this text. */
  find?: string | undefined;
}

export interface Line {
  number: number;
  text: string;
  /** Bytes of a long line that are left out. */
  cut?: number;
}

export interface LinePage {
  lines: Line[];
  /** The `from` of the next page, or null at the end. */
  next: number | null;
  binary: boolean;
}

/** Some lines of a file, in bounded memory. It reads no further than it must. Lines end at LF, as for the redactors. */
export async function readLines(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  query: LineQuery,
): Promise<LinePage> {
  const pager = new Pager(query);
  let seen = 0;
  for await (const chunk of chunks) {
    const bytes = Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length);
    if (seen < SNIFFED_BYTES && bytes.subarray(0, SNIFFED_BYTES - seen).includes(0))
      return { lines: [], next: null, binary: true };
    seen += bytes.length;
    pager.add(bytes);
    if (pager.next !== null && seen >= SNIFFED_BYTES) break;
  }
  return pager.finish();
}

/** A line, of which only the start is kept. */
interface RawLine {
  number: number;
  pieces: Buffer[];
  size: number;
}

class Pager {
  next: number | null = null;
  readonly #query: LineQuery;
  readonly #first: number;
  readonly #find: Buffer;
  #kept: RawLine[] = [];
  #keptBytes = 0;
  #line: RawLine = { number: 1, pieces: [], size: 0 };
  #found = false;
  /** The end of the line so far, where a match that spans two chunks starts. */
  #tail: Buffer = Buffer.alloc(0);

  constructor(query: LineQuery) {
    this.#query = query;
    this.#first = query.from === "end" ? 1 : query.from;
    this.#find = Buffer.from(query.find ?? "");
  }

  add(bytes: Buffer): void {
    // One search of the chunk spares one for each line.
    let match = bytes.indexOf(this.#find);
    for (let at = 0; at < bytes.length && this.next === null; ) {
      const newline = bytes.indexOf(NEWLINE, at);
      const end = newline === -1 ? bytes.length : newline;
      if (match !== -1 && match < at) match = this.#find.length === 0 ? at : bytes.indexOf(this.#find, at);
      const holds = match !== -1 && match + this.#find.length <= end;
      const isWhole = newline !== -1 && this.#line.size === 0;
      if (this.#line.number >= this.#first && (holds || !isWhole)) {
        this.#extend(bytes.subarray(at, end), holds, isWhole);
        if (newline !== -1) this.#endLine();
      } else if (newline !== -1) this.#line.number++;
      at = end + 1;
    }
  }

  finish(): LinePage {
    if (this.#line.size > 0 && this.next === null) this.#endLine();
    if (this.#query.from === "end") this.#dropOldest();
    return { lines: this.#kept.map(decoded), next: this.next, binary: false };
  }

  #extend(piece: Buffer, holds: boolean, isWhole: boolean): void {
    const line = this.#line;
    if (line.size < LINE_BYTES)
      line.pieces.push(piece.length > LINE_BYTES - line.size ? piece.subarray(0, LINE_BYTES - line.size) : piece);
    line.size += piece.length;
    this.#found ||= holds;
    if (this.#found || isWhole) return;
    const joined = Buffer.concat([this.#tail, piece]);
    this.#found = joined.includes(this.#find);
    this.#tail = joined.subarray(-this.#find.length);
  }

  #endLine(): void {
    const [line, { from, count }] = [this.#line, this.#query];
    this.#line = { number: line.number + 1, pieces: [], size: 0 };
    if (this.#tail.length > 0) this.#tail = Buffer.alloc(0);
    if (!this.#found) return;
    this.#found = false;
    if (from !== "end" && (this.#kept.length >= count || this.#keptBytes >= PAGE_BYTES)) {
      this.next = line.number;
      return;
    }
    this.#kept.push(line);
    this.#keptBytes += Math.min(line.size, LINE_BYTES);
    if (this.#kept.length >= 2 * count) this.#dropOldest();
  }

  #dropOldest(): void {
    this.#kept = this.#kept.slice(-this.#query.count);
    this.#keptBytes = 0;
    const over = this.#kept.findLastIndex(({ size }) => {
      const isFull = this.#keptBytes >= PAGE_BYTES;
      if (!isFull) this.#keptBytes += Math.min(size, LINE_BYTES);
      return isFull;
    });
    this.#kept = this.#kept.slice(over + 1);
  }
}

function decoded({ number, pieces, size }: RawLine): Line {
  const text = Buffer.concat(pieces).toString();
  return size > LINE_BYTES ? { number, text, cut: size - LINE_BYTES } : { number, text: text.replace(/\r$/, "") };
}
