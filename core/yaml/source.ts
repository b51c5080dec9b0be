import type * as Yaml from "yaml";

const MARKER = /(?:---|\.\.\.)(?=[ \t\r\n]|$)[ \t]*(?:(?:#[^\n]*)?\r?(?:\n|$))?/y;
const CONTENT = /(?:^|\n)(?!%)[ \t]*[^# \t\r\n]/;

/** Splits a stream at `---` and `...` lines without parsing it. Blank and comment-only parts are dropped. */
export function splitDocuments(stream: string): { text: string; line: number }[] {
  const text = (stream.charCodeAt(0) === 0xfeff ? stream.slice(1) : stream).replaceAll("\r\n", "\n");
  const documents: { text: string; line: number }[] = [];
  let start = 0;
  let startLine = 1;
  const finish = (end: number): void => {
    const part = text.slice(start, end);
    if (CONTENT.test(part)) documents.push({ text: part, line: startLine });
  };
  for (let at = 0, line = 1; at < text.length; line++) {
    const code = text.charCodeAt(at);
    if (code === 45 || code === 46) {
      MARKER.lastIndex = at;
      const marker = MARKER.exec(text)?.[0];
      if (marker) {
        finish(at);
        start = at + marker.length;
        startLine = marker.endsWith("\n") ? line + 1 : line;
      }
    }
    at = text.indexOf("\n", at) + 1 || text.length;
  }
  finish(text.length);
  return documents;
}

interface Lines {
  root: unknown;
  lineCounter: Yaml.LineCounter;
}

/** The texts last asked about, oldest first: one file may have a fault on each of thousands of lines. */
const RECENT = new Map<string, Lines>();
const MOST_RECENT = 4;

function parseForLines(text: string): Lines {
  let lines = RECENT.get(text);
  if (!lines) {
    const yaml: typeof Yaml = require("yaml");
    const lineCounter = new yaml.LineCounter();
    const documents = yaml.parseAllDocuments(text, { lineCounter, uniqueKeys: false, version: "1.1" });
    lines = { root: documents.find(({ contents }) => yaml.isCollection(contents))?.contents, lineCounter };
  }
  // A long-running process must not keep a large tree.
  if (RECENT.size === 0) queueMicrotask(() => RECENT.clear());
  RECENT.delete(text);
  RECENT.set(text, lines);
  for (const old of [...RECENT.keys()].slice(0, -MOST_RECENT)) RECENT.delete(old);
  return lines;
}

/** The line on which the node at `path` of the first document starts, or that of its nearest ancestor. For errors. */
export function lineOf(text: string, path: readonly (string | number)[]): number | undefined {
  const yaml: typeof Yaml = require("yaml");
  const { root, lineCounter } = parseForLines(text);
  let node = root;
  let place = node;
  for (const step of path) {
    if (yaml.isMap(node)) {
      const name = String(step);
      const pair = node.items.findLast(
        ({ key }) => yaml.isScalar(key) && [key.source, String(key.value)].includes(name),
      );
      if (!pair) break;
      place = pair.key;
      node = pair.value;
    } else if (yaml.isSeq(node) && node.items[Number(step)]) {
      node = node.items[Number(step)];
      place = node;
    } else break;
  }
  return yaml.isNode(place) && place.range ? lineCounter.linePos(place.range[0]).line : undefined;
}

/** A scalar or a comment, and where it stands in its text. */
export interface Written {
  kind: "key" | "value" | "comment";
  /** Of a value. */
  path: (string | number)[];
  /** Without quotes, escapes or indentation. */
  text: string;
  start: number;
  end: number;
}

/** The scalars and comments of valid YAML, in order, for changing some and leaving every other byte. */
export function writtenParts(text: string): Written[] {
  const yaml: typeof Yaml = require("yaml");
  const parts: Written[] = [];
  let at = 0;
  const commentsUpTo = (end: number): void => {
    for (const { 0: comment, index } of text.slice(at, end).matchAll(/#[^\r\n]*/g))
      parts.push({ kind: "comment", path: [], text: comment, start: at + index, end: at + index + comment.length });
  };
  const visit = (node: unknown, kind: "key" | "value", path: Written["path"]): void => {
    if (yaml.isSeq(node)) for (const [index, item] of node.items.entries()) visit(item, kind, [...path, index]);
    else if (yaml.isMap(node)) {
      for (const { key, value } of node.items) {
        visit(key, "key", path);
        visit(value, kind, [...path, yaml.isScalar(key) ? (key.source ?? "") : ""]);
      }
    } else if (yaml.isScalar(node) && node.range && node.range[1] > node.range[0]) {
      const [start, end] = node.range;
      commentsUpTo(start);
      at = start + text.slice(start, end).trimEnd().length;
      parts.push({ kind, path, text: node.source ?? "", start, end: at });
    }
  };
  for (const { contents } of yaml.parseAllDocuments(text, { schema: "failsafe", uniqueKeys: false }))
    visit(contents, "value", []);
  commentsUpTo(text.length);
  return parts;
}
