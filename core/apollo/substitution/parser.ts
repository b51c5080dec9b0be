import { LIMITS } from "../../limits.ts";
import type { YamlValue } from "../../yaml/value.ts";
import { Fault, limitFault } from "./fault.ts";
import { fromInteger } from "./values.ts";

/** Binary operators, loosest first. Within a level, one that starts another comes after it. */
const LEVELS = [["||"], ["&&"], ["==", "!="], ["<=", ">=", "<", ">"], ["+", "-"], ["*", "//", "/", "%"]] as const;
export type Operator = (typeof LEVELS)[number][number];

/** `.name` or `[expression]`. */
export interface Selector {
  key: Expression;
  at: number;
  /** The reference as written, before this selector and with it. */
  owner: string;
  source: string;
}

export interface Argument {
  name: string | undefined;
  value: Expression;
  at: number;
}

export type Expression = { at: number } & (
  | { kind: "literal"; value: YamlValue }
  | { kind: "list"; items: Expression[] }
  | { kind: "map"; entries: [string, Expression][] }
  | { kind: "reference"; name: string; selectors: Selector[] }
  | { kind: "selection"; of: Expression; selectors: Selector[] }
  | { kind: "call"; name: string; args: Argument[] }
  | { kind: "unary"; operator: "!" | "-"; operand: Expression }
  | { kind: "binary"; operator: Operator; left: Expression; right: Expression }
);

const SPACE = /\s*/y;
const NAME = /[\p{L}_][\p{L}\d_]*(?:-+[\p{L}\d_]+)*/uy;
const FIELD = /[\p{L}\d_]+(?:-+[\p{L}\d_]+)*/uy;
const NUMBER = /\d+(?:\.\d+)?(?:[eE][+-]?\d+)?/y;
const CODE_UNIT = /u[\da-fA-F]{4}/y;
const WORDS = new Map<string, YamlValue>([
  ["true", true],
  ["false", false],
  ["null", null],
]);
const ESCAPES: Record<string, string> = { n: "\n", r: "\r", t: "\t", "\\": "\\", "'": "'", '"': '"' };

/**
 * Splits text into its plain pieces and the expressions between `{{` and `}}`.
 * @throws {Fault} With the offset of the first syntax error.
 */
export function parseText(text: string): (string | Expression)[] {
  const pieces: (string | Expression)[] = [];
  let position = 0;
  for (let open = text.indexOf("{{"); open >= 0; open = text.indexOf("{{", position)) {
    if (open > position) pieces.push(text.slice(position, open));
    const parser = new Parser(text, open + 2);
    pieces.push(parser.enclosed());
    position = parser.position;
  }
  if (position < text.length) pieces.push(text.slice(position));
  return pieces;
}

/** Reads tokens as it needs them: what `}}` or `0.1` is depends on where it stands. */
class Parser {
  private depth = 0;

  constructor(
    private readonly text: string,
    public position: number,
  ) {}

  enclosed(): Expression {
    const expression = this.binary(0);
    if (!this.take("}}")) throw this.expected('an operator or "}}"');
    return expression;
  }

  private binary(level: number): Expression {
    const operators: readonly Operator[] | undefined = LEVELS[level];
    if (!operators) return this.unary();
    let left = this.binary(level + 1);
    for (;;) {
      const at = this.skipSpace();
      const operator = operators.find((symbol) => this.take(symbol));
      if (!operator) return left;
      left = { kind: "binary", at, operator, left, right: this.binary(level + 1) };
    }
  }

  private unary(): Expression {
    const at = this.skipSpace();
    if (++this.depth > LIMITS.expressionDepth)
      throw limitFault("expressionDepth", "The expression nests deeper than", "Split it over several conf fields", at);
    const operator = (["!", "-"] as const).find((symbol) => this.take(symbol));
    const expression: Expression = operator
      ? { kind: "unary", at, operator, operand: this.unary() }
      : this.selection(at);
    this.depth--;
    return expression;
  }

  private selection(start: number): Expression {
    const of = this.primary(start);
    const selectors: Selector[] = [];
    for (;;) {
      const owner = this.text.slice(start, this.position);
      const at = this.position + 1;
      const key = this.selector();
      if (!key) break;
      selectors.push({ key, at, owner, source: this.text.slice(start, this.position) });
    }
    if (of.kind === "reference") return { ...of, selectors: [...of.selectors, ...selectors] };
    return selectors.length > 0 ? { kind: "selection", at: start, of, selectors } : of;
  }

