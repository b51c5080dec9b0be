import { type Dialect, Lexer } from "./lexer.ts";
import { unquote } from "./literals.ts";
import type { Statement, Template } from "./nodes.ts";
import { parseDefine } from "./parser.ts";
import type { Source } from "./source.ts";

/**
 * Finds a file's defines without parsing their bodies, since a chart uses few of the helpers that it carries.
 * Undefined when only the parser can tell: for a `block`, a repeated name, or blocks that do not balance.
 */
export function skimDefines(source: Source, dialect: Dialect): Map<string, Template> | undefined {
  const defines = new Map<string, Template>();
  if (!/(?:define|block)\s*["`]/.test(source.text)) return defines;
  const lexer = new Lexer(source, dialect);
  let depth = 0;
  let current: Template | undefined;
  while (lexer.open()) {
    const word = lexer.token === "word" ? lexer.spelling : "";
    if (word === "block") return undefined;
    if (current?.empty && (word !== "end" || lexer.passed.trim() !== "")) current.empty = false;
    if (word === "define") {
      lexer.next();
      const name = lexer.token === "string" ? unquote(lexer.spelling) : undefined;
      if (depth++ > 0 || name === undefined || defines.has(name)) return undefined;
      lexer.skipAction();
      current = unparsed(name, lexer, dialect);
      defines.set(name, current);
      continue;
    }
    if (word === "if" || word === "with" || word === "range") depth++;
    else if (word === "end" && --depth < 0) return undefined;
    if (current && depth === 0) {
      current.end = lexer.actionStart;
      current = undefined;
    }
    lexer.skipAction();
  }
  return depth === 0 ? defines : undefined;
}

function unparsed(name: string, { source, actionStart, end }: Lexer, dialect: Dialect): Template {
  let body: Statement[] | undefined;
  return {
    name,
    source,
    start: end,
    end,
    empty: true,
    body: () => (body ??= parseDefine(source, dialect, actionStart)),
  };
}
