/** A Go pattern as a native RegExp that finds the same matches, with what is needed to bound its backtracking. */
export interface NativePattern {
  regexp: RegExp;
  /** How many repeats have no fixed count. */
  loops: number;
  /** How many ways there are through the alternatives and optional parts. */
  choices: number;
  anchored: boolean;
}

interface Piece {
  source: string;
  loops: number;
  choices: number;
  nullable: boolean;
}

interface Scanner {
  readonly pattern: string;
  at: number;
}

const LONGEST_PATTERN = 300;
/** Backtracking may take this many paths in all, or this many for each character: linear time either way. */
const PATHS_IN_ALL = 500_000;
const PATHS_PER_CHARACTER = 32;

const SETS: Record<string, string> = { d: "0-9", w: "0-9A-Za-z_", s: "\\t\\n\\f\\r " };
const CONTROLS: Record<string, number> = { a: 7, t: 9, n: 10, v: 11, f: 12, r: 13 };
const ASSERTIONS: Record<string, string> = { "^": "^", $: "$", "\\A": "^", "\\z": "$", "\\b": "\\b" };

/** Undefined unless the pattern is valid and within the subset that both engines read alike. */
export function translatePattern(pattern: string): NativePattern | undefined {
  if (pattern.length > LONGEST_PATTERN || /[^\0-\x7f]/.test(pattern)) return undefined;
  const scanner = { pattern, at: 0 };
  const branches = readBranches(scanner);
  if (!branches || scanner.at < pattern.length) return undefined;
  const { source, loops, choices } = either(branches);
  const anchored = branches.every((branch) => branch.source.startsWith("^"));
  return { regexp: new RegExp(source, "gu"), loops, choices, anchored };
}

/** Whether even the worst text of this length keeps backtracking within its bound. */
export function isSafeFor({ loops, choices, anchored }: NativePattern, length: number): boolean {
  // Loops repeat single characters, so a path is a way to share the text among them and the starting offset.
  let paths = choices;
  for (let share = 1; share <= loops + (anchored ? 0 : 1); share++) paths *= (length + share) / share;
  return paths <= Math.max(PATHS_IN_ALL, PATHS_PER_CHARACTER * length);
}

function either(branches: Piece[]): Piece {
  return {
    source: branches.map((branch) => branch.source).join("|"),
    loops: Math.max(...branches.map((branch) => branch.loops)),
    choices: branches.reduce((sum, branch) => sum + branch.choices, 0),
    nullable: branches.some((branch) => branch.nullable),
  };
}

function plain(source: string, nullable = false): Piece {
  return { source, loops: 0, choices: 1, nullable };
}

function take(scanner: Scanner, token: RegExp): RegExpExecArray | null {
  token.lastIndex = scanner.at;
  const found = token.exec(scanner.pattern);
  if (found) scanner.at = token.lastIndex;
  return found;
}

function readBranches(scanner: Scanner): Piece[] | undefined {
  const branches: Piece[] = [];
  do {
    const branch = plain("", true);
    while (!"|)".includes(scanner.pattern.charAt(scanner.at))) {
      const piece = readTerm(scanner);
      if (!piece) return undefined;
      branch.source += piece.source;
      branch.loops += piece.loops;
      branch.choices *= piece.choices;
      branch.nullable &&= piece.nullable;
    }
    branches.push(branch);
  } while (take(scanner, /\|/y));
  return branches;
}

function readTerm(scanner: Scanner): Piece | undefined {
  const assertion = take(scanner, /[$^]|\\[Azb]/y);
  if (assertion) return plain(ASSERTIONS[assertion[0]] as string, true);
  const opening = take(scanner, /\((?:\?:)?/y);
  if (opening) return readGroup(scanner, opening[0]);
  const set = readSet(scanner);
  if (set === undefined) return undefined;
  const repeat = take(scanner, /(?:([*+?])|\{(0|[1-9]\d{0,2})(?:,(0|[1-9]\d{0,2}|))?\})\??/y);
  if (!repeat) return plain(set);
  const [text, sign, from, to = from] = repeat;
  const least = sign ? Number(sign === "+") : Number(from);
  const most = sign === "?" ? 1 : to ? Number(to) : Infinity;
  if (most < least) return undefined;
  const endless = most === Infinity;
  return { source: set + text, loops: Number(endless), choices: endless ? 1 : most - least + 1, nullable: least === 0 };
}

function readGroup(scanner: Scanner, opening: string): Piece | undefined {
  const branches = readBranches(scanner);
  if (!branches || !take(scanner, /\)/y)) return undefined;
  const body = either(branches);
  const source = `${opening}${body.source})`;
  const optional = take(scanner, /\?\??/y);
  if (!optional) return { ...body, source };
  // JavaScript rejects an empty pass through an optional group; Go takes it.
  if (body.nullable) return undefined;
  return { source: source + optional[0], loops: body.loops, choices: body.choices + 1, nullable: true };
}

/** Anything that matches exactly one character. */
function readSet(scanner: Scanner): string | undefined {
  if (take(scanner, /\./y)) return "[^\\n]";
  const named = take(scanner, /\\([dws])/iy)?.[1];
  if (named) return named in SETS ? `[${SETS[named]}]` : `[^${SETS[named.toLowerCase()]}]`;
  const opening = take(scanner, /\[\^?/y);
  if (opening) return readClass(scanner, opening[0]);
  const code = readCharacter(scanner, /[^\\*+?{]/y);
  return code === undefined ? undefined : escaped(code);
}

function readClass(scanner: Scanner, opening: string): string | undefined {
  let source = opening;
  do {
    const named = take(scanner, /\\([dws])/y)?.[1];
    if (named) {
      source += SETS[named];
      continue;
    }
    const low = readCharacter(scanner, /[^\\[]/y);
    const high = take(scanner, /-(?!\])/y) ? readCharacter(scanner, /[^\\[]/y) : low;
    if (low === undefined || high === undefined || high < low) return undefined;
    source += `${escaped(low)}-${escaped(high)}`;
  } while (!take(scanner, /\]/y));
  return `${source}]`;
}

function readCharacter(scanner: Scanner, literal: RegExp): number | undefined {
  const quoted = take(scanner, /\\([atnvfr]|[^0-9A-Za-z])/y)?.[1];
  if (quoted) return CONTROLS[quoted] ?? quoted.charCodeAt(0);
  return take(scanner, literal)?.[0].charCodeAt(0);
}

function escaped(code: number): string {
  return `\\x${code.toString(16).padStart(2, "0")}`;
}
