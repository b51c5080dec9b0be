import { type OutputUnit, validate } from "@cfworker/json-schema";
import { InputError, type Problem } from "../errors.ts";
import { LIMITS, overLimit } from "../limits.ts";
import { getKey, isMap, listAt, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { pointerSteps, readSchema, type SchemaDocument } from "./schema-document.ts";
import { patternOf } from "./schema-pattern.ts";
import { formatPath } from "./value-paths.ts";

type Path = (string | number)[];

/** Keywords whose failure only announces those that follow it. */
const ANNOUNCERS = new Set(
  "$ref additionalItems additionalProperties allOf dependentSchemas if items patternProperties prefixItems properties unevaluatedItems unevaluatedProperties".split(
    " ",
  ),
);
/** Keywords whose inner failures are not faults of their own. */
const SUMMARIES = new Set(["anyOf", "oneOf", "contains", "minContains", "propertyNames"]);

const TYPE_NAMES: Record<string, string> = {
  array: "a list",
  boolean: "a boolean",
  integer: "an integer",
  null: "null",
  number: "a number",
  object: "a map",
  string: "a string",
};

/** What each keyword demands, from its argument alone: the validator's own words can quote the value. */
const DEMANDS: Record<string, (argument: string) => string> = {
  anyOf: () => "must fit one of the forms that the schema allows",
  const: (value) => `must be ${value}`,
  contains: () => "lacks an item that the schema requires",
  enum: (values) => `must be one of ${values.slice(1, -1)}`,
  exclusiveMaximum: (limit) => `must be less than ${limit}`,
  exclusiveMinimum: (limit) => `must be more than ${limit}`,
  false: () => "is not allowed",
  format: (name) => `must have the format ${name}`,
  maxContains: (count) => `must have at most ${count} matching items`,
  maximum: (limit) => `must be at most ${limit}`,
  maxItems: (count) => `must have at most ${count} items`,
  maxLength: (count) => `must have at most ${count} characters`,
  maxProperties: (count) => `must have at most ${count} keys`,
  minContains: (count) => `must have at least ${count} matching items`,
  minimum: (limit) => `must be at least ${limit}`,
  minItems: (count) => `must have at least ${count} items`,
  minLength: (count) => `must have at least ${count} characters`,
  minProperties: (count) => `must have at least ${count} keys`,
  multipleOf: (factor) => `must be a multiple of ${factor}`,
  not: () => "has a form that the schema forbids",
  oneOf: () => "must fit exactly one of the forms that the schema allows",
  propertyNames: () => "has a key whose name the schema does not allow",
  uniqueItems: () => "must not repeat an item",
};

/** What is wrong with one chart's values. `prefix` leads to them from the top chart's. */
export function findViolations(schema: Uint8Array, file: string, values: YamlMap, prefix: Path): Problem[] {
  const problems = new Map<string, Problem>();
  const { document, errors } = run(schema, file, values);
  let summary: OutputUnit | undefined;
  for (const error of errors) {
    if (summary && isInside(error, summary)) continue;
    summary = SUMMARIES.has(error.keyword) ? error : undefined;
    if (ANNOUNCERS.has(error.keyword)) continue;
    const { path, value } = locate(values, error.instanceLocation);
    for (const [key, demand] of explain(error, document, value)) {
      const name = formatPath([...prefix, ...path, ...key]);
      const problem = `${name ? `The value "${name}"` : "The top level of the values"} ${demand}`;
      problems.set(problem, { file, key: name || undefined, problem });
    }
  }
  return [...problems.values()];
}

function run(schema: Uint8Array, file: string, values: YamlMap): { document: SchemaDocument; errors: OutputUnit[] } {
  try {
    const document = readSchema(schema, file, values);
    const { root, draft, lookup } = document;
    return { document, errors: validate(forValidator(values), root, draft, counted(lookup, file), false).errors };
  } catch (error) {
    if (!(error instanceof RangeError)) throw error;
    throw new InputError({
      file,
      problem: "The schema refers to itself without end",
      remedy: "Break the cycle of $ref",
    });
  }
}

/** Definitions that each use the next one twice take time that doubles with each. */
function counted(lookup: SchemaDocument["lookup"], file: string): SchemaDocument["lookup"] {
  let uses = 0;
  return new Proxy(lookup, {
    get(target, address: string) {
      if (++uses <= LIMITS.schemaReferences) return target[address];
      throw new InputError({
        file,
        ...overLimit("schemaReferences", "Checking the values goes past", "Simplify the schema"),
      });
    },
  });
}

/** The validator knows no bigint. */
function forValidator(value: YamlValue): unknown {
  if (typeof value === "bigint") return Number(value);
  if (Array.isArray(value)) return value.map(forValidator);
  if (!isMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, forValidator(item)]));
}

