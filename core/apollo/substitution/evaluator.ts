import { didYouMean } from "../../suggest.ts";
import { getKey, isMap, setKey, type YamlMap, type YamlValue } from "../../yaml/value.ts";
import { Arguments } from "./arguments.ts";
import type { Budget } from "./budget.ts";
import { Fault } from "./fault.ts";
import type { Builtin } from "./functions.ts";
import { calculate, operate } from "./operators.ts";
import { type Expression, parseText, type Selector } from "./parser.ts";
import { isNumeric, kindOf, toText } from "./values.ts";

type Node<Kind> = Extract<Expression, { kind: Kind }>;

/** Something a reference leads to. Only the last one is read, so a field can refer to its siblings. */
export interface Place {
  read(): YamlValue;
  child(key: string): Place | undefined;
  /** The keys to suggest from. */
  keys(): string[];
  /** What to do about a key that is not here. */
  remedy?: string;
}

/** A place for a value that holds no expressions. */
export function placeOf(value: YamlValue): Place {
  return {
    read: () => value,
    keys: () => (isMap(value) ? Object.keys(value) : []),
    child(key) {
      const found = childOf(value, key);
      return found === undefined ? undefined : placeOf(found);
    },
  };
}

export function childOf(value: YamlValue, key: string): YamlValue | undefined {
  if (Array.isArray(value)) return /^\d+$/.test(key) ? value[Number(key)] : undefined;
  return isMap(value) ? getKey(value, key) : undefined;
}

export class Evaluator {
  constructor(
    private readonly names: Place,
    private readonly functions: Record<string, Builtin>,
    private readonly budget: Budget,
  ) {}

  /**
   * Text that is one expression gives that expression's value, of any type. Any other gives text.
   * @throws {Fault} With an offset in `text`.
   */
  text(text: string): YamlValue {
    const pieces = parseText(text);
    const [only] = pieces;
    if (pieces.length === 1 && typeof only === "object") return this.evaluate(only);
    return pieces
      .map((piece) => (typeof piece === "string" ? piece : placed(piece.at, () => toText(this.evaluate(piece)))))
      .join("");
  }

  /** With `optional`, a reference to nothing is null. */
  private evaluate(node: Expression, optional = false): YamlValue {
    return placed(node.at, () => {
      const value = this.budget.nested(() => this.compute(node, optional));
      this.budget.spendOn(value);
      return value;
    });
  }

  private compute(node: Expression, optional: boolean): YamlValue {
    switch (node.kind) {
      case "literal":
        return node.value;
      case "list":
        return node.items.map((item) => this.evaluate(item));
      case "map": {
        const map: YamlMap = {};
        for (const [key, item] of node.entries) setKey(map, key, this.evaluate(item));
        return map;
      }
      case "reference": {
        const place = this.names.child(node.name);
        if (place) return this.select(place, node.selectors, optional);
        if (optional) return null;
        throw new Fault(`Unknown name "${node.name}"`, advice(this.names, node.name));
      }
      case "selection":
        return this.select(placeOf(this.evaluate(node.of)), node.selectors, optional);
      case "call":
        return this.call(node);
      case "unary":
        return node.operator === "!" ? !this.truth("!", node.operand) : this.negate(node.operand);
      case "binary":
        return this.binary(node);
    }
  }

  private select(start: Place, selectors: readonly Selector[], optional: boolean): YamlValue {
    let place = start;
    for (const { key: expression, at, owner, source } of selectors) {
      const key = this.evaluate(expression);
      if (typeof key !== "string" && !isNumeric(key))
        throw new Fault(`An index of ${owner} must be a string or a number, not ${kindOf(key)}`, undefined, at);
      const next = place.child(String(key));
      if (!next && optional) return null;
      // A computed key may be a secret, so only one that is written out is named.
      if (!next)
        throw new Fault(
          `${source} is not defined`,
          advice(place, expression.kind === "literal" ? String(key) : undefined),
          at,
        );
      place = next;
    }
    return place.read();
  }

  private call({ name, args }: Node<"call">): YamlValue {
    const builtin = getKey(this.functions, name);
    if (!builtin) {
      const known = Object.keys(this.functions);
      throw new Fault(`Unknown function "${name}"`, didYouMean(name, known) ?? `The functions are ${known.join(", ")}`);
    }
    const given = args.map((argument) => ({ ...argument, value: this.evaluate(argument.value) }));
    return builtin.run(new Arguments(name, builtin, given), this.budget);
  }

  private binary({ operator, left, right }: Node<"binary">): YamlValue {
    if (operator === "&&") return this.truth(operator, left) && this.truth(operator, right);
    if (operator === "||") return this.truth(operator, left) || this.truth(operator, right);
    const asksIfSet =
      (operator === "==" || operator === "!=") &&
      [left, right].some((side) => side.kind === "literal" && side.value === null);
    return operate(operator, this.evaluate(left, asksIfSet), this.evaluate(right, asksIfSet));
  }

  private truth(operator: string, node: Expression): boolean {
    const value = this.evaluate(node);
    if (typeof value === "boolean") return value;
    throw new Fault(
      `"${operator}" takes true or false, not ${kindOf(value)}`,
      "Compare it, as in conf.a != null",
      node.at,
    );
  }

  private negate(node: Expression): YamlValue {
    const value = this.evaluate(node);
    if (!isNumeric(value)) throw new Fault(`"-" takes a number, not ${kindOf(value)}`);
    return typeof value === "number" ? 0 - value : calculate("-", 0, value);
  }
}

function placed<T>(at: number, step: () => T): T {
  try {
    return step();
  } catch (error) {
    if (error instanceof Fault) error.at ??= at;
    throw error;
  }
}

/** What to do about a key that a place lacks. */
function advice(place: Place, key: string | undefined): string | undefined {
  const keys = place.keys();
  if (key === undefined) return place.remedy;
  const dotted = keys.find((known) => known.startsWith(`${key}.`));
  if (dotted) return `Write a key that has a dot in brackets: ['${dotted}']`;
  const listing = keys.length > 0 && keys.length <= 12 ? `Defined here: ${keys.join(", ")}` : undefined;
  const subtracts = keys.some((known) => key.startsWith(`${known}-`));
  const lines = [didYouMean(key, keys) ?? listing, subtracts && 'To subtract, put spaces around "-"', place.remedy];
  return lines.filter(Boolean).join("\n") || undefined;
}
