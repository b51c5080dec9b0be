import { InputError } from "../errors.ts";
import { decodeText } from "../text.ts";
import { getKey, isMap, type ParseOptions, parseYaml, setKey, splitDocuments, type YamlMap } from "../yaml/index.ts";

/**
 * Reads a values file. Its documents, if it has several, are merged in order.
 * @throws {InputError} Unless each is a map.
 */
export function parseValues(bytes: Uint8Array, file: string, options: Pick<ParseOptions, "strict"> = {}): YamlMap {
  let values: YamlMap = {};
  for (const { text, line } of splitDocuments(decodeText(bytes, file))) {
    const document = parseYaml(text, { ...options, file, firstLine: line, refuseTrailing: true }) ?? {};
    if (!isMap(document)) {
      throw new InputError({
        file,
        line,
        problem: `Values must be a map of keys, not ${Array.isArray(document) ? "a list" : "a single value"}`,
        remedy: 'Write lines such as "replicaCount: 2", with a space after the colon',
      });
    }
    values = mergeValues(values, document);
  }
  return values;
}

/**
 * `b` over `a`, as Helm merges two --values files: maps merge, and all else replaces, null too.
 * Neither is changed, but the result shares parts with both.
 */
export function mergeValues(a: YamlMap, b: YamlMap): YamlMap {
  const merged = { ...a };
  for (const [key, above] of Object.entries(b)) {
    const below = getKey(a, key);
    setKey(merged, key, isMap(above) && isMap(below) ? mergeValues(below, above) : above);
  }
  return merged;
}
