import { Reader } from "./reader.ts";
import type { ParseOptions } from "./scanner.ts";
import type { YamlValue } from "./value.ts";

export { parseEntries } from "./header.ts";
export { restate } from "./restate.ts";
export { scalarText } from "./scalar.ts";
export type { ParseOptions } from "./scanner.ts";
export { lineOf, splitDocuments, type Written, writtenParts } from "./source.ts";
export * from "./value.ts";
export { stringifyYaml, stringifyYamlDocuments } from "./writer.ts";

/** Every non-empty document of a stream. */
export function parseYamlDocuments(text: string, options: ParseOptions = {}): YamlValue[] {
  const reader = new Reader(text, options);
  const documents: YamlValue[] = [];
  for (let value = reader.next(); value !== undefined; value = reader.next()) {
    if (value !== null) documents.push(value);
  }
  return documents;
}

/** The first non-empty document, or null if there is none. As in Go, what follows it is not read. */
export function parseYaml(text: string, options: ParseOptions = {}): YamlValue {
  const reader = new Reader(text, options);
  let value = reader.next();
  while (value === null) value = reader.next();
  if (options.strict) reader.refuseMoreDocuments();
  else if (options.refuseTrailing) reader.refuseTrailing();
  return value ?? null;
}
