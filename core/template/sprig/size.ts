import { spend, spendOnCharacters } from "../../budget.ts";
import { LIMITS, LimitError } from "../../limits.ts";
import type { CallContext, FunctionTable, TemplateFunction, Value } from "../value.ts";

const ITEM_BYTES = 16;

/** Refuses a string before it is built. */
export function checkTextSize(length: number): void {
  if (length > LIMITS.templateValueBytes)
    throw new LimitError("templateValueBytes", "The value is larger than", "Look for a value that grows without end");
}

/** Refuses a list before it is built. */
export function checkListSize(length: number): void {
  checkTextSize(length * ITEM_BYTES);
  spendOnItems(length);
}

/** Counts one pass over a list. */
export function spendOnItems(length: number): void {
  spend(length >> 5);
}

/** `set` can put a map inside itself, or in another many times over, so a walk counts each map and list it enters. */
export function checkDepth(depth: number): void {
  spend(4);
  if (depth > LIMITS.yamlDepth)
    throw new Error(
      `the value contains itself, or is nested over the limit of ${LIMITS.yamlDepth} levels (--max-yaml-depth)`,
    );
}

/** The functions of a table with these names, each counting the characters of the texts that it is given. */
export function countingCharacters(table: FunctionTable, names: string): FunctionTable {
  const entries = names.split(" ").map((name) => {
    const { call, ...signature } = table[name] as TemplateFunction;
    function counting(this: CallContext, ...args: never[]): Value {
      for (const argument of args as Value[]) if (typeof argument === "string") spendOnCharacters(argument.length);
      return call.apply(this, args);
    }
    return [name, { ...signature, call: counting }];
  });
  return Object.fromEntries(entries);
}
