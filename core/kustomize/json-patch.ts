import { LIMITS, overLimit } from "../limits.ts";
import { getKey, isMap, type YamlValue } from "../yaml/index.ts";
import { withKey } from "./edit.ts";
import type { Setting } from "./setting.ts";

const OPERATIONS = ["add", "remove", "replace", "move", "copy", "test"] as const;

type Change = { op: "add" | "replace"; value: YamlValue } | { op: "remove" };
type Fail = (cause: string) => never;

/**
 * Applies RFC 6902 operations, leaving `document` unchanged. As in Kustomize, an index may count from the end,
 * and `replace` may add a key to a map.
 * @param subject Names the document in errors.
 */
export function applyJsonPatch(document: YamlValue, patch: Setting, subject: string): YamlValue {
  const copied = { values: 0 };
  return patch.items().reduce((current, operation) => applyOperation(current, operation, subject, copied), document);
}

function applyOperation(
  document: YamlValue,
  operation: Setting,
  subject: string,
  copied: { values: number },
): YamlValue {
  operation.get("op").requiredText();
  const op = operation.get("op").oneOf(OPERATIONS, "test");
  const fail: Fail = (cause) =>
    operation.fail(
      `Cannot ${op} ${operation.get("path").text()} in ${subject}: ${cause}`,
      "Compare the operation with the object as it is before this patch",
    );
  const path = readPointer(operation.get("path"));
  const value = operation.get("value").value ?? null;
  if (op === "test") {
    if (find(document, path.slice(0, -1)) === undefined) fail("what should hold it does not exist");
    return Bun.deepEquals(find(document, path) ?? null, value) ? document : fail("it has another value");
  }
  if (op !== "move" && op !== "copy") return change(document, path, { op, value }, fail);
  const from = readPointer(operation.get("from"));
  const taken = find(document, from);
  if (taken === undefined) return fail(`${operation.get("from").text()} does not exist`);
  if (op === "copy") copied.values += weightOf(taken);
  if (copied.values > LIMITS.yamlAliasNodes) {
    const { problem, remedy } = overLimit("yamlAliasNodes", "The patch copies more than", "Copy less");
    operation.fail(problem, remedy);
  }
  const rest = op === "move" ? change(document, from, { op: "remove" }, fail) : document;
  return change(rest, path, { op: "add", value: taken }, fail);
}

/** How many values it holds. As with aliases, a long text counts as several. */
function weightOf(value: YamlValue): number {
  if (typeof value !== "object" || value === null) return 1 + (typeof value === "string" ? value.length >> 6 : 0);
  return Object.entries(value).reduce((sum, [key, item]) => sum + (key.length >> 6) + weightOf(item), 1);
}

function readPointer(pointer: Setting): string[] {
  const text = pointer.isSet ? pointer.text() : pointer.requiredText();
  if (text && !text.includes("/")) pointer.fail(`"${text}" is not a JSON pointer`, 'Write it as "/spec/replicas"');
  return text
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}

function indexIn(length: number, step: string): number | undefined {
  if (!/^[-+]?\d+$/.test(step)) return undefined;
  const index = Number(step) < 0 ? Number(step) + length : Number(step);
  return index >= 0 && index < length ? index : undefined;
}

function find(document: YamlValue, path: string[]): YamlValue | undefined {
  return path.reduce<YamlValue | undefined>((node, step) => {
    if (Array.isArray(node)) return node[indexIn(node.length, step) ?? -1];
    return isMap(node) ? getKey(node, step) : undefined;
  }, document);
}

function change(node: YamlValue, [step, ...rest]: string[], edit: Change, fail: Fail): YamlValue {
  if (step === undefined) return edit.op === "remove" ? fail("that is the whole object") : edit.value;
  if (Array.isArray(node)) {
    if (rest.length === 0 && edit.op === "add") {
      const place = step === "-" ? node.length : indexIn(node.length + 1, step);
      return node.toSpliced(place ?? fail(`the list has no place ${step}`), 0, edit.value);
    }
    const index = indexIn(node.length, step) ?? fail(`the list has no item ${step}`);
    if (rest.length === 0 && edit.op === "remove") return node.toSpliced(index, 1);
    return node.with(index, change(node[index] ?? null, rest, edit, fail));
  }
  if (!isMap(node)) return fail(`what should hold "${step}" is not a map or a list`);
  const child = getKey(node, step);
  if (rest.length === 0 && edit.op !== "remove") return withKey(node, step, edit.value);
  if (child === undefined) return fail(`"${step}" does not exist`);
  return withKey(node, step, rest.length === 0 ? undefined : change(child, rest, edit, fail));
}
