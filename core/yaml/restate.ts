import type * as Yaml from "yaml";
import { getKey, isMap, valueAt, type YamlMap, type YamlValue } from "./value.ts";
import { stringifyYaml } from "./writer.ts";

export interface RestateOptions {
  /** What the text says now. */
  before: YamlMap;
  after: YamlMap;
  /** Writes out each alias and merge, for when what they point to changes and they must not. */
  expand: boolean;
}

/**
 * A document changed to say `after`, with the comments, order and quoting of all that stays. Undefined if that cannot
 * be done. The library that keeps comments does not read every text as Go does, so callers read the result back.
 */
export function restate(text: string, { before, after, expand }: RestateOptions): string | undefined {
  const yaml: typeof Yaml = require("yaml");
  // With no types, each scalar is written back as it was read.
  const parse = (source: string): Yaml.Document => yaml.parseDocument(source, { schema: "failsafe" });
  const nodeOf = (value: YamlValue): Yaml.Node => parse(stringifyYaml(value, { portable: true })).contents as Yaml.Node;

  const updateMap = (map: Yaml.YAMLMap, old: YamlValue | undefined, next: YamlMap): void => {
    const written = new Set<string>();
    if (map.items.length === 0) map.flow = false;
    map.items = map.items.filter((pair) => {
      const key = String(pair.key);
      const value = getKey(next, key);
      if (value === undefined) return key === "<<" && !expand;
      written.add(key);
      pair.value = update(pair.value, valueAt(old, key), value);
      return true;
    });
    for (const [key, value] of Object.entries(next)) {
      const isMerged = !expand && Bun.deepEquals(valueAt(old, key), value) && map.has("<<");
      if (!written.has(key) && !isMerged) map.items.push(new yaml.Pair(nodeOf(key), nodeOf(value)));
    }
  };

  const updateList = (list: Yaml.YAMLSeq, old: YamlValue | undefined, next: YamlValue[]): void => {
    const items = Array.isArray(old) ? [...old] : [];
    if (list.items.length === 0) list.flow = false;
    list.items = next.map((value, index) => {
      // The comments of an item that was taken out must not pass to the one that follows it.
      while (items.length > next.length && !Bun.deepEquals(items[index], value)) {
        items.splice(index, 1);
        list.items.splice(index, 1);
      }
      return update(list.items[index], items[index], value);
    });
  };

  const update = (node: unknown, old: YamlValue | undefined, next: YamlValue): Yaml.Node => {
    if (!yaml.isNode(node)) return nodeOf(next);
    if (yaml.isMap(node) && isMap(next)) updateMap(node, old, next);
    else if (yaml.isSeq(node) && Array.isArray(next)) updateList(node, old, next);
    else if (!Bun.deepEquals(old, next) || (expand && yaml.isAlias(node))) {
      const { comment, commentBefore, spaceBefore } = node;
      return Object.assign(nodeOf(next), { comment, commentBefore, spaceBefore });
    }
    return node;
  };

  const document = parse(text);
  document.contents = update(document.contents, before, after);
  try {
    return document.toString({ lineWidth: 0, flowCollectionPadding: false });
  } catch {
    return undefined;
  }
}
