/** One redactor's change to one line. It never holds what was removed. */
export interface RedactionRecord {
  redactorName: string;
  /** In bytes; negative when the mask is the longer. */
  charactersRemoved: number;
  /** From 1; 0 for a change to the whole file. */
  line: number;
  file: string;
  isDefaultRedactor: boolean;
}

/** Troubleshoot's report. Every record is in both maps. */
export interface RedactionList {
  byRedactor: Record<string, RedactionRecord[]>;
  byFile: Record<string, RedactionRecord[]>;
}

export interface RedactionSummary {
  /** Changes, one for each redactor and line, listed in the report or not. */
  total: number;
  /** Files with a change. */
  files: number;
  byRedactor: Record<string, number>;
  /** Custom redactors that changed nothing. */
  unmatched: string[];
  /** Changes that are counted, but left out of the report to bound its size. */
  omitted: number;
}

/** One redactor's changes to one file. Records take some fifty times the room, so a report is kept as these. */
export interface RedactionRun extends Omit<RedactionRecord, "line" | "charactersRemoved"> {
  lines: number[];
  /** `charactersRemoved`, for each of `lines`. */
  removed: number[];
}

interface Tally {
  run: RedactionRun;
  count: number;
  lastLine: number;
}

const MOST_PER_REDACTOR_AND_FILE = 10_000;
/** Beyond this, only a redactor's first change to each file is listed. */
const MOST_IN_ALL = 100_000;
const GROUPS = [
  ["byRedactor", "redactorName"],
  ["byFile", "file"],
] as const;
const PIECE = 2 ** 16;

/** Gathers changes as they happen. */
export class RedactionLog {
  readonly runs: RedactionRun[] = [];
  readonly #tallies = new Map<string, Map<string, Tally>>();
  #listed = 0;

  add(record: RedactionRecord): void {
    const tally = this.#tallyOf(record);
    const { lines, removed } = tally.run;
    if (tally.lastLine === record.line) {
      if (lines.length === tally.count) removed.push((removed.pop() ?? 0) + record.charactersRemoved);
      return;
    }
    if (tally.count === 0 || (tally.count < MOST_PER_REDACTOR_AND_FILE && this.#listed < MOST_IN_ALL)) {
      lines.push(record.line);
      removed.push(record.charactersRemoved);
      this.#listed++;
    }
    tally.count++;
    tally.lastLine = record.line;
  }

  summary(customNames: readonly string[]): RedactionSummary {
    const counts = new Map<string, number>();
    let total = 0;
    for (const ofFile of this.#tallies.values()) {
      for (const [name, { count }] of ofFile) {
        counts.set(name, (counts.get(name) ?? 0) + count);
        total += count;
      }
    }
    return {
      total,
      files: this.#tallies.size,
      byRedactor: Object.fromEntries(counts),
      unmatched: [...new Set(customNames)].filter((name) => !counts.has(name)),
      omitted: total - this.#listed,
    };
  }

  #tallyOf({ redactorName, file, isDefaultRedactor }: RedactionRecord): Tally {
    const ofFile = this.#tallies.get(file) ?? new Map<string, Tally>();
    const known = ofFile.get(redactorName);
    if (known) return known;
    const tally = { run: { redactorName, file, isDefaultRedactor, lines: [], removed: [] }, count: 0, lastLine: -1 };
    this.#tallies.set(file, ofFile.set(redactorName, tally));
    this.runs.push(tally.run);
    return tally;
  }
}

/** A redactor's records come file by file, and a file's line by line. */
export function reportOf(runs: readonly RedactionRun[]): RedactionList {
  const by = (key: "redactorName" | "file"): Record<string, RedactionRecord[]> =>
    Object.fromEntries([...Map.groupBy(runs, (run) => run[key])].map(([name, own]) => [name, [...recordsOf(own)]]));
  return { byRedactor: by("redactorName"), byFile: by("file") };
}

/** `reportOf` as JSON, in pieces, without its ever being whole in memory. */
export function* reportJson(runs: readonly RedactionRun[]): Generator<string> {
  let text = "";
  for (const [field, key] of GROUPS) {
    text += `${text ? "," : "{"}"${field}":{`;
    for (const [index, [name, own]] of [...Map.groupBy(runs, (run) => run[key])].entries()) {
      text += `${index > 0 ? "," : ""}${JSON.stringify(name)}:[`;
      let comma = "";
      for (const record of recordsOf(own)) {
        text += comma + JSON.stringify(record);
        comma = ",";
        if (text.length < PIECE) continue;
        yield text;
        text = "";
      }
      text += "]";
    }
    text += "}";
  }
  yield `${text}}`;
}

function* recordsOf(runs: readonly RedactionRun[]): Generator<RedactionRecord> {
  for (const ofFile of Map.groupBy(runs, ({ file }) => file).values()) {
    // Sorted as numbers: the line times the number of runs, plus the run.
    const order = new Float64Array(ofFile.reduce((sum, { lines }) => sum + lines.length, 0));
    let filled = 0;
    for (const [index, { lines }] of ofFile.entries()) {
      for (const line of lines) order[filled++] = line * ofFile.length + index;
    }
    const taken = ofFile.map(() => 0);
    for (const key of order.sort()) {
      const index = key % ofFile.length;
      const { redactorName, file, isDefaultRedactor, lines, removed } = ofFile[index] as RedactionRun;
      const at = (taken[index] as number)++;
      yield { redactorName, charactersRemoved: removed[at] ?? 0, line: lines[at] ?? 0, file, isDefaultRedactor };
    }
  }
}
