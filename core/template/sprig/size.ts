import { LIMITS } from "../../limits.ts";

/** Refuses a string before it is built. */
export function checkTextSize(length: number): void {
  if (length > LIMITS.templateOutputBytes)
    throw new Error(`the result would be over the limit of ${LIMITS.templateOutputBytes} bytes`);
}

/** Refuses a list before it is built. */
export function checkListSize(length: number): void {
  if (length > LIMITS.templateSteps)
    throw new Error(`the result would be over the limit of ${LIMITS.templateSteps} items`);
}

const DEEPEST = 1000;

/** `set` can put a map inside itself, so every walk over a value counts its depth. */
export function checkDepth(depth: number): void {
  if (depth > DEEPEST) throw new Error(`the value contains itself, or is nested over the limit of ${DEEPEST} levels`);
}
