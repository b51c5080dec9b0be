import { compileRegex, quoteMeta } from "../../regex.ts";
import { type FunctionTable, fn, nilSlice, typed } from "../value.ts";

const findAll = fn(["string", "string", "int"], (pattern, text, limit) => {
  const matches = compileRegex(pattern).findAll(text, limit);
  return typed("[]string", matches.length > 0 ? matches : nilSlice());
});
const find = fn(["string", "string"], (pattern, text) => compileRegex(pattern).find(text) ?? "");
const replaceAll = fn(["string", "string", "string"], (pattern, text, template) =>
  compileRegex(pattern).replaceAll(text, template),
);
const replaceAllLiteral = fn(["string", "string", "string"], (pattern, text, replacement) =>
  compileRegex(pattern).replaceAllLiteral(text, replacement),
);
const split = fn(["string", "string", "int"], (pattern, text, limit) => {
  const parts = compileRegex(pattern).split(text, limit);
  return typed("[]string", limit === 0 ? nilSlice() : parts);
});

/** Only `regexMatch` forgives a bad pattern; the others fail like their `must` twins. */
export const REGEX_FUNCTIONS: FunctionTable = {
  regexMatch: fn(["string", "string"], (pattern, text) => {
    try {
      return compileRegex(pattern).test(text);
    } catch (error) {
      if (error instanceof SyntaxError) return false;
      throw error;
    }
  }),
  mustRegexMatch: fn(["string", "string"], (pattern, text) => compileRegex(pattern).test(text)),
  regexFindAll: findAll,
  mustRegexFindAll: findAll,
  regexFind: find,
  mustRegexFind: find,
  regexReplaceAll: replaceAll,
  mustRegexReplaceAll: replaceAll,
  regexReplaceAllLiteral: replaceAllLiteral,
  mustRegexReplaceAllLiteral: replaceAllLiteral,
  regexSplit: split,
  mustRegexSplit: split,
  regexQuoteMeta: fn(["string"], quoteMeta),
};
