import { InputError } from "../../core/errors.ts";
import { isMap, listAt, parseYaml, stringAt, valueAt, type YamlValue } from "../../core/yaml/index.ts";
import type { Offer } from "./upstream.ts";

/** What an index says of one chart. */
export interface Picked {
  offers: Offer[];
  /** Of every chart in it. Undefined if the text is no index. */
  names: string[] | undefined;
}

/** Each method returns false if the layout is one that only a whole parse can read. */
interface Picker extends Picked {
  write(chunk: Buffer): boolean;
  end(): boolean;
}

const [TAB, NEWLINE, RETURN, SPACE, QUOTE, HASH, COMMA, DASH, BACKSLASH] = [9, 10, 13, 32, 34, 35, 44, 45, 92];
const [OPEN_LIST, CLOSE_LIST, OPEN_MAP, CLOSE_MAP] = [91, 93, 123, 125];
const KEY = /^\ufeff?\s*(?:"([^"\\]*)"|'([^']*)'|([^\s"'?&*!<{[].*?))\s*:(?:\s+(?:#.*|(.*)))?$/;

/**
 * Picks one chart out of an index as it streams by, holding one of its entries at a time and none of the others.
 * Undefined if the index needs `parseIndex`: it has aliases or flow style, which Helm never writes, or is broken.
 */
export async function pickChart(
  chunks: AsyncIterable<Uint8Array> | Iterable<Uint8Array>,
  chart: string,
): Promise<Picked | undefined> {
  let picker: Picker | undefined;
  try {
    for await (const chunk of chunks) {
      if (chunk.length === 0) continue;
      picker ??= chunk[0] === OPEN_MAP ? new JsonPicker(chart) : new BlockPicker(chart);
      if (!picker.write(Buffer.from(chunk.buffer, chunk.byteOffset, chunk.length))) return undefined;
    }
    return picker?.end() === false ? undefined : { offers: picker?.offers ?? [], names: picker?.names };
  } catch (error) {
    if (error instanceof UnreadableEntry) return undefined;
    throw error;
  }
}

/** The same answer from a parse of the whole text. */
export function parseIndex(text: string, chart: string, file: string): Picked {
  const entries = valueAt(parseYaml(text, { file, scalarsAsText: true }), "entries");
  const names = isMap(entries) ? Object.keys(entries) : entries === null ? [] : undefined;
  return { offers: listAt(entries, chart).flatMap(offersOf), names };
}

class UnreadableEntry extends Error {}

function parsePiece(pieces: Buffer[]): YamlValue {
  try {
    return parseYaml(Buffer.concat(pieces).toString(), { scalarsAsText: true, refuseTrailing: true });
  } catch (error) {
    throw error instanceof InputError ? new UnreadableEntry() : error;
  }
}

function offersOf(entry: YamlValue): Offer[] {
  const [version, address] = [stringAt(entry, "version"), stringAt(entry, "urls", 0)];
  if (!version || !address || stringAt(entry, "removed") === "true") return [];
  const digest = stringAt(entry, "digest")?.toLowerCase();
  // Copied, or each string would keep its entry's whole text alive.
  return [
    JSON.parse(JSON.stringify({ version, address, digest: digest?.replace(/^(?!\w+:)(?=.)/, "sha256:") || undefined })),
  ];
}

/** Block YAML, in which indentation alone says whose a line is. */
class BlockPicker implements Picker {
  readonly offers: Offer[] = [];
  names: string[] | undefined;
  readonly #chart: string;
  #unfinished: Buffer[] = [];
  #entry: Buffer[] = [];
  #inEntries = false;
  #inChart = false;
  #topIndent: number | undefined;
  #nameIndent: number | undefined;
  #entryIndent: number | undefined;

  constructor(chart: string) {
    this.#chart = chart;
  }

