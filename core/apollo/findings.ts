import { InputError, type Problem } from "../errors.ts";
import { lineOf, type YamlValue } from "../yaml/index.ts";

/** A file that is being checked. With its text, problems get line numbers. */
export interface CheckedFile {
  file: string;
  text?: string | undefined;
}

export type KeyPath = readonly (string | number)[];

export function problemAt({ file, text }: CheckedFile, path: KeyPath, problem: string, remedy: string): Problem {
  return { file, line: text === undefined ? undefined : lineOf(text, path), problem, remedy };
}

/** Gathers violations, so that a vendor sees them all in one run. */
export class Findings {
  readonly #problems: Problem[] = [];

  add(source: CheckedFile, path: KeyPath, problem: string, remedy: string): void {
    this.#problems.push(problemAt(source, path, problem, remedy));
  }

  throwIfAny(): void {
    if (this.#problems.length > 0) throw new InputError(this.#problems);
  }
}

/** A value as a message names it. */
export function shown(value: YamlValue | undefined): string {
  if (value === undefined || value === null) return "missing";
  if (typeof value === "object") return Array.isArray(value) ? "a list" : "a map";
  return typeof value === "string" ? JSON.stringify(value) : String(value);
}
