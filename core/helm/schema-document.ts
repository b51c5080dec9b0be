import type { Schema, SchemaDraft } from "@cfworker/json-schema";
import { InputError, messageOf } from "../errors.ts";
import { compileRegex, type Regex } from "../regex.ts";
import { decodeText } from "../text.ts";
import { getKey, isMap, listAt, scalarText, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { formatFor, keysIn, spellOut } from "./schema-pattern.ts";

/** A values.schema.json, ready for the validator. */
export interface SchemaDocument {
  root: Schema | boolean;
  draft: SchemaDraft;
  /** The target of each `$ref`. */
  lookup: Record<string, Schema | boolean>;
}

const BASE = "file:///values.schema.json";
const DRAFTS: Record<string, SchemaDraft> = {
  "draft-04/schema": "4",
  "draft-06/schema": "7",
  "draft-07/schema": "7",
  "draft/2019-09/schema": "2019-09",
  "draft/2020-12/schema": "2020-12",
  schema: "2020-12",
};
const TYPES = new Set<YamlValue>(["array", "boolean", "integer", "null", "number", "object", "string"]);
const HOLDS_SCHEMAS = new Set(
  "additionalItems additionalProperties allOf anyOf contains else if items not oneOf prefixItems propertyNames then unevaluatedItems unevaluatedProperties".split(
    " ",
  ),
);
const NAMES_SCHEMAS = new Set(
  "$defs definitions dependencies dependentSchemas patternProperties properties".split(" "),
);

/** Keywords that a draft does not know, and so ignores, although the validator would act on them. */
const SINCE_2019 = "dependentRequired dependentSchemas maxContains minContains unevaluatedItems unevaluatedProperties";
const SINCE_7 = "if then else";
const UNKNOWN: Record<string, string> = {
  "draft-04/schema": `const contains propertyNames ${SINCE_7} ${SINCE_2019} prefixItems`,
  "draft-06/schema": `${SINCE_7} ${SINCE_2019} prefixItems`,
  "draft-07/schema": `${SINCE_2019} prefixItems`,
  "draft/2019-09/schema": "format prefixItems",
};

const isNumber = (value: YamlValue): boolean => typeof value === "number";
const isText = (value: YamlValue): boolean => typeof value === "string";
const WELL_FORMED: Record<string, (value: YamlValue) => boolean> = {
  $ref: isText,
  pattern: isText,
  format: isText,
  type: (value) => (Array.isArray(value) ? value.every((type) => TYPES.has(type)) : TYPES.has(value)),
  required: isTexts,
  dependentRequired: (value) => isMap(value) && Object.values(value).every(isTexts),
  ...each("exclusiveMinimum exclusiveMaximum", (value: YamlValue) => isNumber(value) || typeof value === "boolean"),
  ...each("minContains maxContains", isNumber),
  ...each("enum allOf anyOf oneOf prefixItems", Array.isArray),
  ...each("minimum maximum multipleOf minLength maxLength minItems maxItems minProperties maxProperties", isNumber),
  ...each([...NAMES_SCHEMAS].join(" "), isMap),
  dependencies: (value) => isMap(value) && Object.values(value).every((item) => !Array.isArray(item) || isTexts(item)),
};

function isTexts(value: YamlValue): boolean {
  return Array.isArray(value) && value.every(isText);
}

function each<T>(keywords: string, value: T): Record<string, T> {
  return Object.fromEntries(keywords.split(" ").map((keyword) => [keyword, value]));
}

/**
 * Reads a schema of any draft from 4 to 2020-12, which is the default. The result is good for these `values` only.
 * @throws {InputError} If it is malformed, or refers to anything outside itself.
 */
export function readSchema(bytes: Uint8Array, file: string, values: YamlMap): SchemaDocument {
  const text = decodeText(bytes, file);
  let root: YamlValue;
  try {
    root = JSON.parse(text);
  } catch (error) {
    throw new InputError({ file, problem: `The schema is not JSON: ${messageOf(error)}`, remedy: "Correct it" });
  }
  const declared = scalarText(valueAt(root, "$schema") ?? "https://json-schema.org/schema");
  const dialect = /^https?:\/\/json-schema\.org\/([^#]*)#?$/.exec(declared)?.[1] ?? "";
  const draft = getKey(DRAFTS, dialect);
  if (!draft)
    throw new InputError({
      file,
      problem: `The schema's $schema "${declared}" is not a known draft, and is never fetched`,
      remedy: "Name a draft from 4 to 2020-12, such as http://json-schema.org/draft-07/schema#",
    });
  const lookup = new Linker(
    file,
    draft,
    (getKey(UNKNOWN, dialect) ?? "format additionalItems").split(" "),
    values,
  ).link(root);
  return { root: root as Schema, draft, lookup: lookup as SchemaDocument["lookup"] };
}

/** Checks a schema and resolves its references. The validator's own pass indexes every node, which is slower. */
class Linker {
  readonly #file: string;
  readonly #draft: SchemaDraft;
  readonly #unknown: Set<string>;
  readonly #values: YamlMap;
  #keys: Set<string> | undefined;
  readonly #seen = new Set<YamlMap>();
  readonly #named = new Map<string, YamlValue>();
  readonly #references: { node: YamlMap; base: string }[] = [];

  constructor(file: string, draft: SchemaDraft, unknown: string[], values: YamlMap) {
    this.#values = values;
    this.#file = file;
    this.#draft = draft;
    this.#unknown = new Set(unknown);
  }

  link(root: YamlValue): YamlMap {
    this.#named.set(BASE, root);
    this.#visit(root, BASE, "#");
    const lookup: YamlMap = {};
    // The list grows while it is read: a target may lie where no keyword leads.
    for (const { node, base } of this.#references) {
      const written = String(node.$ref);
      const address = URL.parse(written, base)?.href.replace(/#$/, "") ?? written;
      node.$ref = address;
      lookup[address] ??= this.#resolve(address, written);
    }
    return lookup;
  }

  #resolve(address: string, written: string): YamlValue {
    const [document = "", fragment = ""] = address.split("#");
    // Helm lets a URN that it cannot resolve allow anything.
    if (!this.#named.has(document) && document.startsWith("urn:")) return true;
    if (!this.#named.has(document))
      throw new InputError({
        file: this.#file,
        problem: `The schema refers to "${written}", which is outside it and is never fetched`,
        remedy: "Copy that definition into the schema, under $defs",
      });
    let target = this.#named.get(fragment.startsWith("/") ? document : address);
    if (fragment.startsWith("/"))
      for (const step of pointerSteps(fragment)) target = valueAt(target, Array.isArray(target) ? Number(step) : step);
    if (target === undefined) this.#refuse(`refers to "${written}", which it does not contain`);
    this.#visit(target, document, written);
    return target;
  }

  #visit(node: YamlValue, outerBase: string, place: string): void {
    if (typeof node === "boolean") return;
    if (!isMap(node)) this.#refuse(`has neither a map nor true or false at ${place}`);
    if (this.#seen.has(node)) return;
    this.#seen.add(node);
    const base = this.#identify(node, outerBase);
    for (const keyword in node) {
      const value = node[keyword] ?? null;
      if (this.#unknown.has(keyword)) delete node[keyword];
      else if (getKey(WELL_FORMED, keyword)?.(value) === false)
        this.#refuse(`has a malformed "${keyword}" at ${place}`);
      else if (keyword === "$ref") this.#references.push({ node, base });
      else if (NAMES_SCHEMAS.has(keyword) || (HOLDS_SCHEMAS.has(keyword) && Array.isArray(value))) {
        for (const [name, inner] of Object.entries(value as YamlMap))
          if (keyword !== "dependencies" || !Array.isArray(inner))
            this.#visit(inner, base, `${place}/${keyword}/${name}`);
      } else if (HOLDS_SCHEMAS.has(keyword)) this.#visit(value, base, `${place}/${keyword}`);
    }
    this.#rewritePatterns(node, place);
    // A dynamic reference goes to its nearest anchor, which is all that one self-contained resource can mean by it.
    for (const keyword of ["$dynamicRef", "$recursiveRef"]) {
      if (typeof node[keyword] !== "string") continue;
      const reference = { $ref: node[keyword] };
      delete node[keyword];
      node.allOf = [...(Array.isArray(node.allOf) ? node.allOf : []), reference];
      this.#references.push({ node: reference, base });
    }
  }

  /** Records the names that a node gives itself, and returns the base of the references in it. */
  #identify(node: YamlMap, outerBase: string): string {
    const id = this.#draft === "4" ? node.id : node.$id;
    const isHidden = node.$ref !== undefined && (this.#draft === "4" || this.#draft === "7");
    let base = outerBase;
    if (typeof id === "string" && !isHidden) {
      const address = URL.parse(id, outerBase)?.href.replace(/#$/, "") ?? outerBase;
      if (!this.#named.has(address)) this.#named.set(address, node);
      base = address.split("#")[0] ?? address;
    }
    const anchor = node.$anchor ?? node.$dynamicAnchor;
    if (typeof anchor === "string") this.#named.set(`${base}#${anchor}`, node);
    return base;
  }

  #rewritePatterns(node: YamlMap, place: string): void {
    const { pattern, patternProperties } = node;
    if (typeof pattern === "string") {
      delete node.pattern;
      const format = formatFor(this.#regex(pattern, place));
      if (node.format === undefined) node.format = format;
      else node.allOf = [...listAt(node.allOf), { format }];
    }
    if (!isMap(patternProperties)) return;
    this.#keys ??= keysIn(this.#values);
    const keys = this.#keys;
    node.patternProperties = Object.fromEntries(
      Object.entries(patternProperties).map(([source, inner], at) => [
        spellOut(this.#regex(source, place), keys, at),
        inner,
      ]),
    );
  }

  #regex(pattern: string, place: string): Regex {
    try {
      return compileRegex(pattern);
    } catch {
      this.#refuse(`has a pattern at ${place} that cannot be used: ${pattern}`);
    }
  }

  #refuse(fault: string): never {
    throw new InputError({ file: this.#file, problem: `The schema ${fault}`, remedy: "Correct the schema" });
  }
}

/** The keys in a JSON pointer that is written as a URI fragment. */
export function pointerSteps(pointer: string): string[] {
  const decoded = pointer.replace(/(?:%[\da-f]{2})+/gi, (run) =>
    Buffer.from(run.replaceAll("%", ""), "hex").toString(),
  );
  return decoded
    .split("/")
    .slice(1)
    .map((step) => step.replaceAll("~1", "/").replaceAll("~0", "~"));
}
