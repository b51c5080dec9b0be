import { InputError, type Problem } from "../errors.ts";
import { idOf, Manifest } from "../manifest.ts";
import { parseRendered, type RenderedDocument } from "../rendered-yaml.ts";
import { isMap } from "../yaml/index.ts";
import { isYamlFile, type SourceFile } from "./release.ts";

/**
 * Templates each file whole and returns the documents that have an apiVersion and a kind, KOTS kinds included.
 * @throws {InputError} With the first fault of every file that has one.
 */
export function renderDocuments(
  sources: readonly SourceFile[],
  render: (source: SourceFile) => string,
  warn: (problem: Problem) => void,
): Manifest[] {
  const problems: Problem[] = [];
  const documents = sources.flatMap((source) => {
    try {
      return typedDocuments(source, render(source), warn);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      problems.push(...error.problems);
      return [];
    }
  });
  if (problems.length > 0) throw new InputError(problems);
  return documents;
}

function typedDocuments(source: SourceFile, output: string, warn: (problem: Problem) => void): Manifest[] {
  const { file } = source;
  return parseOutput(source, output).flatMap(({ value, text, line }) => {
    const id = isMap(value) ? idOf(value) : undefined;
    if (isMap(value) && id?.kind && id.apiVersion) return [new Manifest(text, { file, line }, value)];
    if (isYamlFile(file))
      warn({ file, line, problem: `Skipped a document with no ${id?.kind ? "apiVersion" : "kind"}` });
    return [];
  });
}

function parseOutput({ file, text }: SourceFile, output: string): RenderedDocument[] {
  try {
    return parseRendered(output, file, { templated: output !== text });
  } catch (error) {
    const meantAsObject = isYamlFile(file) || (/\.json$/i.test(file) && output.includes('"apiVersion"'));
    if (meantAsObject || !(error instanceof InputError)) throw error;
    return [];
  }
}