function isInside(error: OutputUnit, summary: OutputUnit): boolean {
  // A `false` schema is reported without its place in the schema.
  const field = error.keyword === "false" ? "instanceLocation" : "keywordLocation";
  return `${error[field]}/`.startsWith(`${summary[field]}/`) && error.keywordLocation !== summary.keywordLocation;
}

function locate(values: YamlMap, pointer: string): { path: Path; value: YamlValue | undefined } {
  const path: Path = [];
  let value: YamlValue | undefined = values;
  for (const key of pointerSteps(pointer)) {
    const step: string | number = Array.isArray(value) ? Number(key) : key;
    path.push(step);
    value = valueAt(value, step);
  }
  return { path, value };
}

/** The argument of the keyword at a location, which may lead through references. */
function argumentAt({ root, lookup }: SchemaDocument, location: string): YamlValue | undefined {
  let node = root as YamlValue | undefined;
  for (const step of pointerSteps(location)) {
    node = valueAt(node, Array.isArray(node) ? Number(step) : step);
    if (step === "$ref" && typeof node === "string") node = lookup[node] as YamlValue;
  }
  return node;
}

/** Each demand that failed, with the key under the value that it is about, if any. */
function explain(error: OutputUnit, document: SchemaDocument, value: YamlValue | undefined): [Path, string][] {
  const { keyword } = error;
  const argument = argumentAt(document, error.keywordLocation.replace(/dependantRequired$/, "dependentRequired"));
  const missing = (keys: YamlValue[]): string[] => keys.map(String).filter((key) => valueAt(value, key) === undefined);
  if (keyword === "required") return missing(listAt(argument)).map((key) => [[key], "is required"]);
  if (keyword === "dependencies" || keyword === "dependentRequired")
    return Object.keys(isMap(value) ? value : {}).flatMap((present) =>
      missing(listAt(argument, present)).map((key): [Path, string] => [[key], `is required when "${present}" is set`]),
    );
  if (keyword === "type") {
    const wanted = [argument].flat().map((type) => TYPE_NAMES[String(type)]);
    return [[[], `must be ${wanted.join(" or ")}, not ${TYPE_NAMES[typeOf(value)]}`]];
  }
  const pattern = keyword === "format" ? patternOf(String(argument)) : undefined;
  if (pattern !== undefined) return [[[], `must match the pattern ${pattern}`]];
  const bound = document.draft === "4" ? /^m(in|ax)imum$/.exec(keyword)?.[1] : undefined;
  const strict = `exclusiveM${bound}imum`;
  const isStrict = bound && argumentAt(document, error.keywordLocation.replace(/\w+$/, strict)) === true;
  const demand = getKey(DEMANDS, isStrict ? strict : keyword);
  const shown = JSON.stringify(argument) ?? "";
  return [[[], demand ? demand(shown) : `breaks the schema's rule "${keyword}"`]];
}

function typeOf(value: YamlValue | undefined): string {
  if (value === null || value === undefined) return "null";
  return Array.isArray(value) ? "array" : typeof value === "bigint" ? "number" : typeof value;
}
