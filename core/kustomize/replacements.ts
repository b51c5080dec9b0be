import { describeId, type ObjectId } from "../manifest.ts";
import { getKey, isMap, parseYaml, scalarText, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { mapItems, withKey } from "./edit.ts";
import { matchesKind, readKindFilter } from "./field-spec.ts";
import { type Layer, readSettings } from "./layer.ts";
import { effectiveNamespace, type Resource } from "./resources.ts";
import {
  compileMetadataFilter,
  compilePattern,
  describeTarget,
  reportUnmatched,
  selectorCandidates,
  TARGET_FIELDS,
} from "./select.ts";
import type { Setting } from "./setting.ts";

const ID_FIELDS = ["group", "version", "kind", "name", "namespace"];
const OPTIONS = ["delimiter", "index", "create", "encoding"];
const DEFAULT_PATH = "metadata.name";
const ITEM_FILTER = /^\[([^=]*)=(.*)\]$/;

/** Applies a `replacements` list: each entry copies one field's value into others. */
export function applyReplacements(layer: Layer, list: Setting): void {
  for (const entry of list.items()) {
    const path = entry.get("path");
    if (path.isSet) entry.allow("path");
    const replacements = path.isSet
      ? readSettings(layer, path).flatMap((file) => (Array.isArray(file.value) ? file.items() : [file]))
      : [entry];
    for (const replacement of replacements) {
      const targets = replacement.allow("source", "sourceValue", "targets").get("targets");
      const [source, literal] = [replacement.get("source"), replacement.get("sourceValue")];
      if (!targets.isSet || source.isSet === literal.isSet) {
        replacement.fail(
          "A replacement needs one source, and targets",
          'Give "source" or "sourceValue", and "targets"',
        );
      }
      const value = literal.isSet ? literal.text() : readSource(layer, source);
      for (const target of targets.items()) writeTarget(layer, target, value);
    }
  }
}

/** Splits `spec.containers.[name=a.b].image` or `metadata.annotations.[a.b/c]` at the dots between steps. */
export function splitFieldPath(path: string): string[] {
  return (path.match(/\[[^\]]*\](?=\.|$)|(?:\\\.|[^.])+/g) ?? []).map((step) =>
    ITEM_FILTER.test(step) ? step : step.replace(/^\[(.*)\]$/, "$1").replaceAll("\\.", "."),
  );
}

export function readField(object: YamlValue, steps: string[]): YamlValue | undefined {
  return steps.reduce<YamlValue | undefined>((node, step) => {
    if (!Array.isArray(node)) return valueAt(node, step);
    const [, key, wanted] = ITEM_FILTER.exec(step) ?? [];
    if (wanted === undefined) return step === "-" ? node.at(-1) : node[Number(step)];
    return node.find((item) => scalarText(key ? valueAt(item, key) : item) === wanted);
  }, object);
}

/** Unlike a patch's target, these names are not patterns. */
function compileIdFilter(selector: Setting): (resource: Resource) => boolean {
  const [kind, name, namespace] = [
    readKindFilter(selector),
    selector.get("name").text(),
    selector.get("namespace").text(),
  ];
  const matches = (id: ObjectId): boolean =>
    matchesKind(kind, id) && (!name || id.name === name) && (!namespace || effectiveNamespace(id) === namespace);
  return ({ id, earlierIds }) => matches(id) || earlierIds.some(matches);
}

function findById({ resources }: Layer, selector: Setting): Resource[] {
  const name = selector.get("name").text();
  return (name ? resources.named(name) : (selectorCandidates(resources, selector) ?? [...resources])).filter(
    compileIdFilter(selector),
  );
}

function readSource(layer: Layer, source: Setting): YamlValue {
  const [resource, another] = findById(layer, source.allow(...ID_FIELDS, "fieldPath", "options"));
  if (!resource || another) {
    const problem = `The source, ${describeTarget(source)}, matches ${another ? "several objects" : "no object"}`;
    return source.fail(problem, "Give the kind, name and namespace of exactly one");
  }
  const path = source.get("fieldPath").text() || DEFAULT_PATH;
  const value = readField(resource.object, splitFieldPath(path));
  if (value == null || (typeof value === "object" && Object.keys(value).length === 0)) {
    return source.fail(`${describeId(resource.id)} has no ${path}`, "Correct fieldPath");
  }
  const options = source.get("options").allow(...OPTIONS);
  const delimiter = options.get("delimiter").text();
  if (!delimiter) return value;
  if (typeof value === "object") options.fail(`${path} is not a single value`, "Remove the delimiter");
  const index = options.get("index").integer();
  return (
    scalarText(value).split(delimiter)[index] ??
    options.fail(`${path} has no part ${index}`, "Correct the index, which counts from 0")
  );
}

