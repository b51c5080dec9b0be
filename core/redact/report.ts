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

const MOST_PER_REDACTOR_AND_FILE = 10_000;
/** Beyond this, only a redactor's first change to each file is listed. */
const MOST_IN_ALL = 100_000;

/** Gathers changes as they happen. */
export class RedactionLog {
  readonly #listed: RedactionRecord[] = [];
  readonly #tallies = new Map<string, Map<string, { count: number; last: RedactionRecord }>>();

  add(record: RedactionRecord): void {
    const ofFile = this.#tallies.get(record.file) ?? new Map<string, { count: number; last: RedactionRecord }>();
    this.#tallies.set(record.file, ofFile);
    const { count = 0, last } = ofFile.get(record.redactorName) ?? {};
    if (last?.line === record.line) {
      last.charactersRemoved += record.charactersRemoved;
      return;
    }
    ofFile.set(record.redactorName, { count: count + 1, last: record });
    if (count === 0 || (count < MOST_PER_REDACTOR_AND_FILE && this.#listed.length < MOST_IN_ALL)) {
      this.#listed.push(record);
    }
  }

  report(): RedactionList {
    const by = (key: "redactorName" | "file"): Record<string, RedactionRecord[]> =>
      Object.fromEntries(Map.groupBy(this.#listed, (record) => record[key]));
    return { byRedactor: by("redactorName"), byFile: by("file") };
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
      omitted: total - this.#listed.length,
    };
  }
}
