/** Go's text/template. A dialect brings its own table of functions. */
import type { Environment } from "./frame.ts";
import type { Syntax } from "./lexer.ts";
import { TemplateSet } from "./set.ts";
import type { FunctionTable, Value } from "./value.ts";

export { type FunctionCall, stringArguments } from "./calls.ts";
export type { Environment } from "./frame.ts";
export { TemplateSet } from "./set.ts";
export { TemplateError } from "./source.ts";
export * from "./value.ts";

export interface RenderOptions {
  /** For errors. */
  file: string;
  syntax: Syntax;
  functions: FunctionTable;
  environment: Environment;
  /** The value of `.` and `$`. Default: none. */
  data?: Value;
  /** The line of `file` on which the source starts. Default: 1. */
  firstLine?: number | undefined;
  /** The owner of the random values made, such as "config:db_password". Default: `file`. */
  placeFile?: string | undefined;
}

/**
 * Parses and runs one template.
 * @throws {InputError} A TemplateError, unless a function threw an InputError of its own.
 */
export function renderTemplate(source: string, options: RenderOptions): string {
  if (!source.includes("{{")) return source;
  const { file, syntax, functions, environment, data, firstLine = 1, placeFile = file } = options;
  return new TemplateSet({ functions, syntax }).renderSource(
    { file, text: source, firstLine },
    data,
    environment,
    placeFile,
  );
}
