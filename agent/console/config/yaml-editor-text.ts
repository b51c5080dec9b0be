/** What the YAML editor knows of its text. It only colours and indents: the agent is the one that parses. */

export interface Piece {
  text: string;
  kind?: "key" | "comment" | "mask";
}

/** Replaces `start` to `end`, and then selects `selection`. */
export interface TextChange {
  start: number;
  end: number;
  text: string;
  selection: [number, number];
}

const STEP = "  ";
const LEAD = /^ *(?:- +)*/;
const QUOTED = /^(?:"(?:[^"\\]|\\.)*"|'[^']*(?:''[^']*)*')/;
const OPENS_BLOCK = /(?:^|\s)[|>][-+\d]{0,2}\s*$/;

function indentOf(line: string): number {
  return line.search(/[^ ]|$/);
}

/** Each line in pieces that join up to it again. */
export function colourLines(text: string): Piece[][] {
  let blockOwner = Infinity;
  return text.split("\n").map((line) => {
    if (line.trim() === "" || indentOf(line) > blockOwner) return [{ text: line }];
    const { lead, key, value, comment } = splitLine(line);
    blockOwner = OPENS_BLOCK.test(value) ? (key ? lead.length : indentOf(line)) : Infinity;
    const values = value
      .split(/("?\*{3}HIDDEN\*{3}"?)/)
      .map((text, at): Piece => (at % 2 ? { text, kind: "mask" } : { text }));
    const pieces: Piece[] = [{ text: lead }, { text: key, kind: "key" }, ...values, { text: comment, kind: "comment" }];
    return pieces.filter(({ text }) => text !== "");
  });
}

function splitLine(line: string): Record<"lead" | "key" | "value" | "comment", string> {
  const lead = LEAD.exec(line)?.[0] ?? "";
  const body = line.slice(lead.length);
  const quotedKey = QUOTED.exec(body)?.[0].length ?? 0;
  const end = /:(?=\s|$)|(?:^|\s)#/.exec(body.slice(quotedKey));
  const key = end?.[0] === ":" && !/^[[{]/.test(body) ? body.slice(0, quotedKey + end.index + 1) : "";
  const rest = body.slice(key.length);
  const quoted = QUOTED.exec(rest.trimStart());
  const from = quoted ? rest.indexOf(quoted[0]) + quoted[0].length : 0;
  const hash = rest.slice(from).search(/(?<=^|\s)#/);
  const cut = hash < 0 ? rest.length : from + hash;
  return { lead, key, value: rest.slice(0, cut), comment: rest.slice(cut) };
}

function lineStart(text: string, offset: number): number {
  return text.slice(0, offset).lastIndexOf("\n") + 1;
}

/** Enter: the new line lines up with this one's key, or a step deeper if this one opens a map or a block. */
export function breakLine(text: string, start: number, end: number): TextChange {
  const line = text.slice(lineStart(text, start), start);
  const { lead, key, value } = splitLine(line);
  const opens = (key !== "" && value.trim() === "") || OPENS_BLOCK.test(value);
  const inserted = `\n${" ".repeat(key ? lead.length : indentOf(line))}${opens ? STEP : ""}`;
  return { start, end, text: inserted, selection: [start + inserted.length, start + inserted.length] };
}

/** Moves the selected lines a step in or out. */
export function shiftLines(text: string, from: number, to: number, direction: "in" | "out"): TextChange {
  const start = lineStart(text, from);
  // A selection that ends at the start of a line does not take that line in.
  const last = to > from && text[to - 1] === "\n" ? to - 1 : to;
  const end = last + text.slice(last).search(/\n|$/);
  const lines = text.slice(start, end).split("\n");
  const moved = lines.map((line) =>
    direction === "out" ? line.replace(/^ {1,2}/, "") : line || lines.length === 1 ? STEP + line : line,
  );
  const shifted = moved.join("\n");
  const first = (moved[0]?.length ?? 0) - (lines[0]?.length ?? 0);
  const all = shifted.length - (end - start);
  return { start, end, text: shifted, selection: [Math.max(start, from + first), Math.max(start, to + all)] };
}

/** Lines and columns count from 1. With no column, it is where the line's text starts. */
export function offsetOf(text: string, line: number, column?: number): number {
  const lines = text.split("\n").slice(0, Math.max(1, line));
  const own = lines.pop() ?? "";
  const before = lines.reduce((sum, { length }) => sum + length + 1, 0);
  return before + Math.min(own.length, column ? column - 1 : indentOf(own));
}
