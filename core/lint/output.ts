import { diffArrays } from "diff";
import type { Problem } from "../errors.ts";
import type { Path } from "../kots/config/spec.ts";
import { renderDocuments } from "../kots/documents.ts";
import type { SourceFile } from "../kots/release.ts";
import type { Manifest } from "../manifest.ts";
import { lineOf, splitDocuments } from "../yaml/index.ts";
import { attempt, type Finding, finding } from "./findings.ts";

/** Beyond this many changed lines, the output's line numbers are given as they are. */
const MOST_EDITS = 2000;

/** What a file's template printed, with the way back to the lines that the vendor wrote. */
export class Output {
  #sourceLines: number[] | undefined;

  constructor(
    readonly source: SourceFile,
    readonly text: string,
  ) {}

  /** The documents that can be read. Every other one is a finding. */
  documents(findings: Finding[]): Manifest[] {
    const { file } = this.source;
    const warn = (problem: Problem): void => void findings.push(finding("render-warning", this.place(problem)));
    const read = (text: string): Manifest[] => renderDocuments([{ file, text }], () => text, warn);
    const explain = (problem: Problem): Problem =>
      this.text === this.source.text
        ? problem
        : {
            ...this.place(problem),
            detail: problem.detail && `After templating:\n${problem.detail}`,
            remedy: "Check the indentation, and quote values that can hold special characters",
          };
    return (
      attempt([], "invalid-yaml", () => read(this.text)) ??
      splitDocuments(this.text).flatMap(
        ({ text, line }) => attempt(findings, "invalid-yaml", () => read("\n".repeat(line - 1) + text), explain) ?? [],
      )
    );
  }

  /** Where a field of one of the documents was written. */
  locate({ origin: { line: start = 1 } }: Manifest, path: Path): { file: string; line: number } {
    const part = splitDocuments(this.text).findLast(({ line }) => line <= start) ?? { text: this.text, line: 1 };
    return { file: this.source.file, line: this.#sourceLine(part.line + (lineOf(part.text, path) ?? 1) - 1) };
  }

  /** Moves a problem from a line of the output to the line that printed it. */
  place(problem: Problem): Problem {
    if (problem.line === undefined || this.text === this.source.text) return problem;
    return { ...problem, line: this.#sourceLine(problem.line), column: undefined };
  }

  #sourceLine(line: number): number {
    this.#sourceLines ??= alignLines(this.source.text, this.text);
    return this.#sourceLines[line - 1] ?? this.#sourceLines.at(-1) ?? line;
  }
}

/** For each line of the output, its line in the source. */
function alignLines(source: string, output: string): number[] {
  const [written, printed] = [source.split(/\r?\n/), output.split(/\r?\n/)];
  const changes = diffArrays(written, printed, { comparator: mayPrint, maxEditLength: MOST_EDITS }) ?? [];
  const lines: number[] = [];
  let [next, replaced] = [1, 0];
  for (const { added, removed, count } of changes) {
    for (let at = 0; at < count && !removed; at++) {
      lines.push(added ? Math.max(1, Math.min(next - replaced + at, next - 1)) : next + at);
    }
    if (!added) next += count;
    replaced = removed ? count : 0;
  }
  return lines;
}

/** A line with an action is known by the text before the action. */
function mayPrint(written: string, printed: string): boolean {
  if (written === printed) return true;
  const before = written.slice(0, Math.max(0, written.search(/\{\{repl|repl\{\{/))).trimEnd();
  return before !== "" && printed.startsWith(before);
}
