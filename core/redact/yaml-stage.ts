import { InputError } from "../errors.ts";
import { stringifyJson } from "../json.ts";
import { getKey, isMap, parseYaml, setKey, splitDocuments, stringifyYaml, type YamlValue } from "../yaml/index.ts";
import { HIDDEN } from "./mask.ts";
import { fromByteString, type Recorder, type Stage, toByteString } from "./stage.ts";

export interface YamlRule {
  name: string;
  /** Keys, list indexes or `*`. */
  path: readonly string[];
}

const LARGEST_MB = 16;
/** Stands for the masks of earlier redactors while parsing: unquoted, a mask would read as a broken alias. */
const PLAIN_MASK = "x0HIDDEN0BY0A0REDACTOR0x";

/** Masks the nodes at a path, in every document. It must hold the whole file. JSON stays JSON, for the analyzers. */
export class YamlStage implements Stage {
  #held: string | undefined = "";

  constructor(
    private readonly rule: YamlRule,
    private readonly file: string,
    private readonly record: Recorder,
  ) {}

  /** @throws {InputError} If a YAML or JSON file is too large to hold. Any other file of that size passes. */
  write(text: string): string {
    if (this.#held === undefined) return text;
    this.#held += text;
    if (this.#held.length <= LARGEST_MB * 2 ** 20) return "";
    if (/\.(?:ya?ml|json)$/i.test(this.file)) {
      throw new InputError({
        file: this.file,
        problem: `The file is over ${LARGEST_MB} MB, too large for the yamlPath of redactor "${this.rule.name}"`,
        remedy: "Narrow the redactor's fileSelector, or use a regex",
      });
    }
    const held = this.#held;
    this.#held = undefined;
    return held;
  }

  end(): string {
    const bytes = this.#held ?? "";
    const text = fromByteString(bytes);
    const documents = splitDocuments(text).map((document) => document.text);
    const masked = documents.map((document) => maskDocument(document, this.rule.path));
    if (masked.every((document) => document === undefined)) return bytes;
    const result = toByteString(documents.map((document, index) => masked[index] ?? document).join("---\n"));
    this.record(this.rule.name, 0, bytes.length - result.length, false);
    return result;
  }
}

/** Undefined if the document does not parse, or has nothing at the path. */
function maskDocument(text: string, path: readonly string[]): string | undefined {
  let value: YamlValue;
  try {
    value = restoreMasks(parseYaml(text.replaceAll(HIDDEN, PLAIN_MASK)));
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
  if (!maskAt(value, path)) return undefined;
  return /^\s*[[{]/.test(text) ? `${stringifyJson(value, 2)}\n` : stringifyYaml(value);
}

function restoreMasks(value: YamlValue): YamlValue {
  if (typeof value === "string") return value.replaceAll(PLAIN_MASK, HIDDEN);
  if (Array.isArray(value)) return value.map(restoreMasks);
  if (!isMap(value)) return value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [restoreMasks(key), restoreMasks(item)]));
}

function maskAt(value: YamlValue, [step = "", ...rest]: readonly string[]): boolean {
  if (typeof value !== "object" || value === null) return false;
  const children = value as Record<string, YamlValue>;
  let found = false;
  for (const key of Object.keys(children)) {
    if (step !== "*" && step !== key) continue;
    if (rest.length === 0) setKey(children, key, HIDDEN);
    if (rest.length === 0 || maskAt(getKey(children, key) ?? null, rest)) found = true;
  }
  return found;
}
