import type { RedactionList } from "../../core/redact/report.ts";

/** The lines of one file that one redactor changed. */
export interface RedactedLines {
  redactor: string;
  builtIn: boolean;
  file: string;
  /** Ascending; 0 is a change to the whole file. */
  lines: number[];
}

/** A report in a small part of its size. Both maps are read, since one that was PUT may have only one. */
export function redactedLines({ byRedactor, byFile }: RedactionList): RedactedLines[] {
  const records = [...Object.values(byRedactor), ...Object.values(byFile)].flat();
  return [...Map.groupBy(records, (record) => record.file)].flatMap(([file, ofFile]) =>
    [...Map.groupBy(ofFile, (record) => record.redactorName)].map(([redactor, changes]) => ({
      redactor,
      builtIn: changes.every((change) => change.isDefaultRedactor),
      file,
      lines: [...new Set(changes.map((change) => change.line))].sort((a, b) => a - b),
    })),
  );
}