  private selector(): Expression | undefined {
    const mark = this.text[this.position];
    if (mark !== "." && mark !== "[") return undefined;
    const at = ++this.position;
    if (mark === "[") return this.closedBy("]");
    const value = this.match(FIELD);
    if (value === undefined) throw this.expected('a name after "."');
    return { kind: "literal", at, value };
  }

  private primary(at: number): Expression {
    if (this.take("(")) return this.closedBy(")");
    if (this.take("[")) return { kind: "list", at, items: this.sequence("]", () => this.binary(0)) };
    if (this.take("{")) return { kind: "map", at, entries: this.sequence("}", () => this.entry()) };
    const value = this.quoted() ?? this.number();
    if (value !== undefined) return { kind: "literal", at, value };
    const name = this.match(NAME);
    if (name === undefined) throw this.expected("a value", `If this is plain text, write its "{{" as {{ '{{' }}`);
    const word = WORDS.get(name);
    if (word !== undefined) return { kind: "literal", at, value: word };
    const end = this.position;
    if (this.take("(")) return { kind: "call", at, name, args: this.sequence(")", () => this.argument()) };
    this.position = end;
    return { kind: "reference", at, name, selectors: [] };
  }

  private closedBy(close: string): Expression {
    const expression = this.binary(0);
    if (!this.take(close)) throw this.expected(`"${close}"`);
    return expression;
  }

  private sequence<T>(close: string, item: () => T): T[] {
    const items: T[] = [];
    while (!this.take(close)) {
      items.push(item());
      if (this.take(close)) break;
      if (!this.take(",")) throw this.expected(`"," or "${close}"`);
    }
    return items;
  }

  private entry(): [string, Expression] {
    const key = this.quoted() ?? this.match(FIELD);
    if (key === undefined) throw this.expected("a key");
    if (!this.take(":")) throw this.expected('":"');
    return [key, this.binary(0)];
  }

  private argument(): Argument {
    const at = this.skipSpace();
    const name = this.match(NAME);
    if (name !== undefined && this.take(":")) return { name, at, value: this.binary(0) };
    this.position = at;
    return { name: undefined, at, value: this.binary(0) };
  }

  private number(): number | bigint | undefined {
    const at = this.position;
    const digits = this.match(NUMBER);
    if (digits === undefined) return undefined;
    if (!Number.isFinite(Number(digits))) throw new Fault("The number is too large", undefined, at);
    return /^\d+$/.test(digits) ? fromInteger(BigInt(digits)) : Number(digits);
  }

  private quoted(): string | undefined {
    const at = this.position;
    const quote = this.text[at];
    if (quote !== "'" && quote !== '"') return undefined;
    let value = "";
    this.position++;
    for (;;) {
      const character = this.text[this.position++];
      if (character === undefined) throw new Fault("The string is never closed", `End it with ${quote}`, at);
      if (character === quote) return value;
      value += character === "\\" ? this.escape() : character;
    }
  }

  /** A backslash that starts no escape stays, so that patterns such as `\d` read as written. */
  private escape(): string {
    const unit = this.match(CODE_UNIT);
    if (unit) return String.fromCharCode(Number.parseInt(unit.slice(1), 16));
    const character = ESCAPES[this.text.charAt(this.position)];
    if (character !== undefined) this.position++;
    return character ?? "\\";
  }

  private skipSpace(): number {
    this.match(SPACE);
    return this.position;
  }

  private take(symbol: string): boolean {
    const found = this.text.startsWith(symbol, this.skipSpace());
    if (found) this.position += symbol.length;
    return found;
  }

  private match(pattern: RegExp): string | undefined {
    pattern.lastIndex = this.position;
    const found = pattern.exec(this.text)?.[0];
    this.position += found?.length ?? 0;
    return found;
  }

  private expected(what: string, remedy?: string): Fault {
    const at = this.position;
    const next = this.text.codePointAt(at);
    if (next === undefined)
      return new Fault(`Expected ${what}, but the text ends`, 'Finish the expression and close it with "}}"', at);
    const found = this.text.startsWith("}}", at) ? "}}" : String.fromCodePoint(next);
    return new Fault(`Expected ${what}, but found ${JSON.stringify(found)}`, remedy, at);
  }
}
