import { ascending } from "./compare.ts";
import { InputError } from "./errors.ts";
import { type Files, sortedFiles } from "./files.ts";
import { describeId, identityKey, idOf, type ObjectId } from "./manifest.ts";
import { HIDDEN, type SecretMasker } from "./redact/mask.ts";
import { hideSecretValues } from "./redact/secret-values.ts";
import { decodeText } from "./text.ts";
import { isMap, parseYamlDocuments, stringifyYaml, type YamlMap, type YamlValue } from "./yaml/index.ts";

export interface Change {
  action: "added" | "removed" | "changed";
  /** In the newer tree, unless it was removed. */
  path: string;
  /** Absent for a file that is not a Kubernetes object. */
  id?: ObjectId;
  /** Unified hunks, ending in a newline. */
  diff: string;
}

export interface DiffOptions {
  /** Hides its secrets and the values of Secret objects. Without one, everything shows. */
  masker?: SecretMasker | undefined;
}

/** One object, or one file of another kind. */
interface Item {
  path: string;
  object?: YamlMap;
  /** Normalised where it is YAML; undefined for a binary file. */
  text: string | undefined;
}

const CONTEXT_LINES = 3;
/** Finding the shortest diff takes quadratic time. Beyond this many changed lines, the whole text is shown replaced. */
const MOST_EDITS = 4000;
const COLORS: Record<string, number> = { "+": 32, "-": 31, "@": 36 };

/** What differs in meaning between two rendered trees, in order of path. Objects pair up by identity, other files by path. */
export function diffFiles(from: Files, to: Files, { masker }: DiffOptions = {}): Change[] {
  const [before, after] = [itemsOf(from, to), itemsOf(to, from)];
  const changes: Change[] = [];
  for (const [key, item] of new Map([...before, ...after])) {
    const [old, next] = [before.get(key), after.get(key)];
    if (old?.text !== undefined && old.text === next?.text) continue;
    changes.push({
      action: old && next ? "changed" : old ? "removed" : "added",
      path: item.path,
      ...(item.object && { id: idOf(item.object) }),
      diff: diffItems(old, next, masker),
    });
  }
  return changes.sort((a, b) => ascending(a.path, b.path));
}

/** Each change under a heading such as `Deployment "web" changed (web.yaml)`. Empty if there is none. */
export function formatChanges(changes: readonly Change[], { color = false }: { color?: boolean } = {}): string {
  const paint = (code: number | undefined, text: string): string =>
    color && code ? `\x1b[${code}m${text}\x1b[0m` : text;
  const sections = changes.map(({ action, path, id, diff }) => {
    const heading = id ? `${describeId(id)} ${action} (${path})` : `${path} ${action}`;
    const lines = diff.split("\n").map((line) => paint(COLORS[line.charAt(0)], printable(line)));
    return `${paint(1, printable(heading))}\n${lines.join("\n")}`;
  });
  return sections.join("\n");
}

/** A release must not be able to redraw the terminal on which it is reviewed. */
function printable(line: string): string {
  return line.replace(/[^\P{Cc}\t]/gu, (control) => `\\x${control.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** The items of those files that `other` does not hold byte for byte, by what pairs them up. */
function itemsOf(files: Files, other: Files): Map<string, Item> {
  const items = new Map<string, Item>();
  for (const [path, bytes] of sortedFiles(files)) {
    const twin = other.get(path);
    if (twin && Buffer.compare(bytes, twin) === 0) continue;
    for (const item of readItems(path, bytes)) {
      let key = item.object ? `object ${identityKey(idOf(item.object))}` : `file ${path}`;
      while (items.has(key)) key += "\0";
      items.set(key, item);
    }
  }
  return items;
}

function readItems(path: string, bytes: Uint8Array): Item[] {
  const documents = /\.ya?ml$/i.test(path) ? documentsOf(path, bytes) : [];
  if (documents.length === 0) return [{ path, text: plainText(bytes) }];
  const others = documents.filter((document) => !isObject(document)).map((document) => stringifyYaml(document));
  const objects = documents.filter(isObject).map((object): Item => ({ path, object, text: stringifyYaml(object) }));
  return others.length > 0 ? [...objects, { path, text: others.join("---\n") }] : objects;
}

/** Empty for a file that only has a YAML name, which is then compared as text. */
function documentsOf(path: string, bytes: Uint8Array): YamlValue[] {
  try {
    return parseYamlDocuments(decodeText(bytes, path), { file: path });
  } catch (error) {
    if (error instanceof InputError) return [];
    throw error;
  }
}

function isObject(value: YamlValue): value is YamlMap {
  return isMap(value) && typeof value.kind === "string" && (value.apiVersion !== undefined || isMap(value.metadata));
}

function plainText(bytes: Uint8Array): string | undefined {
  const text = Buffer.from(bytes).toString();
  return bytes.includes(0) || Buffer.compare(Buffer.from(text), bytes) !== 0 ? undefined : text;
}

function diffItems(old: Item | undefined, next: Item | undefined, masker: SecretMasker | undefined): string {
  if ([old, next].some((item) => item && item.text === undefined)) return "Binary content is not shown\n";
  const textOf = (item: Item | undefined, other: Item | undefined, changed: string): string => {
    const hidden = masker && item?.object && hideSecretValues(item.object, other?.object, changed);
    return hidden ? stringifyYaml(hidden) : (item?.text ?? "");
  };
  return unifiedHunks(textOf(old, next, `${HIDDEN} (before)`), textOf(next, old, `${HIDDEN} (after)`), masker);
}

/** Compares the true lines and prints the masked ones, so that a changed secret is still a changed line. */
function unifiedHunks(before: string, after: string, masker: SecretMasker | undefined): string {
  const [oldLines = [], newLines = []] = [before, after].map((text) => linesOf(masker ? masker.mask(text) : text));
  const { structuredPatch } = require("diff") as typeof import("diff");
  const options = { context: CONTEXT_LINES, maxEditLength: MOST_EDITS };
  const hunks = (before && after && structuredPatch("", "", before, after, "", "", options)?.hunks) || [
    {
      oldStart: 1,
      oldLines: oldLines.length,
      newStart: 1,
      newLines: newLines.length,
      lines: [...oldLines.map(() => "-"), ...newLines.map(() => "+")],
    },
  ];
  const output: string[] = [];
  for (const hunk of hunks) {
    output.push(`@@ -${rangeOf(hunk.oldStart, hunk.oldLines)} +${rangeOf(hunk.newStart, hunk.newLines)} @@`);
    let [oldAt, newAt] = [hunk.oldStart - 1, hunk.newStart - 1];
    for (const line of hunk.lines) {
      if (line.startsWith("-")) output.push(`-${oldLines[oldAt++]}`);
      else if (line.startsWith("+")) output.push(`+${newLines[newAt++]}`);
      else if (line.startsWith("\\")) output.push(line);
      else {
        // A line of a multi-line secret may be recognisable on one side only.
        const [old = "", next = ""] = [oldLines[oldAt++], newLines[newAt++]];
        output.push(` ${old.includes(HIDDEN) ? old : next}`);
      }
    }
  }
  return `${output.join("\n")}\n`;
}

function linesOf(text: string): string[] {
  return text === "" ? [] : text.replace(/\n$/, "").split("\n");
}

function rangeOf(start: number, count: number): string {
  return `${count === 0 ? start - 1 : start},${count}`;
}
