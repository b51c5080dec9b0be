import { getKey, isMap, type YamlValue } from "./yaml/index.ts";

type Step = (value: YamlValue) => YamlValue[];

/** Finds every value that a path selects. */
export type JsonPath = (root: YamlValue) => YamlValue[];

const QUOTED = String.raw`'(?:[^'\\]|\\.)*'|"(?:[^"\\]|\\.)*"`;
const NAME = /^(?:\\.|[^\s.,[\]{}()$@=!<>\\])+/;
const BRACKETS = new RegExp(String.raw`^\[((?:${QUOTED}|\[[^[\]]*\]|[^[\]'"])*)\]`);
const COMPARISON = new RegExp(`^((?:${QUOTED}|[^=!<>'"])+)([=!<>]+)(.+)$`, "s");
const MEMBERS = new RegExp(`(?:${QUOTED}|[^,])+`, "g");

const COMPARISONS = new Map<string, (order: number) => boolean>([
  ["==", (order) => order === 0],
  ["!=", (order) => order !== 0],
  ["<", (order) => order < 0],
  ["<=", (order) => order <= 0],
  [">", (order) => order > 0],
  [">=", (order) => order >= 0],
]);

/**
 * Reads one expression of kubectl's JSONPath, with or without its braces. What is missing selects nothing.
 * @example parseJsonPath('.status.conditions[?(@.type=="Ready")].status')
 * @throws {SyntaxError}
 */
export function parseJsonPath(text: string): JsonPath {
  let rest = (/^\{(.*)\}$/s.exec(text)?.[1] ?? text).trim();
  if (!rest) throw new SyntaxError("it is empty");
  rest = rest.replace(/^[$@]/, "");
  const steps: Step[] = [];
  while (rest) {
    const [step, length] = readStep(rest);
    steps.push(step);
    rest = rest.slice(length);
  }
  return (root) => steps.reduce<YamlValue[]>((values, step) => values.flatMap(step), [root]);
}

/** As kubectl prints a result: text bare, the rest as JSON, with spaces between. */
export function printMatches(values: readonly YamlValue[]): string {
  return values.map((value) => (typeof value === "object" ? JSON.stringify(value) : String(value))).join(" ");
}

function readStep(text: string): [step: Step, length: number] {
  // The second dot is left to start the next step.
  if (text.startsWith("..")) return [descendants, 1];
  if (text.startsWith(".")) {
    const name = NAME.exec(text.slice(1))?.[0] ?? "";
    const step = name === "" ? (value: YamlValue) => [value] : name === "*" ? children : field(unescaped(name));
    return [step, 1 + name.length];
  }
  const [whole, inside] = BRACKETS.exec(text) ?? [];
  if (whole === undefined || inside === undefined) {
    throw new SyntaxError(text.startsWith("[") ? 'a "[" is not closed' : `expected "." or "[" at "${text}"`);
  }
  const condition = /^\?\((.*)\)$/s.exec(inside)?.[1];
  if (condition !== undefined) return [filter(condition), whole.length];
  const members = (inside.match(MEMBERS) ?? [""]).map((member) => subscript(member.trim()));
  return [(value) => members.flatMap((member) => member(value)), whole.length];
}

function subscript(text: string): Step {
  if (text === "*") return children;
  const name = unquoted(text);
  if (name !== undefined) return field(name);
  if (/^-?\d+$/.test(text))
    return (value) =>
      itemsOf(value)
        .slice(Number(text), Number(text) + 1 || undefined)
        .slice(0, 1);
  const [whole, start, end, stride] = /^(-?\d+)?:(-?\d+)?(?::([1-9]\d*)?)?$/.exec(text) ?? [];
  if (whole === undefined) throw new SyntaxError(`[${text}] is no index, range, quoted name or filter`);
  return (value) =>
    itemsOf(value)
      .slice(Number(start ?? 0), end === undefined ? undefined : Number(end))
      .filter((_, index) => index % Number(stride ?? 1) === 0);
}

function filter(condition: string): Step {
  const [, left, operator, right] = COMPARISON.exec(condition) ?? [];
  if (left === undefined || operator === undefined || right === undefined) {
    const path = parseJsonPath(condition);
    return (value) => itemsOf(value).filter((item) => path(item).length > 0);
  }
  const holds = COMPARISONS.get(operator);
  if (!holds) throw new SyntaxError(`"${operator}" is no comparison`);
  const [first, second] = [operand(left.trim()), operand(right.trim())];
  return (value) =>
    itemsOf(value).filter((item) => {
      const [[a], [b]] = [first(item), second(item)];
      return a !== undefined && b !== undefined && holds(compare(a, b));
    });
}

function operand(text: string): JsonPath {
  const isNumber = /^[-+]?\d+(?:\.\d+)?$/.test(text);
  const literal = isNumber ? Number(text) : text === "true" || text === "false" ? text === "true" : unquoted(text);
  return literal === undefined ? parseJsonPath(text) : () => [literal];
}

/** NaN for values that have no order between them. */
function compare(a: YamlValue, b: YamlValue): number {
  if (a === b) return 0;
  if (typeof a === "string" && typeof b === "string") return a < b ? -1 : 1;
  return typeof a === "number" && typeof b === "number" ? a - b : Number.NaN;
}

function field(name: string): Step {
  return (value) => {
    const found = isMap(value) ? getKey(value, name) : undefined;
    return found === undefined ? [] : [found];
  };
}

function itemsOf(value: YamlValue): YamlValue[] {
  return Array.isArray(value) ? value : [];
}

function children(value: YamlValue): YamlValue[] {
  return isMap(value) ? Object.values(value) : itemsOf(value);
}

function descendants(value: YamlValue): YamlValue[] {
  return [value, ...children(value).flatMap(descendants)];
}

function unquoted(text: string): string | undefined {
  return new RegExp(`^(?:${QUOTED})$`).test(text) ? unescaped(text.slice(1, -1)) : undefined;
}

function unescaped(text: string): string {
  return text.replace(/\\(.)/g, "$1");
}
