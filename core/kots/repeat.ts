import { InputError } from "../errors.ts";
import { idOf } from "../manifest.ts";
import { isMap, mapAt, splitDocuments, stringifyYaml, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { roleOf } from "./kinds.ts";
import { parseUntemplated, type SourceFile } from "./release.ts";

export interface RepeatTarget {
  apiVersion: string;
  kind: string;
  name: string;
  namespace?: string | undefined;
  yamlPath?: string | undefined;
}

export interface Repeatable {
  item: string;
  instances: readonly string[];
  templates: readonly RepeatTarget[];
}

const PLACEHOLDER = /(?:\[\[repl|repl\[\[)-?\s*\.([\w-]+)\s*(?:-\s*)?\]\]/g;
const ACTION_BODY = /(?<=\{\{repl|repl\{\{)[\s\S]*?(?=\}\})/g;

/**
 * Copies the documents and list entries that repeatable items name, once per instance. The result is still a template.
 * @throws {InputError} If a `yamlPath` leads to no list entry.
 */
export function expandRepeatables({ file, text }: SourceFile, repeatables: readonly Repeatable[]): string {
  if (!repeatables.some(({ templates }) => templates.some(({ kind }) => text.includes(kind)))) return text;
  let expanded = "";
  let done = 0;
  for (const part of splitDocuments(text)) {
    const start = text.indexOf(part.text, done);
    const document = parseUntemplated(part.text);
    const copies = document && expandDocument(document, repeatables, { file, line: part.line });
    expanded += text.slice(done, start) + (copies ? copies.map(writeTemplate).join("---\n") : part.text);
    done = start + part.text.length;
  }
  return expanded + text.slice(done);
}

/** Undefined if no item names the document. */
function expandDocument(
  document: YamlMap,
  repeatables: readonly Repeatable[],
  origin: { file: string; line: number },
): YamlMap[] | undefined {
  const id = idOf(document);
  if (roleOf(id.apiVersion, id.kind) === "helmChart") return undefined;
  const matches = repeatables.flatMap((repeatable) =>
    repeatable.templates
      .filter(({ apiVersion, kind }) => apiVersion === id.apiVersion && kind === id.kind)
      .filter(({ name, namespace = "" }) => name === id.name && namespace === id.namespace)
      .map(({ yamlPath }) => ({ repeatable, yamlPath })),
  );
  if (matches.length === 0) return undefined;
  for (const { repeatable, yamlPath } of matches) {
    if (!yamlPath || repeatEntry(document, yamlPath, repeatable)) continue;
    throw new InputError({
      ...origin,
      problem: `Repeatable item "${repeatable.item}" has yamlPath "${yamlPath}", which is no list entry of ${id.kind} "${id.name}"`,
      remedy: "End the path with the entry to repeat, as in spec.ports[0]",
    });
  }
  const whole = matches.filter(({ yamlPath }) => !yamlPath);
  if (whole.length === 0) return [document];
  return whole.flatMap(({ repeatable: { item, instances } }) =>
    instances.map((name) => {
      const copy = fillIn(document, item, name);
      return { ...copy, metadata: { ...mapAt(copy, "metadata"), name } };
    }),
  );
}

/** Replaces the entry with one copy per instance at the end of its list. False if there is no such entry. */
function repeatEntry(document: YamlMap, yamlPath: string, { item, instances }: Repeatable): boolean {
  const steps = [...yamlPath.matchAll(/\[(\d+)\]|[^.[\]]+/g)].map(([key, index]) => (index ? Number(index) : key));
  const index = steps.pop();
  const list = valueAt(document, ...steps);
  if (typeof index !== "number" || !Array.isArray(list)) return false;
  // An earlier item may have moved this list's entries; the placeholder then tells which one is meant.
  const moved = mentions(list[index], item) ? -1 : list.findIndex((entry) => mentions(entry, item));
  const [entry] = list.splice(moved < 0 ? index : moved, 1);
  if (entry === undefined) return false;
  list.push(...instances.map((name) => fillIn(entry, item, name)));
  return true;
}

function mentions(value: YamlValue | undefined, item: string): boolean {
  let found = false;
  mapStrings(value ?? null, (text) => {
    found ||= [...text.matchAll(PLACEHOLDER)].some(([, name]) => name === item);
    return text;
  });
  return found;
}

function fillIn<T extends YamlValue>(value: T, item: string, instance: string): T {
  return mapStrings(value, (text) => text.replace(PLACEHOLDER, (whole, name) => (name === item ? instance : whole)));
}

/** Writes YAML with template actions kept out of the writer's sight, as it would escape their quotes. */
function writeTemplate(document: YamlMap): string {
  const bodies: string[] = [];
  const masked = mapStrings(document, (text) => text.replace(ACTION_BODY, (body) => String(bodies.push(body) - 1)));
  return stringifyYaml(masked).replace(ACTION_BODY, (index) => bodies[Number(index)] ?? index);
}

/** A copy with every key and string changed. */
function mapStrings<T extends YamlValue>(value: T, change: (text: string) => string): T {
  if (typeof value === "string") return change(value) as T;
  if (Array.isArray(value)) return value.map((entry) => mapStrings(entry, change)) as T;
  if (!isMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, entry]) => [change(key), mapStrings(entry, change)])) as T;
}
