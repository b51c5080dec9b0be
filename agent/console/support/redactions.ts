import type { ReportEntry } from "./shapes.ts";

export function countOf(entries: readonly ReportEntry[]): number {
  return entries.reduce((sum, { lines }) => sum + lines.length, 0);
}

/** The bundle's file that holds `path`: itself, or the archive that it is a member of. */
export function holderOf(path: string, files: ReadonlySet<string>): string | undefined {
  for (let end = path.length; end > 0; end = path.lastIndexOf("/", end - 1))
    if (files.has(path.slice(0, end))) return path.slice(0, end);
  return undefined;
}

/** The redactors that changed each line of a file, in the order of the lines. Line 0 is the whole file. */
export function redactorsByLine(entries: readonly ReportEntry[], path: string): Map<number, string[]> {
  const byLine = new Map<number, string[]>();
  for (const { file, redactor, lines } of entries)
    if (file === path) for (const line of lines) byLine.set(line, [...(byLine.get(line) ?? []), redactor]);
  return new Map([...byLine].sort(([a], [b]) => a - b));
}
