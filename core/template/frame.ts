import { checkOutput, spend, spendMuch } from "../budget.ts";
import { InputError, messageOf } from "../errors.ts";
import type { Fresh, GeneratedValues } from "../generated.ts";
import { LimitError, overLimit } from "../limits.ts";
import type { Template } from "./nodes.ts";
import { placeOf } from "./place.ts";
import { positionOf, type Span, TemplateError } from "./source.ts";
import { type CallContext, Refusal, type Value } from "./value.ts";

/** What a render may know of the world. */
export interface Environment {
  now(): Date;
  generated: Pick<GeneratedValues, "remember" | "restart">;
}

/** The surroundings of an action, fixed when it is compiled. */
export interface Site {
  action: Span;
  /** The variable that takes the action's value. */
  variable: string | undefined;
  /** For each range around the action, the slot that holds its key. The next slot holds its element. */
  loops: readonly number[];
}

/** How a frame runs other templates. */
export interface Library {
  /** Undefined if there is no such template. */
  invoke(name: string, data: Value, environment: Environment): string | undefined;
}

const MOST_CALLERS = 6;

/** One run of one template. It is also what a function sees as `this`. */
export class Frame implements CallContext {
  output = "";
  /** Variables and loop state, by slot. Slot 0 is `$`. */
  readonly slots: Value[];
  /** The action that last called a function or a template. */
  site: Site | undefined;
  readonly depth: number;

  /** `owner` is set on a frame where the chain of places starts: it is the `file` of the values generated below. */
  constructor(
    readonly template: Template,
    readonly library: Library,
    readonly environment: Environment,
    readonly caller: Frame | undefined,
    readonly owner: string | undefined,
    data: Value,
  ) {
    this.slots = [data];
    this.depth = caller ? caller.depth + 1 : 0;
  }

  now(): Date {
    return this.environment.now();
  }

  remember<T extends Fresh["value"]>(name: string, args: string, make: () => Fresh & { value: T }): T {
    spendMuch();
    return this.environment.generated.remember(placeOf(this), name, args, make);
  }

  /** Counts one turn of a loop or one template call. */
  step(span: Span): void {
    try {
      spend(1);
    } catch (error) {
      this.rethrow(error, span, "rendering");
    }
  }

  write(text: string, span: Span): void {
    try {
      checkOutput(this.output.length + text.length);
    } catch (error) {
      this.rethrow(error, span, "writing");
    }
    this.output += text;
  }

  fail(span: Span, problem: string, remedy?: string): never {
    const callers = new Set<string>();
    let last: Site | undefined;
    for (let frame = this.caller; frame; frame = frame.caller) {
      const { site, template } = frame;
      // The outermost caller is always named, since it is the file being rendered.
      if (!site || site === last || (callers.size >= MOST_CALLERS && frame.caller)) continue;
      callers.add(`${template.source.file}:${positionOf(template.source, site.action.start).line}`);
      last = site;
    }
    throw new TemplateError(this.template.source, span, problem, { remedy, callers: [...callers] });
  }

  /** Gives a position to what `activity` threw, unless it has one. */
  rethrow(error: unknown, span: Span, activity: string): never {
    if (error instanceof LimitError) this.fail(span, error.problem, error.remedy);
    if (error instanceof InputError) throw error;
    if (error instanceof Refusal) this.fail(span, error.message.trim() || "The template refuses these values");
    if (error instanceof RangeError && error.message === "Out of memory") {
      // The runtime refused a string of gigabytes before it could be measured.
      const { problem, remedy } = overLimit("templateValueBytes", "The value is larger than");
      this.fail(span, problem, remedy);
    }
    const overflowed = error instanceof RangeError && error.message.includes("call stack");
    return this.fail(
      span,
      `Error ${activity}: ${overflowed ? "nested too deeply, or a value holds itself" : messageOf(error)}`,
    );
  }
}
