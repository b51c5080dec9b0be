import { InputError, type Problem } from "../errors.ts";
import { parseUntemplated } from "../kots/release.ts";
import type { KotsScope, SourceDocument } from "../kots/scope.ts";
import { parseRendered } from "../rendered-yaml.ts";
import { isMap, lineOf, mapAt, parseYaml, stringAt, valueAt, type YamlValue } from "../yaml/index.ts";
import { sectionsOf } from "./release.ts";

export const PAYLOAD_KINDS = ["configs", "secrets"] as const;

/** An entry of `swarm.configs` or `swarm.secrets`, templated. */
export interface Payload {
  kind: (typeof PAYLOAD_KINDS)[number];
  name: string;
  value: string;
  labels: Record<string, string>;
}

/** Docker's own rule, which also keeps a name from being a path. */
const NAME = /^[a-zA-Z0-9](?:[\w.-]{0,62}[a-zA-Z0-9])?$/;
const FIELD = /^(\s*(?:- +)?(?:name|value): +)([^\s|>].*)?$/;
const BLOCK = /^(\s*(?:- +)?)value: +[|>]/;
const HAS_ACTION = /\{\{-? ?repl|repl\{\{/;
const [OPEN, CLOSE] = ["\u{F0001}", "\u{F0002}"];

/**
 * Each value is a template of its own, so what it prints may span lines or hold quotes, as a certificate does.
 * @throws {InputError} If a template fails, or with every entry that is malformed.
 */
export function renderPayloads(replicated: SourceDocument, scope: KotsScope): Payload[] {
  const source = sectionsOf(replicated, "swarm");
  const { file } = source;
  const { text, values } = liftValues(source, scope);
  const output = "\n".repeat(source.line - 1) + text;
  parseRendered(output, file);
  const swarm = valueAt(parseYaml(output, { file, scalarsAsText: true }), "swarm");
  const read = (value: YamlValue | undefined): string =>
    (stringAt(value) ?? "").replace(new RegExp(`${OPEN}(\\d+)${CLOSE}`, "gu"), (_, at) => values[Number(at)] ?? "");

  const problems: Problem[] = [];
  const payloads: Payload[] = [];
  for (const kind of PAYLOAD_KINDS) {
    const refuse = (path: number[], problem: string, remedy: string): void =>
      void problems.push({ file, line: lineOf(output, ["swarm", kind, ...path]), problem, remedy });
    const entries = valueAt(swarm, kind) ?? [];
    if (!Array.isArray(entries) || !entries.every(isMap)) {
      refuse([], `swarm.${kind} must be a list of maps`, 'Start each entry with "- name:"');
      continue;
    }
    for (const [at, entry] of entries.entries()) {
      const name = read(entry.name);
      if (!NAME.test(name)) {
        const remedy = 'Use up to 64 letters, digits, ".", "_" and "-", with a letter or digit at each end';
        refuse([at], `"${name}" cannot be a name in swarm.${kind}`, remedy);
      } else if (payloads.some((other) => other.kind === kind && other.name === name)) {
        refuse([at], `swarm.${kind} has "${name}" twice`, "Remove or rename one");
      } else if (typeof entry.value === "object" && entry.value !== null) {
        refuse([at], `The value of "${name}" must be text`, 'Put it in quotes, or under "value: |"');
      }
      const labels = Object.entries(mapAt(entry, "labels")).map(([key, label]) => [key, read(label)]);
      payloads.push({ kind, name, value: read(entry.value), labels: Object.fromEntries(labels) });
    }
  }
  if (problems.length > 0) throw new InputError(problems);
  return payloads;
}

/** Templates the section, with a numbered mark in place of each templated value, so that none is read as YAML. */
function liftValues(source: SourceDocument, scope: KotsScope): { text: string; values: string[] } {
  const lines = source.text.split("\n");
  const marked: string[] = [];
  for (let at = 0; at < lines.length; ) {
    const { end, head, template } = fieldAt(lines, at);
    if (template === undefined || !HAS_ACTION.test(template)) marked.push(...lines.slice(at, end));
    else {
      // The mark of a block stands on its key's line, so that its text keeps the lines that it has in the file.
      const lead = BLOCK.test(lines[at] ?? "") ? "\n" : "";
      const lifted = `${head}${OPEN}${lead || " "}${template}${CLOSE}`;
      marked.push(lifted + "\n".repeat(Math.max(0, end - at - lifted.split("\n").length)));
    }
    at = end;
  }
  const values: string[] = [];
  const text = scope
    .render(marked.join("\n"), { file: source.file, firstLine: source.line })
    .replace(
      new RegExp(`${OPEN}[ \\n]?(.*?)${CLOSE}`, "gsu"),
      (_, value: string) => `${OPEN}${values.push(value) - 1}${CLOSE}`,
    );
  return { text, values };
}

/** The `name:` or `value:` that starts on a line, the line after its end, and its text with YAML's quoting undone. */
function fieldAt(lines: readonly string[], at: number): { end: number; head: string; template?: string | undefined } {
  const line = lines[at] ?? "";
  const isBlock = BLOCK.test(line);
  const [, head, inline] = (isBlock ? /^(.*?: +)/ : FIELD).exec(line) ?? [];
  if (!head) return { end: at + 1, head: "" };
  const indent = head.search(/[a-z]/);
  let end = at + 1;
  while (end < lines.length && !/\S/.test(lines[end]?.slice(0, indent + 1) ?? "")) end++;
  const field = [line.slice(indent), ...lines.slice(at + 1, end).map((inner) => inner.slice(indent)), ""].join("\n");
  const parsed = inline?.startsWith("{{") ? undefined : Object.values(parseUntemplated(field) ?? {})[0];
  if (typeof parsed === "string") return { end, head, template: parsed };
  // Not YAML as written, such as a bare action, or one whose quotes clash with those around it.
  return { end: at + 1, head, template: inline?.trim().replace(/^(["'])(.*)\1$/, "$2") };
}
