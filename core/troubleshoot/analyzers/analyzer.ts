import type { YamlMap, YamlValue } from "../../yaml/index.ts";
import { listAt, valueAt } from "../../yaml/index.ts";
import type { CheckResult } from "../verdict.ts";
import type { Collected } from "./collected.ts";

export interface ObjectReference {
  apiVersion: string;
  kind: string;
  namespace: string;
  name: string;
}

/** One result. Without a title it takes the check's. */
export interface Finding extends Omit<CheckResult, "title" | "strict"> {
  title?: string;
  involvedObject?: ObjectReference;
}

export interface Check {
  fields: YamlMap;
  collected: Collected;
  /** Stands in for a blank `namespace`. */
  namespace: string;
}

export interface Analyzer {
  /** For a check with no `checkName`. */
  title(fields: YamlMap): string;
  /** Globs that cover every file that `run` reads. */
  needs(fields: YamlMap): string[];
  /** Throws if the fields are wrong whatever is collected. */
  validate?(fields: YamlMap): void;
  /** Throws if an outcome's `when` cannot be read. Absent where `when` is ignored. */
  parseWhen?(when: string): unknown;
  /** @throws {NotRun} If its data is missing. Any other error is the spec's fault, and fails the check. */
  run(check: Check): Finding[];
}

/** The check could not be made, which says nothing about whether it would pass. */
export class NotRun extends Error {}

/** A scalar as text, since specs leave numbers and booleans unquoted. Empty if there is none. */
export function textAt(value: YamlValue | undefined, ...path: string[]): string {
  const found = valueAt(value, ...path);
  return found === undefined || typeof found === "object" ? "" : String(found);
}

export function textsAt(value: YamlValue, key: string): string[] {
  return [textAt(value, key), ...listAt(value, key).map((item) => textAt(item))].filter(Boolean);
}

export function requiredText(fields: YamlMap, key: string): string {
  const text = textAt(fields, key);
  if (!text) throw new SyntaxError(`"${key}" is missing`);
  return text;
}
