/** What can be told of a KOTS template without running it, and so of every branch. */

import type { ConfigSpec, Field } from "../kots/config/spec.ts";
import { didYouMean } from "../suggest.ts";
import { type FunctionCall, type FunctionTable, fn, stringArguments, TemplateError } from "../template/index.ts";
import { type Finding, finding } from "./findings.ts";

export const ACTION_OPENING = /\{\{repl|repl\{\{/;

const READS_ITEM = /^ConfigOption(Data|Filename|Equals|NotEquals)?$/;
const REPEATED_ITEM = /^(?:\[\[repl|repl\[\[)-?\s*\.([\w-]+)\s*-?\s*\]\]$/;
const MOST_FAULTS = 50;

export interface Vocabulary {
  functions: FunctionTable;
  /** The config items and their instances. Undefined if the Config is too broken to tell. */
  items: ReadonlySet<string> | undefined;
}

/** Syntax errors and unknown config items. The parser stops at a fault, so each is mended in a copy to find the next. */
export function checkTemplate(file: string, source: string, { functions, items }: Vocabulary): Finding[] {
  const findings: Finding[] = [];
  let text: string | undefined = source;
  while (text?.includes("{{") && findings.length < MOST_FAULTS) {
    try {
      const calls = stringArguments(text, { file, syntax: "kots", functions });
      return [...findings, ...(items ? calls.flatMap((call) => unknownItem(file, call, items)) : [])];
    } catch (error) {
      if (!(error instanceof TemplateError)) throw error;
      findings.push(...error.problems.map((problem) => finding("template-syntax", problem)));
      const { expression } = error;
      if (/^[A-Za-z_]\w*$/.test(expression) && !Object.hasOwn(functions, expression)) {
        functions = { ...functions, [expression]: fn([], () => "") };
      } else text = withoutAction(text, error);
    }
  }
  return findings;
}

/** The Config is templated field by field, after it is read as YAML. */
export function checkConfigTemplates(spec: ConfigSpec, vocabulary: Vocabulary): Finding[] {
  return fieldsOf(spec).flatMap(({ text, path }) =>
    checkTemplate(spec.file, text, vocabulary).map((found) => ({
      ...found,
      ...spec.locate(path, found.line),
      column: undefined,
    })),
  );
}

function fieldsOf({ groups }: ConfigSpec): Field[] {
  return groups.flatMap((group) => [
    ...[group.title, group.description, group.when],
    ...group.items.flatMap((item) => [
      ...[item.title, item.helpText, item.when, item.value, item.default, item.filename, item.affix],
      ...[item.validation.pattern, item.validation.message, ...item.instances.values()],
      ...item.choices.flatMap(({ name, title }) => [name, title]),
    ]),
  ]);
}

function unknownItem(
  file: string,
  { function: called, args, line }: FunctionCall,
  items: ReadonlySet<string>,
): Finding[] {
  const [written] = args;
  if (written === undefined || !READS_ITEM.test(called)) return [];
  const name = REPEATED_ITEM.exec(written)?.[1] ?? written;
  if (items.has(name)) return [];
  const problem = `${called} reads config item "${name}", which does not exist`;
  const remedy = didYouMean(name, items) ?? "Add the item to the Config, or remove the reference";
  return [finding("unknown-config-item", { file, line, problem, remedy })];
}

/** The text with the faulty action blanked. Undefined if other actions may depend on it, or its end is unclear. */
function withoutAction(text: string, { line, column }: TemplateError): string | undefined {
  const offset = text.split("\n", line - 1).reduce((sum, { length }) => sum + length + 1, column - 1);
  const start = Math.max(text.lastIndexOf("{{repl", offset), text.lastIndexOf("repl{{", offset));
  const end = text.indexOf("}}", start) + 2;
  if (start < 0 || end <= offset) return undefined;
  const body = text.slice(start + "{{repl".length, end);
  if (ACTION_OPENING.test(body) || /^-?\s*(if|else|end|with|range|define|block)\b|:=/.test(body)) return undefined;
  return text.slice(0, start) + text.slice(start, end).replace(/[^\n]/g, " ") + text.slice(end);
}
