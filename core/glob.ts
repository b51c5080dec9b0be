import { compileRegex, quoteMeta, type Regex } from "./regex.ts";

const WILDCARDS: Readonly<Record<string, string>> = { "**": ".*", "*": "[^/]*", "?": "[^/]" };

/**
 * A pattern for whole paths: `*` and `?` stop at a slash, `**` does not; `[a-z]`, `[!a]` and `{a,b}` work too.
 * @throws {SyntaxError} If it is malformed.
 */
export function compileGlob(pattern: string): Regex {
  let open = 0;
  const source = pattern.replace(/\*\*|\\.|\[[^\]]+\]|./gsu, (token) => {
    if (token === "{") open++;
    if (token === "{") return "(?:";
    if (token === "}" && open > 0) {
      open--;
      return ")";
    }
    if (token === "," && open > 0) return "|";
    if (token[0] === "[") return token.replace(/^\[\^/, "[\\^").replace(/^\[!/, "[^");
    return WILDCARDS[token] ?? quoteMeta(token.replace(/^\\/, ""));
  });
  return compileRegex(`^${source}${")".repeat(open)}$`);
}
