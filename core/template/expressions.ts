/** Compiles pipelines to closures. */
import { spend } from "../budget.ts";
import { getKey } from "../yaml/value.ts";
import { fitConstant, fitValue, goName } from "./arguments.ts";
import { BUILTINS, beneath, zeroEntry } from "./builtins.ts";
import type { Frame, Site } from "./frame.ts";
import type { Chain, Command, Constant, Operand, Pipeline } from "./nodes.ts";
import type { Span } from "./source.ts";
import { checkTextSize } from "./sprig/size.ts";
import {
  type FunctionTable,
  GoObject,
  isTruthy,
  isValueMap,
  type ParameterType,
  type TemplateFunction,
  typeOf,
  type Value,
  type ValueMap,
} from "./value.ts";

export interface Settings {
  functions: FunctionTable;
  /** What `.key` gives when the map lacks it: no value, the zero of the map's elements, or an error. */
  missingKey: "default" | "zero" | "error";
  /** Methods of plain maps, such as `AsMap` on Helm's values. Asked only for a key that the map lacks. */
  mapMethod?: ((map: ValueMap, name: string) => TemplateFunction | undefined) | undefined;
}

/** The newest variable in view, linked to the older ones. */
export interface Scope {
  name: string;
  slot: number;
  outer: Scope | undefined;
}

/** Where compiling has got to. A declaration moves `scope` on. */
export interface Context {
  readonly settings: Settings;
  readonly loops: readonly number[];
  scope: Scope;
  site: Site | undefined;
}

export type Evaluate = (frame: Frame, dot: Value) => Value;

/** An argument: a literal, which takes the parameter's type, or something to compute. */
type Argument = Constant | (Span & { type: "computed"; evaluate: Evaluate });

const NO_ARGUMENTS: Argument[] = [];
/** A call takes one step, and one more for every 256 characters that go in or come out. */
const CHARACTERS_SHIFT = 8;

export function declare(context: Context, name: string): number {
  context.scope = { name, slot: context.scope.slot + 1, outer: context.scope };
  return context.scope.slot;
}

export function slotOf(context: Context, name: string): number | undefined {
  let scope: Scope | undefined = context.scope;
  while (scope && scope.name !== name) scope = scope.outer;
  // Thousands of variables make this search the main cost of a template.
  spend((context.scope.slot - (scope?.slot ?? 0)) >> 2);
  return scope?.slot;
}

/** A mistake that Go reports only if the action runs. */
function failing(span: Span, problem: string, remedy?: string): Evaluate {
  return (frame) => frame.fail(span, problem, remedy);
}

/** A pipeline's nil is a missing value, so `(.a).b` succeeds where `.a.b` fails. */
export function compilePipeline(pipeline: Pipeline, context: Context): Evaluate {
  let last: Argument | undefined;
  let evaluate!: Evaluate;
  for (const command of pipeline.commands) {
    const run = compileCommand(command, last, context);
    evaluate = (frame, dot) => run(frame, dot) ?? undefined;
    last = { type: "computed", start: pipeline.start, end: command.end, evaluate };
  }
  for (const name of pipeline.variables) {
    const slot = pipeline.assigns ? slotOf(context, name) : declare(context, name);
    if (slot === undefined) return failing(pipeline, `Undefined variable "${name}"`, 'Declare it with ":=" first');
    const compute = evaluate;
    evaluate = (frame, dot) => {
      const value = compute(frame, dot);
      frame.slots[slot] = value;
      return value;
    };
  }
  return evaluate;
}

function compileCommand(command: Command, piped: Argument | undefined, context: Context): Evaluate {
  const { head } = command;
  if (!piped && command.args.length === 0) {
    return head.type === "nil" ? failing(head, "nil is not a command") : compileOperand(head, context);
  }
  const args = command.args.map((operand) => compileArgument(operand, context));
  let run: Evaluate;
  // What is piped in is worked out before the other arguments, and waits in a slot of its own.
  const early = piped?.type === "computed" && args.some(({ type }) => type === "computed") ? piped : undefined;
  const slot = early ? declare(context, "") : 0;
  if (early) args.push({ ...early, evaluate: (frame) => frame.slots[slot] });
  else if (piped) args.push(piped);
  if (head.type === "function") run = compileFunction(head.name, args, piped !== undefined, command, context);
  else if (head.type === "chain") run = compileChain(head, args, context);
  else run = failing(command, "Can't give an argument to something that is not a function");
  if (!early) return run;
  return (frame, dot) => {
    frame.slots[slot] = early.evaluate(frame, dot);
    return run(frame, dot);
  };
}

function compileArgument(operand: Operand, context: Context): Argument {
  const { type, start, end } = operand;
  if (type === "string" || type === "number" || type === "bool" || type === "nil") return operand;
  return { type: "computed", start, end, evaluate: compileOperand(operand, context) };
}

function compileOperand(operand: Operand, context: Context): Evaluate {
  switch (operand.type) {
    case "dot":
      return readDot;
    case "chain":
      return compileChain(operand, NO_ARGUMENTS, context);
    case "pipeline":
      return compilePipeline(operand, context);
    case "function":
      return compileFunction(operand.name, NO_ARGUMENTS, false, operand, context);
    case "variable": {
      const slot = slotOf(context, operand.name);
      return slot === undefined
        ? failing(operand, `Undefined variable "${operand.name}"`)
        : (frame) => frame.slots[slot];
    }
    default:
      return pass(operand, "any");
  }
}