function writeTarget(layer: Layer, target: Setting, value: YamlValue): void {
  const select = target
    .allow("select", "reject", "fieldPaths", "options")
    .get("select")
    .allow(...TARGET_FIELDS);
  if (!select.isSet) target.fail("The target selects nothing", 'Add "select" with a kind or name');
  const rejections = target
    .get("reject")
    .items()
    .flatMap((reject) => {
      const given = reject
        .allow(...TARGET_FIELDS)
        .entries()
        .flatMap(([key, field]) => (field.text() ? [key] : []));
      return [
        ...(given.some((key) => ID_FIELDS.includes(key)) ? [compileIdFilter(reject)] : []),
        ...(given.some((key) => !ID_FIELDS.includes(key)) ? [compileMetadataFilter(reject)] : []),
      ];
    });
  const selected = findById(layer, select).filter(compileMetadataFilter(select));
  if (selected.length === 0) {
    const problem = `Replacement targets ${describeTarget(select)}, which matches no object`;
    const wanted = { kind: select.get("kind").text(), name: select.get("name").text() };
    reportUnmatched(layer, { entry: target, problem, wanted, fatal: false });
  }
  const paths = target
    .get("fieldPaths")
    .items()
    .map((path) => path.requiredText());
  for (const resource of selected) {
    if (rejections.some((rejects) => rejects(resource))) continue;
    for (const path of paths.length > 0 ? paths : [DEFAULT_PATH]) {
      layer.resources.update(resource, writeField(resource, target, path, value));
    }
  }
}

function writeField(resource: Resource, target: Setting, path: string, value: YamlValue): YamlMap {
  const options = target.get("options").allow(...OPTIONS);
  const create = options.get("create").flag();
  let written = false;

  function visit(node: YamlValue | undefined, [step, ...rest]: string[]): YamlValue | undefined {
    if (node === undefined && !create) return node;
    if (step === undefined) {
      written = true;
      const combined = combine(node, value, options);
      if (node == null || typeof node === "object" || typeName(node) === typeName(combined)) return combined;
      const problem = `${path} of ${describeId(resource.id)} is ${typeName(node)}, and the source is ${typeName(combined)}`;
      return target.fail(problem, "Correct the path of the source or the target");
    }
    const [, key, wanted] = ITEM_FILTER.exec(step) ?? [];
    const parent = node ?? (create ? (wanted !== undefined || /^(\d+|\*)$/.test(step) ? [] : {}) : null);
    if (isMap(parent)) return withKey(parent, step, visit(getKey(parent, step), rest));
    if (!Array.isArray(parent)) return node;
    const pattern = wanted === undefined ? undefined : compilePattern(target, wanted, "%");
    const matches = (item: YamlValue, index: number): boolean =>
      pattern ? pattern.test(scalarText(key ? valueAt(item, key) : item)) : step === "*" || step === String(index);
    if (create && !parent.some(matches) && (wanted !== undefined || step === String(parent.length))) {
      return [...parent, visit(key && wanted !== undefined ? { [key]: wanted } : wanted, rest) ?? null];
    }
    return mapItems(parent, (item, index) => (matches(item, index) ? (visit(item, rest) ?? item) : item));
  }

  const edited = visit(resource.object, splitFieldPath(path));
  if (written && isMap(edited)) return edited;
  return target.fail(`${describeId(resource.id)} has no ${path}`, 'Correct the path, or add "options: {create: true}"');
}

function typeName(value: YamlValue): string {
  if (typeof value === "object") return "a map or a list";
  if (typeof value === "string") return "text";
  return typeof value === "boolean" ? "true or false" : "a number";
}

/** Text stays text; any other single value, and a new field, takes the type that the new text spells. */
function combine(old: YamlValue | undefined, value: YamlValue, options: Setting): YamlValue {
  const delimiter = options.get("delimiter").text();
  let text = scalarText(value);
  if (delimiter) {
    if (old && typeof old === "object") options.fail("The field is not a single value", "Remove the delimiter");
    const parts = scalarText(old).split(delimiter);
    const index = options.get("index").integer();
    text = (index < 0 ? [text, ...parts] : parts.toSpliced(index, 1, text)).join(delimiter);
  } else if (typeof value === "object" || (old && typeof old === "object")) return value;
  if (old == null && /^(null|Null|NULL|~|)$/.test(text)) return null;
  return typeof old !== "string" && /^([-+]?[\d.][\w.+-]*|true|false)$/i.test(text) ? parseYaml(text) : text;
}
