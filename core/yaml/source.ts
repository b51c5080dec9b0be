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

/** The line on which the node at `path` of the first document starts, or that of its nearest ancestor. For errors. */
export function lineOf(text: string, path: readonly (string | number)[]): number | undefined {
  const yaml: typeof Yaml = require("yaml");
  const lineCounter = new yaml.LineCounter();
  const documents = yaml.parseAllDocuments(text, { lineCounter, uniqueKeys: false, version: "1.1" });
  let node: unknown = documents.find(({ contents }) => yaml.isCollection(contents))?.contents;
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
