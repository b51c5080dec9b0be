/** Compiles statements to closures. A list is compiled when it first runs, so a branch never taken costs nothing. */
import { beneath } from "./builtins.ts";
import { sortedKeys } from "./bytes.ts";
import { type Context, compilePipeline, declare, type Evaluate, type Settings, slotOf } from "./expressions.ts";
import type { Frame } from "./frame.ts";
import type { Branch, Pipeline, Statement, Template, TemplateCall } from "./nodes.ts";
import { printValue } from "./print.ts";
import type { Span } from "./source.ts";
import { isTruthy, isValueMap, SizedInt, typeOf, type Value } from "./value.ts";

/** Appends to the frame's output. */
export type Execute = (frame: Frame, dot: Value) => "break" | "continue" | undefined;

export function compileTemplate(template: Template, settings: Settings): Execute {
  const scope = { name: "$", slot: 0, outer: undefined };
  return compileList(template.body(), { settings, loops: [], scope, site: undefined });
}

function compileList(statements: Statement[], outer: Context): Execute {
  const context = { ...outer };
  let steps: (string | Execute)[] | undefined;
  return (frame, dot) => {
    steps ??= statements.map((statement) => compileStatement(statement, context));
    for (let at = 0; at < steps.length; at++) {
      const step = steps[at] as string | Execute;
      if (typeof step === "string") frame.output += step;
      else {
        const jump = step(frame, dot);
        if (jump) return jump;
      }
    }
    return undefined;
  };
}

function compileStatement(statement: Statement, context: Context): string | Execute {
  if (typeof statement === "string") return statement;
  switch (statement.type) {
    case "pipeline":
      return compileOutput(statement, context);
    case "if":
    case "with":
      return compileChoice(statement, { ...context });
    case "range":
      return compileRange(statement, { ...context });
    case "template":
      return compileTemplateCall(statement, context);
    default: {
      const { type } = statement;
      return () => type;
    }
  }
}

function compileAction(pipeline: Pipeline, context: Context, action: Span = pipeline): Evaluate {
  context.site = { action, variable: pipeline.variables.at(-1), loops: context.loops };
  return compilePipeline(pipeline, context);
}

function compileOutput(pipeline: Pipeline, context: Context): Execute {
  const evaluate = compileAction(pipeline, context);
  if (pipeline.variables.length > 0) return (frame, dot) => void evaluate(frame, dot);
  return (frame, dot) => {
    const value = evaluate(frame, dot);
    frame.write(typeof value === "string" ? value : show(value, frame, pipeline), pipeline);
    return undefined;
  };
}

function show(value: Value, frame: Frame, span: Span): string {
  try {
    return value === undefined ? "<no value>" : printValue(value);
  } catch (error) {
    return frame.rethrow(error, span, "printing a value");
  }
}

function compileChoice({ type, pipeline, body, otherwise }: Branch, context: Context): Execute {
  const evaluate = compileAction(pipeline, context);
  const whenTrue = compileList(body, context);
  const whenFalse = otherwise && compileList(otherwise, context);
  const movesDot = type === "with";
  return (frame, dot) => {
    const value = evaluate(frame, dot);
    return isTruthy(value) ? whenTrue(frame, movesDot ? value : dot) : whenFalse?.(frame, dot);
  };
}

function compileRange({ pipeline, body, otherwise }: Branch, context: Context): Execute {
  const evaluate = compileAction(pipeline, context);
  const [elementSlot, keySlot] = pipeline.variables.map((name) => slotOf(context, name)).reverse();
  const whenEmpty = otherwise && compileList(otherwise, context);
  // The template may reassign its own variables, so the turn is also kept where it cannot.
  const turnSlot = declare(context, "");
  declare(context, "");
  const runBody = compileList(body, { ...context, loops: [...context.loops, turnSlot] });
  return (frame, dot) => {
    const { count, keys, elementAt } = sequenceOf(evaluate(frame, dot), frame, pipeline);
    const { slots } = frame;
    for (let at = 0; at < count; at++) {
      frame.step(pipeline);
      const key = keys ? keys[at] : BigInt(at);
      const element = elementAt(at);
      slots[turnSlot] = key;
      slots[turnSlot + 1] = element;
      if (keySlot !== undefined) slots[keySlot] = key;
      if (elementSlot !== undefined) slots[elementSlot] = element;
      const jump = runBody(frame, element);
      // Plain text is added unchecked.
      frame.write("", pipeline);
      if (jump === "break") break;
    }
    // In Go, a break in the else ends this range, while a continue there goes to the range around it.
    return count <= 0 && whenEmpty?.(frame, dot) === "continue" ? "continue" : undefined;
  };
}

interface Sequence {
  count: number;
  keys?: string[];
  elementAt(index: number): Value;
}

function sequenceOf(subject: Value, frame: Frame, pipeline: Pipeline): Sequence {
  const value = beneath(subject) ?? [];
  if (Array.isArray(value)) return { count: value.length, elementAt: (at) => value[at] };
  if (isValueMap(value)) {
    // Go reads every entry first, so changes made by the body are not seen.
    const keys = sortedKeys(value);
    const elements = keys.map((key) => value[key]);
    return { count: keys.length, keys, elementAt: (at) => elements[at] };
  }
  if (typeof value !== "bigint" && !(value instanceof SizedInt)) {
    return frame.fail(pipeline, `Range can't iterate over a value of type ${typeOf(subject)}`);
  }
  if (pipeline.variables.length > 1) frame.fail(pipeline, "A range over an integer takes one variable, not two");
  if (typeof value === "bigint") return { count: Number(value), elementAt: BigInt };
  return { count: Number(value.value), elementAt: (at) => new SizedInt(value.type, BigInt(at)) };
}

function compileTemplateCall(call: TemplateCall, context: Context): Execute {
  const { name, pipeline } = call;
  const evaluate = pipeline && compileAction(pipeline, context, call);
  const site = { action: call, variable: undefined, loops: context.loops };
  return (frame, dot) => {
    const data = evaluate?.(frame, dot);
    frame.site = site;
    const text = frame.library.invoke(name, data, frame.environment);
    frame.write(text ?? frame.fail(call, `Template "${name}" is not defined`), call);
    return undefined;
  };
}