  write(chunk: Buffer): boolean {
    let start = 0;
    for (let end = chunk.indexOf(NEWLINE) + 1; end > 0; start = end, end = chunk.indexOf(NEWLINE, end) + 1) {
      if (this.#unfinished.length > 0) {
        const line = Buffer.concat([...this.#unfinished.splice(0), chunk.subarray(0, end)]);
        if (!this.#line(line, 0, line.length)) return false;
      } else if (!this.#line(chunk, start, end)) return false;
    }
    if (start < chunk.length) this.#unfinished.push(chunk.subarray(start));
    return true;
  }

  end(): boolean {
    if (!this.write(Buffer.from("\n"))) return false;
    this.#finishEntry();
    return true;
  }

  #line(bytes: Buffer, start: number, end: number): boolean {
    let at = start;
    while (bytes[at] === SPACE) at++;
    const [indent, first] = [at - start, bytes[at]];
    if (first === NEWLINE || first === RETURN || first === HASH || first === TAB) {
      if (this.#entry.length > 0) this.#entry.push(bytes.subarray(start, end));
      return true;
    }
    const isItem = first === DASH && (bytes[at + 1] ?? 0) <= SPACE;
    if (this.#topIndent === undefined || indent <= this.#topIndent) {
      return isItem || this.#topLine(bytes.toString("utf8", at, end).trimEnd(), indent);
    }
    if (!this.#inEntries) return true;
    this.#nameIndent ??= indent;
    if (indent <= this.#nameIndent && !isItem) return this.#nameLine(bytes.toString("utf8", at, end).trimEnd());
    if (!this.#inChart) return true;
    this.#entryIndent ??= indent;
    if (indent <= this.#entryIndent) this.#finishEntry();
    this.#entry.push(bytes.subarray(start, end));
    return true;
  }

  #topLine(text: string, indent: number): boolean {
    if (/^\ufeff?(%.*|#.*|---(\s+#.*)?|\.\.\.)?$/.test(text)) return true;
    if (/^\ufeff?(--- )?\{/.test(text)) return false;
    this.#finishEntry();
    this.#topIndent ??= indent;
    const [, double, single, plain, value] = KEY.exec(text) ?? [];
    this.#inChart = false;
    this.#inEntries = (double ?? single ?? plain) === "entries";
    if (!this.#inEntries) return true;
    this.names = [];
    return !value || value === "{}";
  }

  #nameLine(text: string): boolean {
    this.#finishEntry();
    const [, double, single, plain, value] = KEY.exec(text) ?? [];
    const name = double ?? single ?? plain;
    if (name === undefined) return false;
    this.names?.push(name);
    this.#inChart = name === this.#chart;
    return !(this.#inChart && value && value !== "[]");
  }

  #finishEntry(): void {
    if (this.#entry.length > 0) this.offers.push(...listAt(parsePiece(this.#entry.splice(0))).flatMap(offersOf));
  }
}

/** JSON, as `helm repo index --json` writes. Depth 1 is the index, 2 its charts, 3 one chart's list, 4 an entry. */
class JsonPicker implements Picker {
  readonly offers: Offer[] = [];
  names: string[] | undefined;
  readonly #chart: string;
  #depth = 0;
  #inString = false;
  #escaped = false;
  #expectsKey = false;
  #inEntries = false;
  #inChart = false;
  /** The key or entry that is being collected. */
  #piece: Buffer[] | undefined;

  constructor(chart: string) {
    this.#chart = chart;
  }

  write(chunk: Buffer): boolean {
    let from = 0;
    const take = (at: number): YamlValue => {
      const pieces = [...(this.#piece ?? []), chunk.subarray(from, at + 1)];
      this.#piece = undefined;
      try {
        return JSON.parse(Buffer.concat(pieces).toString());
      } catch {
        throw new UnreadableEntry();
      }
    };
    for (let at = 0; at < chunk.length; at++) {
      const byte = chunk[at] ?? 0;
      if (this.#inString) {
        this.#inString = this.#escaped || byte !== QUOTE;
        this.#escaped = !this.#escaped && byte === BACKSLASH;
        if (!this.#inString && this.#expectsKey) this.#key(String(take(at)));
      } else if (byte === QUOTE) {
        this.#inString = true;
        if (this.#expectsKey) [this.#piece, from] = [[], at];
      } else if (byte === OPEN_MAP || byte === OPEN_LIST) {
        if (++this.#depth === 4 && this.#inChart) [this.#piece, from] = [[], at];
        this.#expectsKey = this.#atKeys();
      } else if (byte === CLOSE_MAP || byte === CLOSE_LIST) {
        if (this.#depth-- === 4 && this.#inChart) this.offers.push(...offersOf(take(at)));
        this.#expectsKey = false;
      } else if (byte === COMMA) this.#expectsKey = this.#atKeys();
      else if (this.#expectsKey && byte > SPACE) return false;
    }
    this.#piece?.push(chunk.subarray(from));
    return true;
  }

  end(): boolean {
    return this.#depth === 0;
  }

  #atKeys(): boolean {
    return this.#depth === 1 || (this.#depth === 2 && this.#inEntries);
  }

  #key(key: string): void {
    this.#expectsKey = false;
    this.#inChart = this.#depth === 2 && key === this.#chart;
    if (this.#depth === 2) this.names?.push(key);
    else this.#inEntries = key === "entries";
    if (this.#inEntries) this.names ??= [];
  }
}
