const MAX_TEXT = 65_536;

/** What one field of a signed document must be. Channel indexes and bundle manifests are checked by tables of these. */
export type Rule = readonly [expected: string, holds: (value: unknown) => boolean];

export function matching(expected: string, pattern: RegExp): Rule {
  return [expected, (value) => typeof value === "string" && pattern.test(value)];
}

export function upTo(most: number): Rule {
  return [`a whole number from 1 to ${most}`, (n) => Number.isInteger(n) && Number(n) >= 1 && Number(n) <= most];
}

export function optional([expected, holds]: Rule): Rule {
  return [expected, (value) => value === undefined || holds(value)];
}

export const LIST: Rule = ["a list", Array.isArray];
export const BOOLEAN: Rule = ["true or false", (value) => typeof value === "boolean"];
export const LABEL = matching(
  "1 to 128 printable characters, with no space at either end",
  /^(?! )[^\p{C}]{1,128}(?<! )$/u,
);

export const DIGEST = matching("a SHA-256 digest", /^sha256:[0-9a-f]{64}$/);

/** It is shown on operators' terminals. */
export const OPTIONAL_TEXT: Rule = [
  `text of 1 to ${MAX_TEXT} characters, with no control codes`,
  (text) =>
    text === undefined ||
    (typeof text === "string" && text !== "" && text.length <= MAX_TEXT && !/(?![\t\r\n])\p{Cc}/u.test(text)),
];

/** The first field that breaks its rule or has none, in words. */
export function faultIn(value: unknown, rules: Readonly<Record<string, Rule>>, place: string): string | undefined {
  if (typeof value !== "object" || value === null || Array.isArray(value)) return `${place || "it"} must be an object`;
  for (const [field, [expected, holds]] of Object.entries(rules)) {
    if (!holds((value as Record<string, unknown>)[field])) return `${place && `${place}.`}${field} must be ${expected}`;
  }
  const unknown = Object.keys(value).find((field) => !Object.hasOwn(rules, field));
  if (unknown === undefined) return undefined;
  return `${place || "it"} has the unknown field "${unknown.slice(0, 40).replace(/\p{C}/gu, "?")}"`;
}
