import { InputError } from "../errors.ts";
import { Reader } from "./reader.ts";
import { isMap, type YamlMap } from "./value.ts";

const UNINDENTED_LINE = /\n(?![ \n#]|-[ \n]|$)(?:(\w[\w.-]*):(?=[ \n]))?/g;

/**
 * Reads some top-level entries of a document, and leaves the rest unparsed and unchecked.
 * Returns undefined when only a full parse can tell: a key is missing or repeated, or the layout is unusual.
 */
export function parseEntries(document: string, keys: readonly string[]): YamlMap | undefined {
  const text = `\n${document}`;
  const lines = [...text.matchAll(UNINDENTED_LINE)];
  const missing = new Set(keys);
  let wanted = "";
  for (const [index, line] of lines.entries()) {
    const key = line[1];
    if (key === undefined) return undefined;
    if (!keys.includes(key)) continue;
    if (!missing.delete(key)) return undefined;
    wanted += text.slice(line.index + 1, (lines[index + 1]?.index ?? text.length) + 1);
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
