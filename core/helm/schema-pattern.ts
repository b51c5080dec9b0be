const POSIX: Record<string, string> = {
  alnum: "0-9A-Za-z",
  alpha: "A-Za-z",
  ascii: "\\x00-\\x7f",
  blank: "\\t ",
  cntrl: "\\x00-\\x1f\\x7f",
  digit: "0-9",
  graph: "!-~",
  lower: "a-z",
  print: " -~",
  punct: "!-\\/:-@\\[-`{-~",
  space: "\\t-\\r ",
  upper: "A-Z",
  word: "\\w",
  xdigit: "0-9A-Fa-f",
};

const ESCAPE = String.raw`\\(?:[pPx]\{[^}]*\}|[pP].|.)`;
const MEMBER = new RegExp(String.raw`\[:(\w+):\]|(?<=\\[dswDSW]|:\])-|-(?=\\[dswDSW])|${ESCAPE}|\]`, "gs");
const PART = new RegExp(
  String.raw`${ESCAPE}|\[(\^?)(\]?(?:\[:\w+:\]|\\.|[^\]])*)\]|\{\d+(?:,\d*)?\}|\(\?P<|[{}\]]`,
  "gs",
);

/** Rewrites what Go's patterns allow and JavaScript's Unicode mode does not, such as `\_`, `[\w-.]` and `(?i)`. */
export function translatePattern(pattern: string): string {
  const [, before = "", flags, rest = pattern] = /^(\^?)\(\?([ims]+)\)(.*)$/s.exec(pattern) ?? [];
  const body = (before + rest).replace(PART, (part, not?: string, members?: string) => {
    if (members !== undefined) return `[${not}${members.replace(MEMBER, translateMember)}]`;
    if (part.startsWith("\\")) return translateEscape(part);
    return part === "(?P<" ? "(?<" : part.length === 1 ? `\\${part}` : part;
  });
  return flags ? `(?${flags}:${body})` : body;
}

function translateMember(part: string, name?: string): string {
  if (name !== undefined) return POSIX[name] ?? part;
  return part.length === 1 ? `\\${part}` : translateEscape(part);
}

function translateEscape(part: string): string {
  const [, letter = ""] = part;
  if (letter === "A") return "(?<![^])";
  if (letter === "z") return "(?![^])";
  if (letter === "x" && part.length > 2) return `\\u${part.slice(2)}`;
  if (letter === "p" || letter === "P") {
    const name = part.slice(2).replace(/[{}]/g, "");
    return `\\${letter}{${name.length > 2 && name !== "Any" ? "Script=" : ""}${name}}`;
  }
  return /[A-Za-z\d]/.test(letter) ? part : `\\u{${letter.charCodeAt(0).toString(16)}}`;
}
