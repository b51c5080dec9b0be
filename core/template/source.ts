import { InputError } from "../errors.ts";

/** A template's text, and what errors call it. */
export interface Source {
  file: string;
  text: string;
  /** The line of `file` on which the text starts. */
  firstLine: number;
}

/** A stretch of a source, as offsets. */
export interface Span {
  start: number;
  end: number;
}

const LONGEST_EXPRESSION = 200;

/** Counted only when an error needs it. Both start at 1. */
export function positionOf({ text, firstLine }: Source, offset: number): { line: number; column: number } {
  let line = firstLine;
  let lineStart = 0;
  for (let at = text.indexOf("\n"); at >= 0 && at < offset; at = text.indexOf("\n", at + 1)) {
    line++;
    lineStart = at + 1;
  }
  return { line, column: offset - lineStart + 1 };
}

/** A template that cannot be parsed or run. */
export class TemplateError extends InputError {
  readonly file: string;
  readonly line: number;
  readonly column: number;
  /** The source text at fault. */
  readonly expression: string;

  /** `callers` lead to the fault, innermost first, each as `file:line`. */
  constructor(
    source: Source,
    span: Span,
    problem: string,
    more: { remedy?: string | undefined; callers?: string[] } = {},
  ) {
    const { line, column } = positionOf(source, span.start);
    const expression = source.text.slice(span.start, span.end).trim();
    const brief = expression.slice(0, LONGEST_EXPRESSION).replace(/\s*\n\s*/g, " ");
    const evidence = brief ? [`in <${brief}${expression.length > LONGEST_EXPRESSION ? "…" : ""}>`] : [];
    const detail = [...evidence, ...(more.callers ?? []).map((caller) => `called from ${caller}`)].join("\n");
    super({ file: source.file, line, column, problem, detail, remedy: more.remedy });
    this.name = "TemplateError";
    this.file = source.file;
    this.line = line;
    this.column = column;
    this.expression = expression;
  }
}
