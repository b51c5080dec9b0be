import type { Dialect } from "./lexer.ts";
import type { Command, Operand, Pipeline, Statement } from "./nodes.ts";
import { parseFile } from "./parser.ts";
import { positionOf } from "./source.ts";

export interface FunctionCall {
  function: string;
  /** Each argument's text if it is a string literal. What is piped in comes last. */
  args: (string | undefined)[];
  line: number;
}

/**
 * Every function call in a template, in source order, whether or not its branch would run.
 * @example stringArguments('{{ "a" | f 1 }}', options) // [{ function: "f", args: [undefined, "a"], line: 1 }]
 * @throws {TemplateError} If the template does not parse.
 */
export function stringArguments(
  text: string,
  options: Dialect & { file: string; firstLine?: number | undefined },
): FunctionCall[] {
  const source = { file: options.file, text, firstLine: options.firstLine ?? 1 };
  const { main, defines } = parseFile(source, options);
  const calls = [main, ...defines.values()].flatMap((template) => template.body().flatMap(callsInStatement));
  let [line, counted] = [source.firstLine, 0];
  return calls
    .sort((a, b) => a.start - b.start)
    .map(({ start, ...call }) => {
      line = positionOf({ ...source, text: text.slice(counted, start), firstLine: line }, start - counted).line;
      counted = start;
      return { ...call, line };
    });
}

type Found = Omit<FunctionCall, "line"> & { start: number };

function callsInStatement(statement: Statement): Found[] {
  if (typeof statement === "string") return [];
  if (statement.type === "pipeline") return callsInPipeline(statement);
  if (!("pipeline" in statement) || !statement.pipeline) return [];
  const inner = statement.type === "template" ? [] : [...statement.body, ...(statement.otherwise ?? [])];
  return [statement.pipeline, ...inner].flatMap(callsInStatement);
}

function callsInPipeline({ commands }: Pipeline): Found[] {
  return commands.flatMap(({ head, args }, at) => {
    const piped = commands.slice(Math.max(0, at - 1), at).map(literalOfCommand);
    return [
      ...callsInOperand(head, [...args.map(literalOf), ...piped]),
      ...args.flatMap((arg) => callsInOperand(arg, [])),
    ];
  });
}

function callsInOperand(operand: Operand, args: FunctionCall["args"]): Found[] {
  if (operand.type === "function") return [{ function: operand.name, args, start: operand.start }];
  if (operand.type === "chain") return callsInOperand(operand.receiver, []);
  return operand.type === "pipeline" ? callsInPipeline(operand) : [];
}

function literalOf(operand: Operand): string | undefined {
  if (operand.type === "pipeline") return literalOfCommand(operand.commands.at(-1) as Command);
  return operand.type === "string" ? operand.value : undefined;
}

function literalOfCommand({ head }: Command): string | undefined {
  return literalOf(head);
}
