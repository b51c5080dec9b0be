import { InputError } from "../errors.ts";
import { compileGlob } from "../glob.ts";
import type { Regex } from "../regex.ts";
import { isMap, lineOf, parseYaml, splitDocuments, valueAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { LinePattern } from "./pattern.ts";
import { type LineRule, literalFinder, patternFinder } from "./rules.ts";
import type { YamlRule } from "./yaml-stage.ts";

/** One entry of `spec.redactors`, compiled. */
export interface Redactor {
  name: string;
  /** Empty for every file. */
  files: readonly Regex[];
  lineRules: readonly LineRule[];
  yamlRules: readonly YamlRule[];
}

/** Where a document came from, for errors. */
export interface RedactorSource {
  file: string;
  /** The document alone. */
  text?: string | undefined;
  /** The line of the file on which it starts. Default 1. */
  line?: number | undefined;
}

type Path = (string | number)[];

const API_VERSIONS = ["troubleshoot.sh/v1beta2", "troubleshoot.replicated.com/v1beta1"];

/**
 * Compiles a file of Redactor documents. Other kinds may stand beside them.
 * @throws {InputError} If it has none, or one does not compile.
 */
export function parseRedactors(text: string, file: string): Redactor[] {
  const documents = splitDocuments(text).flatMap((part) => {
    const document = parseYaml(part.text, { file, firstLine: part.line, scalarsAsText: true, strict: true });
    return isMap(document) && document.kind === "Redactor" ? [{ document, ...part }] : [];
  });
  if (documents.length === 0) {
    const remedy = `Start it with "apiVersion: ${API_VERSIONS[0]}" and "kind: Redactor"`;
    throw new InputError({ file, problem: "The file holds no Redactor", remedy });
  }
  return documents.flatMap(({ document, ...part }) => compileRedactors(document, { file, ...part }));
}

/**
 * Compiles one Redactor document. An unknown field is refused, since a misspelt rule would leak without a sign.
 * @throws {InputError} Naming the redactor.
 */
export function compileRedactors(document: YamlMap, source: RedactorSource): Redactor[] {
  const spec = new Fields(document, source, "The Redactor");
  if (!API_VERSIONS.includes(spec.text(["apiVersion"]))) {
    spec.refuse(["apiVersion"], "has an apiVersion that is not supported", `Use ${API_VERSIONS[0]}`);
  }
  spec.allow(["spec"], ["redactors", "uri"]);
  return spec.items(["spec", "redactors"]).map((path, index) => {
    const name = spec.text([...path, "name"]) || `unnamed-${index}`;
    return compileEntry(new Fields(document, source, `Redactor "${name}"`), path, name);
  });
}

function compileEntry(fields: Fields, entry: Path, name: string): Redactor {
  const [selector, removals] = [
    [...entry, "fileSelector"],
    [...entry, "removals"],
  ];
  fields.allow(entry, ["name", "fileSelector", "removals"]);
  fields.allow(selector, ["file", "files"]);
  fields.allow(removals, ["values", "regex", "yamlPath"]);

  const globs = [[...selector, "file"], ...fields.items([...selector, "files"])].filter((path) => fields.text(path));
  const values = fields.items([...removals, "values"]).flatMap((path, index): LineRule[] => {
    // A template over an optional setting leaves an empty value.
    const value = fields.text(path);
    return value ? [{ name: `${name}.literal.${index}`, isDefault: false, redactor: literalFinder(value) }] : [];
  });
  const patterns = fields.items([...removals, "regex"]).map((path, index): LineRule => {
    fields.allow(path, ["selector", "redactor"]);
    const finder = (key: string): LineRule["redactor"] =>
      patternFinder(fields.compile([...path, key], "regex", (text) => new LinePattern(text)));
    if (!fields.text([...path, "redactor"])) fields.refuse(path, 'has a regex without "redactor"', "Add the pattern");
    const selector = fields.text([...path, "selector"]) ? finder("selector") : undefined;
    const type = selector ? "multiLine" : "regex";
    return { name: `${name}.${type}.${index}`, isDefault: false, redactor: finder("redactor"), selector };
  });
  return {
    name,
    files: globs.map((path) => fields.compile(path, "file selector", compileGlob)),
    lineRules: [...values, ...patterns],
    yamlRules: fields
      .items([...removals, "yamlPath"])
      .map((path, index) => ({ name: `${name}.yaml.${index}`, path: fields.text(path).split(".") })),
  };
}

/** Reads a document's fields by path, and refuses those of the wrong shape. */
class Fields {
  constructor(
    private readonly document: YamlMap,
    private readonly source: RedactorSource,
    private readonly subject: string,
  ) {}

  text(path: Path): string {
    const value = this.#at(path) ?? "";
    if (typeof value === "object") this.refuse(path, `needs text at ${path.slice(-2).join(".")}`, "Put it in quotes");
    return String(value);
  }

  /** The path of each item of a list. */
  items(path: Path): Path[] {
    const value = this.#at(path) ?? [];
    if (!Array.isArray(value)) this.refuse(path, `needs a list at "${path.at(-1)}"`, 'Start each item with "- "');
    return value.map((_, index) => [...path, index]);
  }

  allow(path: Path, keys: readonly string[]): void {
    const value = this.#at(path) ?? {};
    const remedy = `The fields here are ${keys.join(", ")}`;
    if (!isMap(value)) this.refuse(path, `needs a map at ${path.slice(-2).join(".")}`, remedy);
    const unknown = Object.keys(value).find((key) => !keys.includes(key));
    if (unknown !== undefined) this.refuse([...path, unknown], `has an unknown field "${unknown}"`, remedy);
  }

  compile<T>(path: Path, what: string, compile: (text: string) => T): T {
    try {
      return compile(this.text(path));
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      const remedy = "Correct it: without this redactor, a bundle could leak what it hides";
      return this.refuse(path, `has a ${what} that does not compile: ${error.message}`, remedy);
    }
  }

  refuse(path: Path, fault: string, remedy: string): never {
    const { file, text, line: first } = this.source;
    const line = text === undefined ? first : (lineOf(text, path) ?? 1) + (first ?? 1) - 1;
    throw new InputError({ file, line, problem: `${this.subject} ${fault}`, remedy });
  }

  #at(path: Path): YamlValue | undefined {
    return valueAt(this.document, ...path);
  }
}
