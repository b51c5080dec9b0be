import { type FunctionTable, fn, isTruthy, type Value, variadic } from "../value.ts";

/** Whether a value is nil, zero or of no length. A struct is never empty. */
export function isEmpty(value: Value): boolean {
  return !isTruthy(value);
}

export const DEFAULT_FUNCTIONS: FunctionTable = {
  default: variadic(["any"], "any", (fallback, given) => (isEmpty(given) ? fallback : given)),
  empty: fn(["any"], isEmpty),
  coalesce: variadic([], "any", (...values) => values.find((value) => !isEmpty(value)) ?? null),
  all: variadic([], "any", (...values) => !values.some(isEmpty)),
  any: variadic([], "any", (...values) => !values.every(isEmpty)),
  ternary: fn(["any", "any", "bool"], (yes, no, condition) => (condition ? yes : no)),
  fail: fn(["string"], (message) => {
    throw new Error(message);
  }),
};
