/** Analyzers that compare a part of a structured file with a value. */
import { parseJsonPath } from "../../jsonpath.ts";
import { withIntegers } from "../../template/lookup.ts";
import { isMap, parseYaml, stringifyYaml, valueAt, type YamlMap, type YamlValue } from "../../yaml/index.ts";
import { type Analyzer, type Finding, NotRun, requiredText, textAt, textsAt } from "./analyzer.ts";
import { clusterFiles, nameOf, namespacedFiles } from "./collected.ts";
import { filledIn, findingOf, outcomesFor, parseTruth, unmatched } from "./outcomes.ts";
import { judgeText, parseTextWhen, pathOf, validatePatterns } from "./text.ts";

/** Text that is the same for equal values. */
function canonical(value: YamlValue, ordered: boolean): string {
  if (Array.isArray(value)) {
    const items = value.map((item) => canonical(item, ordered));
    return `[${ordered ? items : items.sort()}]`;
  }
  if (!isMap(value)) return typeof value === "string" ? JSON.stringify(value) : String(value);
  return `{${Object.entries(value)
    .map(([key, item]) => `${JSON.stringify(key)}:${canonical(item, ordered)}`)
    .sort()}}`;
}

/** Follows a path such as `items.[0].name`. */
function follow(root: YamlValue, path: string): YamlValue | undefined {
  const steps = [...path.matchAll(/\[(\d+)\]|[^.[\]]+/g)].map(([key, index]) => (index ? Number(index) : key));
  return valueAt(root, ...steps);
}

/** What is not there equals nothing. */
function byEquality(fields: YamlMap, actual: YamlValue | undefined, expected: YamlValue, ordered: boolean): Finding {
  const equal = actual !== undefined && canonical(actual, ordered) === canonical(expected, ordered);
  const observed = `The value is ${actual === undefined ? "missing" : equal ? "as expected" : "not as expected"}`;
  const [outcome] = outcomesFor(fields, equal);
  return outcome ? findingOf({ ...outcome, message: outcome.message || observed }) : unmatched(observed);
}

function expectedAt(fields: YamlMap, key: string, parse: (text: string) => YamlValue): YamlValue {
  const value = valueAt(fields, key);
  if (value === undefined) throw new SyntaxError(`"${key}" is missing`);
  try {
    return typeof value === "string" ? parse(value) : value;
  } catch {
    throw new SyntaxError(`"${key}" is not valid ${parse === parseYaml ? "YAML" : "JSON"}`);
  }
}

function fileComparer(parse: (text: string) => YamlValue, ordered: boolean): Analyzer {
  return {
    title: (fields) => textAt(fields, "collectorName") || textAt(fields, "fileName") || "Comparison",
    needs: (fields) => [pathOf(fields)],
    validate(fields) {
      expectedAt(fields, "value", parse);
      if (textAt(fields, "jsonPath")) parseJsonPath(textAt(fields, "jsonPath"));
    },
    parseWhen: parseTruth,
    run({ fields, collected }) {
      const data = collected.data(collected.matching(pathOf(fields))[0] ?? pathOf(fields));
      const [path, jsonPath] = [textAt(fields, "path"), textAt(fields, "jsonPath")];
      const found = jsonPath && !path ? parseJsonPath(jsonPath)(data) : [follow(data, path)];
      const actual = found.length > 1 ? found.map((item) => item ?? null) : found[0];
      return [filledIn(byEquality(fields, actual, expectedAt(fields, "value", parse), ordered), withIntegers(data))];
    },
  };
}

export const jsonCompare: Analyzer = fileComparer((text) => JSON.parse(text) as YamlValue, false);
export const yamlCompare: Analyzer = fileComparer(parseYaml, true);

/** Where a kind is filed, unless that is under its name and an "s". */
const FILED_AS = new Map([
  ["storageclass", "storage-classes"],
  ["customresourcedefinition", "custom-resource-definitions"],
  ["crd", "custom-resource-definitions"],
  ["persistentvolume", "pvs"],
  ["persistentvolumeclaim", "pvcs"],
  ["ingress", "ingress"],
  ["endpoints", "endpoints"],
  ["networkpolicy", "network-policy"],
  ["poddisruptionbudget", "pod-disruption-budgets"],
  ["priorityclass", "priorityclasses"],
  ["resourcequota", "resource-quota"],
]);

function resourceOf(fields: YamlMap): string {
  const kind = textAt(fields, "kind").toLowerCase();
  return FILED_AS.get(kind) ?? `${kind}s`;
}

const hasPattern = (fields: YamlMap): boolean => Boolean(textAt(fields, "regex") || textAt(fields, "regexGroups"));

export const clusterResource: Analyzer = {
  title: (fields) => `${textAt(fields, "kind")} ${textAt(fields, "name")}`,
  needs: (fields) => [
    ...clusterFiles(resourceOf(fields)),
    ...namespacedFiles(resourceOf(fields), textsAt(fields, "namespace")),
  ],
  validate(fields) {
    for (const key of ["kind", "name"]) requiredText(fields, key);
    if (hasPattern(fields)) validatePatterns(fields);
    else expectedAt(fields, "expectedValue", parseYaml);
  },
  parseWhen: parseTextWhen,
  run({ fields, collected, namespace }) {
    const [resource, name] = [resourceOf(fields), textAt(fields, "name")];
    const what = `${textAt(fields, "kind")} ${name}`;
    const clusterScoped = parseTruth(textAt(fields, "clusterScoped") || "false");
    if (resource === "secrets") throw new NotRun("Secrets are not collected with the cluster's resources");
    const objects = clusterScoped ? collected.objects(resource) : collected.objectsIn(resource, [namespace]);
    const object = objects.find((one) => nameOf(one) === name);
    if (!object) return [{ isFail: true, message: `${what} was not found` }];
    const actual = follow(object, textAt(fields, "yamlPath"));
    if (hasPattern(fields)) return judgeText(fields, actual === undefined ? "" : stringifyYaml(actual), what);
    return [byEquality(fields, actual, expectedAt(fields, "expectedValue", parseYaml), true)];
  },
};
