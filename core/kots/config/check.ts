import { InputError, messageOf, type Problem } from "../../errors.ts";
import { compileRegex } from "../../regex.ts";
import { nearest } from "../../suggest.ts";
import { decodeBase64 } from "../functions/base64.ts";
import type { ResolvedItem } from "./resolve.ts";
import { CHOICE_TYPES, type ConfigSpec } from "./spec.ts";

const PATTERN_TYPES = ["text", "textarea", "password", "file"];

/** What is wrong with a value for an item of this type, apart from its pattern. The value is never quoted back. */
export function typeProblem(item: ResolvedItem, value: string): Problem | undefined {
  const { name, type } = item;
  if (type === "bool" && value !== "0" && value !== "1") {
    return { problem: `Config item "${name}" is a switch`, remedy: "Give true or false, without quotes, or 1 or 0" };
  }
  if (type === "file" && !decodeBase64(value)) {
    return {
      problem: `Config item "${name}" is a file, and the value is not base64`,
      remedy: "Take the value from a file, or give its base64",
    };
  }
  const offered = item.choices.map((choice) => choice.name);
  if (!CHOICE_TYPES.has(type) || offered.length === 0) return undefined;
  const wrong = (type === "select_many" ? value.split(",") : [value]).find((choice) => !offered.includes(choice));
  if (wrong === undefined) return undefined;
  const meant = nearest(wrong, offered);
  return {
    problem: `Config item "${name}" does not offer "${wrong}"`,
    remedy: `${meant ? `Did you mean "${meant}"? ` : ""}The choices are: ${offered.join(", ")}`,
  };
}

/**
 * How a value fails the item's `validation`, if it does. Hidden, switched-off and repeatable items are exempt.
 * @throws {InputError} If the vendor's pattern does not compile.
 */
export function patternProblem(spec: ConfigSpec, item: ResolvedItem, value: string): Problem | undefined {
  const { name, type, validation } = item;
  if (!validation || item.hidden || !item.when || item.repeatable || !PATTERN_TYPES.includes(type)) return undefined;
  const text = type === "file" ? (decodeBase64(value)?.toString() ?? "") : value;
  try {
    if (compileRegex(validation.pattern).test(text)) return undefined;
  } catch (error) {
    throw new InputError({
      ...spec.locate(spec.items.get(name)?.validation.pattern.path ?? []),
      problem: `The pattern of config item "${name}" is not valid: ${messageOf(error)}`,
      remedy: "Ask the vendor for a corrected release",
    });
  }
  return {
    problem: `The value of config item "${name}" is not valid${validation.message ? `: ${validation.message}` : ""}`,
    remedy: `It must match ${validation.pattern}`,
  };
}
