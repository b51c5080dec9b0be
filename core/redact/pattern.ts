import { messageOf } from "../errors.ts";

/** One instruction of RE2's compiled program. */
interface Instruction {
  op: number;
  out: number;
  arg: number;
  runes: ArrayLike<number>;
  matchRune(rune: number): boolean;
}

// RE2's operations, in its order: up to BRANCH they branch, and from RUNE on they read a character.
const [BRANCH, CAPTURE, ASSERT, FAIL, MATCH, NOP, RUNE, RUNE1, ANY] = [2, 3, 4, 5, 6, 7, 8, 9, 10] as const;
const [AT_START, AT_END, AT_BOUNDARY, NOT_AT_BOUNDARY] = [1 | 4, 2 | 8, 16, 32];

/** A search keeps one bit for each branch and byte of the line. */
const MOST_BRANCHES = 2048;
const OPENING_LENGTH = 12;
const NOT_ASCII = /[\x80-\xff]/;
const WORD = Uint8Array.from({ length: 256 }, (_, code) => Number(/\w/.test(String.fromCharCode(code))));
/** Quoted text, an escape, a class, or the opening of a named group. */
const TOKEN = /\\Q.*?(?:\\E|$)|\\.|\[\^?\]?(?:\[:\^?\w+:\]|\\.|[^\]\\])*\]|\(\?P?<(\w+)>/gs;

/**
 * A pattern in Go's syntax, for lines of bytes. RE2 finds one match in linear time, but all of a line's matches in
 * quadratic time (`a*b|a`). This search remembers its dead ends from one match to the next, so it stays linear.
 */
export class LinePattern {
  /** By group number; "" for a group without a name. Names may repeat. */
  readonly names: string[];
  /** Finds something in every line that can match, at native speed. */
  readonly hint: RegExp;
  readonly #program: Instruction[];
  readonly #start: number;
  /** For each instruction that branches, its number among those. */
  readonly #branchOf: number[];
  readonly #branches: number;
  /** Whether an instruction accepts an ASCII character, at `128 * instruction + character`. */
  readonly #accepts: Uint8Array;
  readonly #opening: RegExp;

  /** @throws {SyntaxError} With Go's wording. */
  constructor(source: string) {
    const { RE2JS }: typeof import("re2js") = require("re2js");
    let count = 0;
    const unique = source.replace(TOKEN, (token, name?: string) => (name ? `(?P<${name}_${count++}>` : token));
    let compiled: import("re2js").RE2JS;
    try {
      compiled = RE2JS.compile(unique);
    } catch (error) {
      throw new SyntaxError(messageOf(error).replace(/(\(\?P<\w+)_\d+>/g, "$1>"));
    }
    this.names = Array<string>(compiled.groupCount() + 1).fill("");
    for (const [name, group] of Object.entries(compiled.namedGroups())) this.names[group] = name.replace(/_\d+$/, "");

    const { prog } = compiled.re2() as unknown as { prog: { inst: Instruction[]; start: number } };
    [this.#program, this.#start] = [prog.inst, prog.start];
    let branches = 0;
    this.#branchOf = prog.inst.map(({ op }) => (op <= BRANCH ? branches++ : -1));
    this.#branches = branches;
    if (branches > MOST_BRANCHES) throw new SyntaxError(`it has over ${MOST_BRANCHES} alternatives and repeats`);
    this.#accepts = new Uint8Array(128 * prog.inst.length);
    for (const [at, instruction] of prog.inst.entries()) {
      if (instruction.op < RUNE) continue;
      for (let code = 0; code < 128; code++) this.#accepts[128 * at + code] = Number(accepts(instruction, code));
    }
    const opening = this.#openingSource();
    this.#opening = new RegExp(opening, "g");
    this.hint = new RegExp(`${opening}|${NOT_ASCII.source}`, "g");
  }

  /** Successive matches, each as the start and end of the whole and then of each group; -1 for an unused group. */
  *matches(line: string): Generator<readonly number[]> {
    const isAscii = !NOT_ASCII.test(line);
    const rowSize = (this.#branches + 7) >> 3;
    const spans = Array<number>(2 * this.names.length).fill(-1);
    const stack: number[] = [];
    let tried: Uint8Array | undefined;
    for (let from = 0, lastEnd = -1; from <= line.length; ) {
      if (isAscii) {
        this.#opening.lastIndex = from;
        from = this.#opening.exec(line)?.index ?? -1;
        if (from < 0) return;
      }
      tried ??= new Uint8Array(rowSize * (line.length + 1));
      const end = this.#matchAt(line, from, { tried, rowSize, spans, stack });
      if (end >= 0) {
        [spans[0], spans[1]] = [from, end];
        if (end > from || from !== lastEnd) yield spans.slice();
        lastEnd = end;
        spans.fill(-1);
        stack.length = 0;
        // Branches at the end of this match were not dead ends, and the next match may need them.
        tried.fill(0, rowSize * end, rowSize * (end + 1));
      }
      from = end > from ? end : from + widthAt(line, from);
    }
  }

  /** The end of the preferred match that starts at `from`, or -1. */
  #matchAt(
    line: string,
    from: number,
    { tried, rowSize, spans, stack }: { tried: Uint8Array; rowSize: number; spans: number[]; stack: number[] },
  ): number {
    const [program, branchOf, table] = [this.#program, this.#branchOf, this.#accepts];
    for (let step = this.#start, at = from; ; ) {
      const instruction = program[step] as Instruction;
      const { op, arg } = instruction;
      let passes = op !== FAIL;
      if (op >= RUNE) {
        if (at >= line.length) passes = false;
        else if (line.charCodeAt(at) < 128) passes = table[128 * step + line.charCodeAt(at++)] === 1;
        else {
          const width = widthAt(line, at);
          passes = accepts(instruction, runeAt(line, at, width));
          at += width;
        }
      } else if (op <= BRANCH) {
        const branch = branchOf[step] as number;
        const cell = rowSize * at + (branch >> 3);
        const bits = tried[cell] as number;
        passes = (bits & (1 << (branch & 7))) === 0;
        tried[cell] = bits | (1 << (branch & 7));
        if (passes) stack.push(at, arg);
      } else if (op === CAPTURE) {
        stack.push(spans[arg] as number, ~arg);
        spans[arg] = at;
      } else if (op === ASSERT) passes = (arg & ~contextAt(line, at)) === 0;
      else if (op === MATCH) return at;

      if (passes) step = instruction.out;
      else {
        do {
          if (stack.length === 0) return -1;
          step = stack.pop() as number;
          at = stack.pop() as number;
          if (step < 0) spans[~step] = at;
        } while (step < 0);
      }
    }
  }

  /** One class for each of the first characters of a match in ASCII text. It has no repeats, so cannot backtrack. */
  #openingSource(): string {
    let source = "";
    let steps = new Set([this.#start]);
    for (let length = 0; length < OPENING_LENGTH; length++) {
      const next = new Set<number>();
      const codes = new Set<string>();
      for (const step of steps) {
        const { op, out, arg } = this.#program[step] as Instruction;
        if (op === MATCH) return source;
        if (op <= BRANCH) steps.add(arg);
        if (op <= NOP && op !== FAIL) steps.add(out);
        if (op < RUNE) continue;
        next.add(out);
        for (let code = 0; code < 128; code++) {
          if (this.#accepts[128 * step + code]) codes.add(`\\x${code.toString(16).padStart(2, "0")}`);
        }
      }
      source += `[${[...codes].join("")}]`;
      steps = next;
    }
    return source;
  }
}

function accepts(instruction: Instruction, rune: number): boolean {
  if (instruction.op === RUNE) return instruction.matchRune(rune);
  return instruction.op === RUNE1 ? rune === instruction.runes[0] : instruction.op === ANY || rune !== 10;
}

function contextAt(line: string, at: number): number {
  const isBoundary = (WORD[line.charCodeAt(at - 1)] ?? 0) !== (WORD[line.charCodeAt(at)] ?? 0);
  return (at === 0 ? AT_START : 0) | (at === line.length ? AT_END : 0) | (isBoundary ? AT_BOUNDARY : NOT_AT_BOUNDARY);
}

/** The bytes in the UTF-8 character here. As in Go, a stray byte is a character of its own. */
function widthAt(line: string, at: number): number {
  const lead = line.charCodeAt(at);
  if (!(lead >= 0xc2 && lead <= 0xf4)) return 1;
  const width = lead < 0xe0 ? 2 : lead < 0xf0 ? 3 : 4;
  for (let next = 1; next < width; next++) if ((line.charCodeAt(at + next) & 0xc0) !== 0x80) return 1;
  return width;
}

function runeAt(line: string, at: number, width: number): number {
  let rune = line.charCodeAt(at) & (0x7f >> width);
  for (let next = 1; next < width; next++) rune = (rune << 6) | (line.charCodeAt(at + next) & 0x3f);
  return width === 1 || rune > 0x10ffff ? 0xfffd : rune;
}
