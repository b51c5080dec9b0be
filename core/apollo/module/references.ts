/** Fills in `{{ moduleVariable.NAME }}`. Other braces are left alone: they may be meant for a chart's `tpl`. */
import { InputError } from "../../errors.ts";
import { isMap, parseYaml, setKey, type YamlMap, type YamlValue } from "../../yaml/index.ts";
import { choices, type ModuleNode } from "./node.ts";

/** The values of one use of a Module, by name. */
export type Bindings = ReadonlyMap<string, string>;

const REFERENCE = /\{\{\s*moduleVariable\b(?:\.([\w-]+)\s*\}\})?/g;
/** Private-use characters, which stand for a reference while YAML is parsed. */
const MARK = /\uE000(\d+)\uE001/g;
const LONGEST_TEXT = 1 << 20;

export function fillText(text: string, node: ModuleNode, bindings: Bindings): string {
  let length = text.length;
  return text.replace(REFERENCE, (_, name: string | undefined) => {
    const value = lookUp(name, node, bindings);
    length += value.length;
    if (length > LONGEST_TEXT) node.refuse(`${node.label} grows beyond 1 MiB as its variables are filled in`);
    return value;
  });
}

function lookUp(name: string | undefined, node: ModuleNode, bindings: Bindings): string {
  if (name === undefined)
    node.refuse(`${node.label} has a malformed reference to a variable`, 'Write "{{ moduleVariable.NAME }}"');
  return (
    bindings.get(name) ??
    node.refuse(
      `${node.label} refers to the variable "${name}", which this Module does not declare`,
      bindings.size > 0 ? choices(name, bindings.keys()) : 'Declare it under "variables"',
    )
  );
}

/**
 * Reads a map, or YAML text that holds one. Values are filled in after parsing, so none can change the structure.
 * A reference that stands alone and unquoted in the text may give a number or a boolean.
 */
export function fillYaml(node: ModuleNode, bindings: Bindings): YamlValue {
  const { value = null } = node;
  if (typeof value !== "string") return mapText(value, (text) => fillText(text, node, bindings));
  const found: { text: string; quoted: boolean }[] = [];
  const marked = value.replace(REFERENCE, (_, name: string | undefined, at: number) => {
    found.push({ text: lookUp(name, node, bindings), quoted: /["']/.test(value[at - 1] ?? "") });
    return `\uE000${found.length - 1}\uE001`;
  });
  return mapText(parseEmbedded(marked, node), (text) => {
    const filled = text.replace(MARK, (mark, index: string) => found[Number(index)]?.text ?? mark);
    const alone = found[Number(/^\uE000(\d+)\uE001$/.exec(text)?.[1])];
    return alone?.quoted === false && /^(true|false|-?(0|[1-9]\d*)(\.\d+)?)$/.test(filled) ? parseYaml(filled) : filled;
  });
}

function parseEmbedded(text: string, node: ModuleNode): YamlValue {
  try {
    return parseYaml(text, { refuseTrailing: true });
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { file, line } = node.place;
    throw new InputError(
      error.problems.map(({ line: within = 0, problem, remedy }) => ({
        file,
        // Text of several lines starts below its key.
        line: line && line + (text.includes("\n") ? within : 0),
        problem: `${node.label} is not valid YAML: ${problem}`,
        remedy,
      })),
    );
  }
}

function mapText(value: YamlValue, change: (text: string) => YamlValue): YamlValue {
  if (typeof value === "string") return change(value);
  if (Array.isArray(value)) return value.map((item) => mapText(item, change));
  if (!isMap(value)) return value;
  const changed: YamlMap = {};
  for (const [key, item] of Object.entries(value)) setKey(changed, String(change(key)), mapText(item, change));
  return changed;
}
