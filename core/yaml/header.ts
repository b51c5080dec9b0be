import { InputError } from "../errors.ts";
import { Reader } from "./reader.ts";
import { isMap, type YamlMap } from "./value.ts";

const UNINDENTED_LINE = /\n(?![ \n#]|-[ \n]|$)(?:(\w[\w.-]*):(?=[ \n]))?/g;

/**
 * Reads some top-level entries of a document, and leaves the rest unparsed and unchecked.
 * Returns undefined when only a full parse can tell: a key is missing or repeated, or the layout is unusual.
 */
export function parseEntries(document: string, keys: readonly string[]): YamlMap | undefined {
  // The first line is looked at apart, since putting a line break before the document would copy all of it.
  const first = `\n${document.slice(0, document.indexOf("\n") + 1 || undefined)}`.matchAll(UNINDENTED_LINE);
  const lines = [
    ...[...first].filter(({ index }) => index === 0).map((line) => ({ start: 0, key: line[1] })),
    ...[...document.matchAll(UNINDENTED_LINE)].map((line) => ({ start: line.index + 1, key: line[1] })),
  ];
  const missing = new Set(keys);
  let wanted = "";
  for (const [index, { start, key }] of lines.entries()) {
    if (key === undefined) return undefined;
    if (!keys.includes(key)) continue;
    if (!missing.delete(key)) return undefined;
    wanted += document.slice(start, lines[index + 1]?.start);
  }
  // An alias may name an anchor in the part that was left out.
  if (missing.size > 0 || /[\s[{,:]\*[\w-]/.test(wanted)) return undefined;
  try {
    const value = new Reader(wanted, {}).next();
    return isMap(value) ? value : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}
