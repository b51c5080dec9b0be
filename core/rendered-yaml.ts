import { InputError, type Problem } from "./errors.ts";
import { parseYamlDocuments, splitDocuments, type YamlValue } from "./yaml/index.ts";

export interface RenderedDocument {
  value: YamlValue;
  text: string;
  /** Where it starts in the rendered output. */
  line: number;
}

const LINES_AROUND = 3;
const LONGEST_LINE = 200;

/**
 * Parses what a template printed. Empty documents are dropped.
 * @param options.templated False if the output is the file as written, so that its lines are the file's.
 * @throws {InputError} With the lines around the fault. The caller masks secrets in them.
 */
export function parseRendered(output: string, file: string, { templated = true } = {}): RenderedDocument[] {
  return splitDocuments(output).flatMap(({ text, line }) => {
    try {
      return parseYamlDocuments(text, { file, firstLine: line }).map((value) => ({ value, text, line }));
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      throw new InputError(error.problems.map((problem) => invalidOutput(problem, output, file, templated)));
    }
  });
}

/** Restates a YAML fault as one of `output`, with the lines around it. */
export function invalidOutput(
  { line, column, problem }: Problem,
  output: string,
  file: string,
  templated: boolean,
): Problem {
  const detail = line === undefined ? undefined : nearbyLines(output, line);
  if (!templated)
    return { file, line, column, problem: `Invalid YAML: ${problem}`, detail, remedy: "Correct the file" };
  return {
    file,
    line,
    problem: `Invalid YAML after templating (the line is of the rendered output): ${problem}`,
    detail,
    remedy: "Check the template's indentation, and quote values that can hold special characters",
  };
}

/** Numbered lines around `line`, which is marked. */
export function nearbyLines(text: string, line: number): string {
  const first = Math.max(1, line - LINES_AROUND);
  const lines = text.trimEnd().split("\n", line + LINES_AROUND);
  const width = String(lines.length).length;
  return lines
    .slice(first - 1)
    .map((content, index) => {
      // A long line is left out whole: a secret that was cut short could no longer be recognised and masked.
      const shown = content.length > LONGEST_LINE ? `(${content.length} characters)` : content;
      return `${first + index === line ? ">" : " "} ${String(first + index).padStart(width)} | ${shown}`;
    })
    .join("\n");
}
