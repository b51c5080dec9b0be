import { InputError } from "../errors.ts";
import type { Path } from "../kots/config/spec.ts";
import { parseUntemplated } from "../kots/release.ts";
import type { SourceDocument } from "../kots/scope.ts";
import { lineOf, listAt, parseYaml, stringAt, valueAt, type YamlValue } from "../yaml/index.ts";
import { sectionsOf } from "./release.ts";

/** The release's `config:` section, in a form that reads as a KOTS Config does. */
export function configOf(replicated: SourceDocument): SourceDocument {
  // The whole document is preferred, since an item may use an anchor from another section.
  const source = parseUntemplated(replicated.text) ? replicated : sectionsOf(replicated, "config", "cmds");
  const written = parseYaml(source.text, { file: source.file, firstLine: source.line, scalarsAsText: true });
  const translate = (path: Path, text: string): string => {
    const key = path.at(-1);
    if (key === "when") return conditionOf(text);
    const isComputed = (key === "value" || key === "default") && !text;
    return isComputed ? commandOf(source, written, [...path.slice(0, -1), `${key}_cmd`]) : text;
  };
  return { ...source, dialect: { groups: ["config"], translate } };
}

/** `when: item=value` and `when: item!=value` are short for a template. */
function conditionOf(text: string): string {
  const [, name, not, value] = /^([\w.-]+)\s*(!?)=\s*([^{]*)$/.exec(text.trim()) ?? [];
  if (!name) return text;
  return `{{repl ConfigOption${not ? "Not" : ""}Equals ${JSON.stringify(name)} ${JSON.stringify(value)} }}`;
}

/** The template that stands for a `value_cmd` or `default_cmd`; empty if the item has none. */
function commandOf(source: SourceDocument, written: YamlValue, path: Path): string {
  const name = stringAt(written, ...path, "name");
  if (!name) return "";
  const command = listAt(written, "cmds").find((entry) => stringAt(entry, "name") === name);
  const argument = (at: number): string | undefined => stringAt(valueAt(command, "args", at));
  const kind = stringAt(command, "cmd");
  if (kind === "echo") return argument(Number(stringAt(written, ...path, "value_at") ?? 0)) ?? "";
  if (kind === "random") {
    const characters = JSON.stringify(`[${(argument(1) ?? "_A-Za-z0-9").replace(/^\[(.*)\]$/, "$1")}]`);
    return `{{repl RandomString ${argument(0) ?? 16} ${characters} }}`;
  }
  throw new InputError({
    file: source.file,
    line: source.line + (lineOf(source.text, path) ?? 1) - 1,
    problem: command ? `Command "${name}" is of kind "${kind}", which cannot run here` : `"cmds" has no "${name}"`,
    remedy: 'Use a command of kind "random" or "echo", or give the item a template as its value',
  });
}
