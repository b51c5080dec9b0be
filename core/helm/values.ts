import { InputError } from "../errors.ts";
import { decodeText } from "../text.ts";
import { getKey, isMap, parseYamlDocuments, setKey, type YamlMap } from "../yaml/index.ts";

/**
 * Reads a values file. Its documents, if it has several, are merged in order.
 * @throws {InputError} Unless each is a map.
 */
export function parseValues(bytes: Uint8Array, file: string): YamlMap {
  let values: YamlMap = {};
  for (const document of parseYamlDocuments(decodeText(bytes, file), { file })) {
    if (document === null) continue;
    if (!isMap(document))
      throw new InputError({ file, problem: "The values are not a map", remedy: 'Write them as "key: value" lines' });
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