function readDot(_frame: Frame, dot: Value): Value {
  return dot;
}

function pass(argument: Argument, type: ParameterType): Evaluate {
  if (argument.type === "computed") {
    const { evaluate } = argument;
    if (type === "any") return (frame, dot) => evaluate(frame, dot) ?? null;
    return (frame, dot) => fitValue(evaluate(frame, dot), type, frame, argument);
  }
  const value = fitConstant(argument, type);
  if (value !== undefined) return argument.type === "nil" ? () => fitConstant(argument, type) : () => value;
  if (type === "any") return failing(argument, "The number overflows int");
  return failing(argument, `Wrong type for value; expected ${goName(type)}; got a ${argument.type} literal`);
}

function compileFunction(name: string, args: Argument[], piped: boolean, span: Span, context: Context): Evaluate {
  const own = getKey(context.settings.functions, name);
  if (own || (name !== "and" && name !== "or") || args.length === 0 || (piped && isAllConstant(args.slice(0, -1)))) {
    const target = (piped ? own?.whenPiped : undefined) ?? own ?? (BUILTINS[name] as TemplateFunction);
    return compileCall(name, target, args, span, context.site);
  }
  const operands = args.map((argument) => (argument.type === "computed" ? argument.evaluate : pass(argument, "any")));
  const settledBy = name === "or";
  return (frame, dot) => {
    let value: Value;
    for (let at = 0; at < operands.length; at++) {
      value = (operands[at] as Evaluate)(frame, dot);
      if (isTruthy(value) === settledBy) break;
    }
    return value;
  };
}

/** With only literals before it there is nothing to skip, and a piped value must still be worked out. */
function isAllConstant(args: Argument[]): boolean {
  return args.every(({ type }) => type !== "computed");
}

function compileCall(
  name: string,
  target: TemplateFunction,
  args: Argument[],
  span: Span,
  site: Site | undefined,
): Evaluate {
  const { parameters, rest } = target;
  if (rest ? args.length < parameters.length : args.length !== parameters.length) {
    const wanted = `${rest ? "at least " : ""}${parameters.length}`;
    return failing(span, `Wrong number of arguments for ${name}: want ${wanted}, got ${args.length}`);
  }
  const inputs = args.map((argument, at) => pass(argument, parameters[at] ?? (rest as ParameterType)));
  return (frame, dot) => {
    const values: Value[] = [];
    let steps = 1;
    for (let at = 0; at < inputs.length; at++) {
      const value = (inputs[at] as Evaluate)(frame, dot);
      if (typeof value === "string") steps += value.length >> CHARACTERS_SHIFT;
      values.push(value);
    }
    frame.site = site;
    let result: Value;
    try {
      result = target.call.apply(frame, values as never[]);
      if (typeof result === "string") {
        checkTextSize(result.length);
        steps += result.length >> CHARACTERS_SHIFT;
      }
      spend(steps);
    } catch (error) {
      frame.rethrow(error, span, `calling ${name}`);
    }
    return result;
  };
}

function compileChain(chain: Chain, args: Argument[], context: Context): Evaluate {
  const receiver = compileOperand(chain.receiver, context);
  const { settings, site } = context;
  const { fields } = chain;
  const last = fields.length - 1;
  const plainFields = args.length === 0 ? fields.length : last;
  return (frame, dot) => {
    let value = receiver(frame, dot);
    for (let at = 0; at <= last; at++) {
      const name = fields[at] as string;
      if (at < plainFields && isValueMap(value) && Object.hasOwn(value, name)) {
        value = value[name];
        continue;
      }
      const given = at === last ? args : NO_ARGUMENTS;
      const method = isValueMap(value) ? settings.mapMethod?.(value, name) : methodOf(value, name);
      if (method) value = compileCall(name, method, given, chain, site)(frame, dot);
      else if (given.length > 0 && value != null) frame.fail(chain, `${name} is not a method but has arguments`);
      else value = readField(value, name, settings, frame, chain);
    }
    return value;
  };
}

function methodOf(value: Value, name: string): TemplateFunction | undefined {
  return value instanceof GoObject ? value.method(name) : undefined;
}

function readField(receiver: Value, name: string, { missingKey }: Settings, frame: Frame, span: Span): Value {
  if (receiver === null) {
    const remedy = `Set the value that should hold "${name}", or test for it first with "if" or "with"`;
    frame.fail(span, `nil pointer evaluating interface {}.${name}`, remedy);
  }
  const value = beneath(receiver);
  if (value === undefined || isValueMap(value)) {
    if (value && Object.hasOwn(value, name)) return value[name];
    if (missingKey === "error") frame.fail(span, `The map has no entry for key "${name}"`);
    return value && missingKey === "zero" ? zeroEntry(value) : undefined;
  }
  const fields = receiver instanceof GoObject ? receiver.fields() : {};
  if (Object.hasOwn(fields, name)) return fields[name];
  return frame.fail(span, `Can't evaluate field ${name} in type ${typeOf(receiver)}`);
}
