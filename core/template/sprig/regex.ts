import { compileRegex, quoteMeta } from "../../regex.ts";
import { type FunctionTable, fn, typed } from "../value.ts";

const findAll = fn(["string", "string", "int"], (pattern, text, limit) =>
  typed("[]string", compileRegex(pattern).findAll(text, limit)),
);
const find = fn(["string", "string"], (pattern, text) => compileRegex(pattern).find(text) ?? "");
const replaceAll = fn(["string", "string", "string"], (pattern, text, template) =>
  compileRegex(pattern).replaceAll(text, template),
);
const replaceAllLiteral = fn(["string", "string", "string"], (pattern, text, replacement) =>
  compileRegex(pattern).replaceAllLiteral(text, replacement),
);
const split = fn(["string", "string", "int"], (pattern, text, limit) =>
  typed("[]string", compileRegex(pattern).split(text, limit)),
);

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
