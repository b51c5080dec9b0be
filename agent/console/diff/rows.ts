/** One line of a unified diff. `gap` stands for unchanged lines that are left out, `note` is a remark of the diff's own. */
export interface Row {
  kind: "same" | "added" | "removed" | "gap" | "note";
  text: string;
  oldLine?: number;
  newLine?: number;
  /** The part of `text` that differs from the line it replaces, or that replaces it. */
  edit?: [start: number, end: number];
}

export interface Counts {
  added: number;
  removed: number;
}

const HUNK = /^@@ -(\d+),\d+ \+(\d+),\d+ @@/;
const WORD = /[\p{L}\p{N}\ud800-\udfff]/u;
const OPEN_LINES = 400;
const OPEN_OBJECTS = 20;

/** Which objects start unfolded: from the top, those that fit what one reads at a sitting. A lone one always does. */
export function openAtFirst(all: readonly Counts[]): boolean[] {
  let [lines, objects] = [0, 0];
  return all.map(({ added, removed }) => {
    if (all.length > 1 && (objects === OPEN_OBJECTS || lines + added + removed > OPEN_LINES)) return false;
    lines += added + removed;
    objects++;
    return true;
  });
}

export function countLines(diff: string): Counts {
  const counts = { added: 0, removed: 0 };
  for (let at = 0; at < diff.length; at = diff.indexOf("\n", at) + 1 || diff.length) {
    if (diff[at] === "+") counts.added++;
    else if (diff[at] === "-") counts.removed++;
  }
  return counts;
}

/** Numbers the lines of unified hunks, and finds what changed within each replaced line. */
export function rowsOf(diff: string): Row[] {
  const rows: Row[] = [];
  let [oldLine, newLine] = [1, 1];
  for (const line of diff.split("\n")) {
    const text = line.slice(1);
    if (line[0] === "+") rows.push({ kind: "added", text, newLine: newLine++ });
    else if (line[0] === "-") rows.push({ kind: "removed", text, oldLine: oldLine++ });
    else if (line[0] === " ") rows.push({ kind: "same", text, oldLine: oldLine++, newLine: newLine++ });
    else if (line !== "") {
      const hunk = HUNK.exec(line);
      if (!hunk) {
        rows.push({ kind: "note", text: line.replace(/^\\ /, "") });
        continue;
      }
      const skipped = Number(hunk[1]) - oldLine;
      if (skipped > 0) rows.push({ kind: "gap", text: `${skipped} unchanged ${skipped === 1 ? "line" : "lines"}` });
      [oldLine, newLine] = [Number(hunk[1]), Number(hunk[2])];
    }
  }
  markEdits(rows);
  return rows;
}

/** Writes out the characters with which a release could hide or reorder what its reviewer reads. */
export function visible(text: string): string {
  return text.replace(
    /[^\P{Cc}\t]|[\p{Bidi_Control}\u200b\u2028\u2029\u2060\ufeff]/gu,
    (character) => `\\u${character.charCodeAt(0).toString(16).padStart(4, "0")}`,
  );
}

/** Lines pair up only where as many were added as removed; any other pairing would be a guess. */
function markEdits(rows: Row[]): void {
  for (let at = 0; at < rows.length; ) {
    const removed = runLength(rows, at, "removed");
    const added = runLength(rows, at + removed, "added");
    for (let index = at; removed === added && index < at + removed; index++) {
      const [old, next] = [rows[index], rows[index + removed]];
      if (old && next) markPair(old, next);
    }
    at += removed + added || 1;
  }
}

function runLength(rows: readonly Row[], start: number, kind: Row["kind"]): number {
  let end = start;
  while (rows[end]?.kind === kind) end++;
  return end - start;
}

/** Marks whole words, between what the two lines share at either end. */
function markPair(old: Row, next: Row): void {
  const [a, b] = [old.text, next.text];
  const most = Math.min(a.length, b.length);
  let head = 0;
  while (head < most && a[head] === b[head]) head++;
  while (head > 0 && WORD.test(a.charAt(head - 1))) head--;
  let tail = 0;
  while (tail < most - head && a.at(-1 - tail) === b.at(-1 - tail)) tail++;
  while (tail > 0 && WORD.test(a.charAt(a.length - tail))) tail--;
  if (a === b || (tail === 0 && a.slice(0, head).trim() === "")) return;
  old.edit = [head, a.length - tail];
  next.edit = [head, b.length - tail];
}
