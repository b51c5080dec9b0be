/**
 * Names the place of a random call by what surrounds it and never by position,
 * so that an edit elsewhere in the template leaves its remembered value alone.
 */
import type { CallPlace } from "../generated.ts";
import { getKey } from "../yaml/value.ts";
import type { Frame, Site } from "./frame.ts";
import type { Template } from "./nodes.ts";
import { printValue } from "./print.ts";
import { isValueMap, SizedInt, type Value } from "./value.ts";

export function placeOf(innermost: Frame): CallPlace {
  const steps: string[] = [];
  const documents: string[] = [];
  let keptDepth = 0;
  let frame = innermost;
  for (; ; frame = frame.caller) {
    const { site, template, slots } = frame;
    if (site) {
      const { document, anchor } = surroundings(template, site);
      const turns = site.loops.map((slot) => `[${turnOf(slots[slot], slots[slot + 1])}]`).join("");
      steps.unshift(`${template.name === undefined ? "" : `${template.name}: `}${anchor}${turns}`);
      if (keptDepth === 0 && keepsState(template)) keptDepth = steps.length;
      if (document) documents.unshift(document);
    }
    if (frame.owner !== undefined || !frame.caller) break;
  }
  const file = frame.owner ?? frame.template.source.file;
  const place = { file, document: documents.join(" > "), site: steps.join(" > ") };
  return keptDepth === 0 ? place : { ...place, sharedSite: steps.slice(-keptDepth).join(" > ") };
}

/** Whether a define writes into the data it was given, which is how one makes a value once for all its callers. */
function keepsState({ name, source, start, end }: Template): boolean {
  return name !== undefined && /[\s({]set\s+(?:\.|\$[\s.]|\$\w+\.)/.test(source.text.slice(start, end));
}

function turnOf(key: Value, element: Value): string {
  if (typeof key === "string") return key;
  const name = isValueMap(element) ? getKey(element, "name") : element;
  const isScalar = name instanceof SizedInt || (name !== undefined && typeof name !== "object");
  return printValue(isScalar ? name : key);
}

interface Surroundings {
  document: string;
  anchor: string;
}

const KNOWN = new WeakMap<Site, Surroundings>();

function surroundings(template: Template, site: Site): Surroundings {
  let found = KNOWN.get(site);
  if (!found) {
    const { text } = template.source;
    const { start, end } = site.action;
    const above = lastDocument(text.slice(template.start, start));
    const rest = text.slice(start, template.end);
    const below = rest.slice(0, /\n---(?=\s|$)/.exec(rest)?.index);
    const named = site.variable !== undefined && site.variable !== "$_";
    const anchor = named ? (site.variable as string) : anchorOf(above, text.slice(start, end).replace(/\s+/g, " "));
    found = { document: documentOf(above + below), anchor };
    KNOWN.set(site, found);
  }
  return found;
}

/** What follows the last `---` line. It is sought from the end, since a file may hold thousands of documents. */
function lastDocument(text: string): string {
  const marker = /^---(?=\s|$)/my;
  for (let at = text.lastIndexOf("---"); at >= 0; at = at === 0 ? -1 : text.lastIndexOf("---", at - 1)) {
    marker.lastIndex = at;
    if (marker.test(text)) return text.slice(marker.lastIndex);
  }
  return text;
}

/** The top-level `kind:` line and the `name:` line of `metadata`, as written. */
function documentOf(text: string): string {
  const lines = text.split("\n").flatMap((line) => keyLine(line) ?? []);
  const kind = lines.find(({ key, column }) => key === "kind" && column === 0);
  if (!kind) return "";
  const after = lines.slice(lines.findIndex(({ key, column }) => key === "metadata" && column === 0) + 1);
  const next = after.findIndex(({ column }) => column === 0);
  const metadata = next < 0 ? after : after.slice(0, next);
  const name = metadata.find(({ key, column }) => key === "name" && column === metadata[0]?.column);
  return name ? `kind: ${kind.value}, name: ${name.value}` : `kind: ${kind.value}`;
}

/** The path of YAML keys down to an action, which `above` runs up to. With no key on its line, its text stands in. */
function anchorOf(above: string, action: string): string {
  const lines = above.split("\n");
  const prefix = lines.pop() ?? "";
  const own = keyLine(prefix);
  const path = [own?.key ?? action];
  let level: Indentation = own ?? indentationOf(prefix);
  let name: string | undefined;
  for (let at = lines.length - 1; at >= 0 && (level.column > 0 || level.dash); at--) {
    const line = keyLine(lines[at] as string);
    if (!line) continue;
    if (line.column === level.column && !level.dash) {
      if (line.key === "name") name = line.value;
      if (line.dash && name !== undefined) path.unshift(`[name=${name}]`);
      level = line;
    } else if (level.dash ? line.column <= level.indent : line.column < level.column) {
      path.unshift(line.key);
      level = line;
      name = undefined;
    }
  }
  return path.join(".").replaceAll(".[name=", "[name=");
}

interface Indentation {
  indent: number;
  /** Whether the line starts a list item. */
  dash: boolean;
  /** Where the content starts, after any dash. */
  column: number;
}

function indentationOf(line: string): Indentation {
  const [all = "", spaces = "", dashes = ""] = /^( *)((?:- +)*)/.exec(line) ?? [];
  return { indent: spaces.length, dash: dashes !== "", column: all.length };
}

function keyLine(line: string): (Indentation & { key: string; value: string }) | undefined {
  const indentation = indentationOf(line);
  const content = line.slice(indentation.column);
  // A colon inside an action ends no key.
  const masked = content.replace(/\{\{.*?(?:\}\}|$)/g, (action) => "x".repeat(action.length));
  const colon = masked.search(/:(?:\s|$)/);
  if (colon <= 0 || content[0] === "#") return undefined;
  const comment = masked.indexOf(" #", colon);
  const value = content.slice(colon + 1, comment < 0 ? undefined : comment).trim();
  return { ...indentation, key: content.slice(0, colon).trim(), value };
}
