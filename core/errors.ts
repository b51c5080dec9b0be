/** One thing wrong with an input: where it is, what it is, and what to do about it. */
export interface Problem {
  file?: string | undefined;
  /** Counted from 1. */
  line?: number | undefined;
  column?: number | undefined;
  /** The setting that it is about, as `config set` names it. */
  key?: string | undefined;
  problem: string;
  /** Nearby lines or other evidence, shown indented under the problem. */
  detail?: string | undefined;
  remedy?: string | undefined;
}

/** Formats a problem as `file:line:column: problem`, with detail and remedy indented below. */
export function describeProblem({ file, line, column, problem, detail, remedy }: Problem): string {
  const position = line === undefined ? [] : column === undefined ? [line] : [line, column];
  const place =
    file === undefined ? (line === undefined ? "" : `line ${position.join(":")}`) : [file, ...position].join(":");
  const below = [detail, remedy].flatMap((text) => (text ? text.split("\n") : []));
  return [place ? `${place}: ${problem}` : problem, ...below.map((text) => `  ${text}`)].join("\n");
}

/** A refusal or failure that the user can act on. It is shown without a stack trace, and exits 1. */
export class InputError extends Error {
  /** Never empty. Several when one pass can find them all. */
  readonly problems: readonly Problem[];

  constructor(problems: Problem | readonly Problem[]) {
    const all: readonly Problem[] = "problem" in problems ? [problems] : problems;
    super(all.map(describeProblem).join("\n"));
    this.name = "InputError";
    this.problems = all;
  }
}

/** The message of anything thrown. */
export function messageOf(error: unknown): string {
  return error instanceof Error ? error.message : String(error);
}
