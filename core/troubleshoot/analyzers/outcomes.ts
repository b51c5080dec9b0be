import { renderTemplate, type Value } from "../../template/index.ts";
import { SPRIG } from "../../template/sprig/index.ts";
import { parseBool } from "../../template/strconv.ts";
import { listAt, valueAt, type YamlMap } from "../../yaml/index.ts";
import { type Finding, textAt } from "./analyzer.ts";

/** The worst first. */
export const LEVELS = ["fail", "warn", "pass"] as const;
export type Level = (typeof LEVELS)[number];

export interface Outcome {
  level: Level;
  when: string;
  message: string;
  uri: string;
}

const FLAGS = { fail: "isFail", warn: "isWarn", pass: "isPass" } as const;

export function outcomesOf(fields: YamlMap): Outcome[] {
  return listAt(fields, "outcomes").flatMap((entry) =>
    LEVELS.filter((level) => valueAt(entry, level) !== undefined).map((level) => ({
      level,
      when: textAt(entry, level, "when").trim(),
      message: textAt(entry, level, "message"),
      uri: textAt(entry, level, "uri"),
    })),
  );
}

export function findingOf({ level, message, uri }: { level: Level; message: string; uri?: string }): Finding {
  return { [FLAGS[level]]: true, message, ...(uri ? { uri } : {}) };
}

/** The first outcome that is blank or holds. Later ones are not even read, as in Troubleshoot. */
export function firstOutcome(fields: YamlMap, holds: (when: string) => boolean): Outcome | undefined {
  return outcomesOf(fields).find(({ when }) => when === "" || holds(when));
}

/** The first outcome's finding. `observed` speaks for an outcome with no message, and when none matches. */
export function decide(fields: YamlMap, observed: string, holds: (when: string) => boolean): Finding {
  const outcome = firstOutcome(fields, holds);
  return outcome ? findingOf({ ...outcome, message: outcome.message || observed }) : unmatched(observed);
}

export function unmatched(observed: string): Finding {
  return { message: `No outcome matches. ${observed}` };
}

export function parseTruth(when: string): boolean {
  const truth = parseBool(when);
  if (truth === undefined) throw new SyntaxError(`"${when}" is neither true nor false`);
  return truth;
}

/** The outcomes for a yes or a no. A blank `when` means yes on a pass, and no on the others. */
export function outcomesFor(fields: YamlMap, answer: boolean): Outcome[] {
  return outcomesOf(fields).filter(({ when, level }) => (when ? parseTruth(when) : level === "pass") === answer);
}

const COMPARISON = /^(.*?)(===?|!==?|<=|>=|=|<|>)(.*)$/s;

export interface Comparison {
  left: string;
  operator: "==" | "!=" | "<" | "<=" | ">" | ">=";
  right: string;
}

/** Splits `left <operator> right`. The left may be empty, and spaces are optional. */
export function parseComparison(when: string, example: string): Comparison {
  const [, left = "", sign = "", right = ""] = COMPARISON.exec(when) ?? [];
  if (!right.trim()) throw unreadable(when, example);
  const operator = sign.startsWith("=") ? "==" : sign.startsWith("!") ? "!=" : (sign as Comparison["operator"]);
  return { left: left.trim(), operator, right: right.trim() };
}

/** `== name`, `!= name` or a bare name. */
export function parseEquality(when: string, example: string): { name: string; equal: boolean } {
  const { left, operator, right } = parseComparison(/[=<>]/.test(when) ? when : `== ${when}`, example);
  if (left || (operator !== "==" && operator !== "!=")) throw unreadable(when, example);
  return { name: right, equal: operator === "==" };
}

export function unreadable(when: string, example: string): SyntaxError {
  return new SyntaxError(`"${when}" is not a condition such as "${example}"`);
}

export function compare<T extends number | bigint>(left: T, operator: Comparison["operator"], right: T): boolean {
  if (left === right) return operator === "==" || operator === "<=" || operator === ">=";
  return operator === "!=" || operator.startsWith(left < right ? "<" : ">");
}

const NUMBER = /^[-+]?\d+(?:\.\d+)?$/;

/** As numbers if both are, and otherwise for equality alone. */
export function compareTexts(actual: string, { operator, right }: Comparison): boolean {
  if (NUMBER.test(actual) && NUMBER.test(right)) {
    return (actual + right).includes(".")
      ? compare(Number(actual), operator, Number(right))
      : compare(BigInt(actual), operator, BigInt(right));
  }
  if (operator === "==" || operator === "!=") return (actual === right) === (operator === "==");
  throw new SyntaxError(`"${operator} ${right}" needs a number on each side`);
}

/** Runs a title or message as a Go template. A field that is not set prints nothing, as a struct's would. */
export function fillIn(text: string, data: Value): string {
  const refuse = (): never => {
    throw new Error("an analyzer's message cannot use the clock or random values");
  };
  const environment = { now: refuse, generated: { remember: refuse, restart: (): void => {} } };
  const options = { file: "message", syntax: "go", functions: SPRIG, environment, data } as const;
  return renderTemplate(text, options).replaceAll("<no value>", "");
}

export function filledIn(finding: Finding, data: Value): Finding {
  return { ...finding, message: fillIn(finding.message, data) };
}
