import { InputError } from "../errors.ts";
import type { Files } from "../files.ts";
import { decodeText } from "../text.ts";

interface Rule {
  pattern: RegExp;
  /** The pattern is for the path from the chart's top, not for the last name in it. */
  wholePath: boolean;
  foldersOnly: boolean;
  negated: boolean;
}

/** Editors' swap files among the templates. */
const ALWAYS = "templates/.?*";
const GLOB_PART = /\\(.)|\[(\^?)((?:(?:\\.|[^\\\]-])(?:-(?:\\.|[^\\\]-]))?)+)\]|(.)/gsu;

/**
 * The files of a chart's folder that its .helmignore leaves. `file` names that .helmignore in errors.
 * As in Helm, and unlike in Git, `!name` drops everything that does not match.
 */
export function withoutIgnored(files: Files, file: string): Files {
  const bytes = files.get(".helmignore");
  const lines = [...(bytes ? decodeText(bytes, file).split("\n") : []), ALWAYS];
  const rules = lines.flatMap((line, index) => parseRule(line.trim(), file, index + 1) ?? []);
  const folders = new Map<string, boolean>();
  const isDropped = (path: string, isFolder: boolean): boolean => {
    const slash = path.lastIndexOf("/");
    if (slash > 0 && isFolderDropped(path.slice(0, slash))) return true;
    const name = path.slice(slash + 1);
    return rules.some(
      (rule) => rule.negated !== ((isFolder || !rule.foldersOnly) && rule.pattern.test(rule.wholePath ? path : name)),
    );
  };
  const isFolderDropped = (path: string): boolean => {
    const dropped = folders.get(path) ?? isDropped(path, true);
    folders.set(path, dropped);
    return dropped;
  };
  return new Map([...files].filter(([path]) => !isDropped(path, false)));
}

function parseRule(text: string, file: string, line: number): Rule | undefined {
  if (text === "" || text.startsWith("#")) return undefined;
  if (text.includes("**"))
    throw new InputError({
      file,
      line,
      problem: 'Helm does not allow "**" here',
      remedy: 'Use "*", or name the folder',
    });
  const glob = text.replace(/^!/, "").replace(/\/$/, "");
  const pattern = compileGlob(glob.replace(/^\//, ""));
  if (!pattern)
    throw new InputError({
      file,
      line,
      problem: `The pattern "${text}" is malformed`,
      remedy: 'Close each "[", or put a backslash before it',
    });
  return { pattern, wholePath: glob.includes("/"), foldersOnly: text.endsWith("/"), negated: text.startsWith("!") };
}

/** The patterns of Go's path.Match. Undefined for a malformed one. */
function compileGlob(glob: string): RegExp | undefined {
  let source = "";
  for (const [, escaped, not, members, plain] of glob.matchAll(GLOB_PART)) {
    if (plain === "[" || plain === "\\") return undefined;
    if (members !== undefined) source += `[${not}${members.replace(/\\?(.)(?:-\\?(.))?/gsu, range)}]`;
    else source += plain === "*" ? "[^/]*" : plain === "?" ? "[^/]" : literal(escaped ?? plain ?? "");
  }
  return new RegExp(`^${source}$`, "u");
}

function range(_written: string, from: string, to: string = from): string {
  return (from.codePointAt(0) ?? 0) > (to.codePointAt(0) ?? 0) ? "" : `${literal(from)}-${literal(to)}`;
}

function literal(character: string): string {
  return `\\u{${character.codePointAt(0)?.toString(16)}}`;
}
