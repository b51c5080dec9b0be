import { type FunctionTable, fn, GoObject, SizedInt, type Value, variadic } from "../value.ts";

/** Whether a value is nil, zero or of no length. A struct is never empty. */
export function isEmpty(value: Value): boolean {
  if (typeof value === "number") return value === 0;
  if (typeof value !== "object" || value === null) return !value;
  if (Array.isArray(value)) return value.length === 0;
  if (value instanceof SizedInt) return value.value === 0n;
  if (value instanceof GoObject) {
    const beneath = value.underlying();
    return beneath !== undefined && isEmpty(beneath);
  }
  for (const _key in value) return false;
  return true;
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
