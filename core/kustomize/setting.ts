import { InputError, type Problem } from "../errors.ts";
import { didYouMean } from "../suggest.ts";
import { getKey, isMap, lineOf, type YamlValue } from "../yaml/index.ts";

/** A YAML document, for finding lines in it. */
export interface Source {
  file: string;
  text: string;
  firstLine: number;
}

/** A value in a kustomization or patch. It checks its own type, and knows its place for errors. */
export class Setting {
  readonly value: YamlValue | undefined;
  readonly source: Source;
  readonly #path: (string | number)[];

  constructor(value: YamlValue | undefined, source: Source, path: (string | number)[] = []) {
    this.value = value;
    this.source = source;
    this.#path = path;
  }

  get isSet(): boolean {
    return this.value != null;
  }

  get line(): number {
    return (lineOf(this.source.text, this.#path) ?? 1) + this.source.firstLine - 1;
  }

  problem(problem: string, remedy: string): Problem {
    return { file: this.source.file, line: this.line, problem, remedy };
  }

  fail(problem: string, remedy: string): never {
    throw new InputError(this.problem(problem, remedy));
  }

  /** A field. Like Kustomize, it accepts the name in any case. */
  get(name: string): Setting {
    const map = isMap(this.value) ? this.value : {};
    const lower = name.toLowerCase();
    const key = Object.hasOwn(map, name) ? name : (Object.keys(map).find((k) => k.toLowerCase() === lower) ?? name);
    return new Setting(getKey(map, key), this.source, [...this.#path, key]);
  }

  /** Checks that this is a map with no fields but these. */
  allow(...known: string[]): this {
    const [unknown] = this.unknownFields(...known);
    if (unknown) throw new InputError(unknown);
    return this;
  }

  unknownFields(...known: string[]): Problem[] {
    return this.entries().flatMap(([key, field]) => {
      if (known.includes(key) || known.some((name) => name.toLowerCase() === key.toLowerCase())) return [];
      return field.problem(`Unknown field "${key}"`, didYouMean(key, known) ?? `Use one of: ${known.join(", ")}`);
    });
  }

  entries(): [string, Setting][] {
    if (this.value == null) return [];
    if (!isMap(this.value)) return this.#wrongType("a map", 'Write it as "key: value" lines');
    return Object.keys(this.value).map((key) => [key, this.get(key)]);
  }

  items(): Setting[] {
    if (this.value == null) return [];
    if (!Array.isArray(this.value)) return this.#wrongType("a list", 'Start each item with "- "');
    return this.value.map((item, index) => new Setting(item, this.source, [...this.#path, index]));
  }

  /** Empty when not set. */
  text(): string {
    if (this.value == null) return "";
    if (typeof this.value === "string") return this.value;
    return this.#wrongType("text", typeof this.value === "object" ? "Give a single value" : "Put the value in quotes");
  }

  requiredText(): string {
    return this.text() || this.fail(`${this.#name()} is missing`, "Give it a value");
  }

  oneOf<T extends string>(choices: readonly T[], fallback: T): T {
    const text = this.text() || fallback;
    const choice = choices.find((known) => known === text);
    return choice ?? this.fail(`${this.#name()} cannot be "${text}"`, `Use one of: ${choices.join(", ")}`);
  }

  flag(): boolean {
    if (this.value == null || typeof this.value === "boolean") return this.value === true;
    return this.#wrongType("true or false", "Write it without quotes");
  }

  /** Zero when not set. */
  integer(): number {
    if (this.value == null || Number.isInteger(this.value)) return Number(this.value ?? 0);
    return this.#wrongType("a whole number", "Write it without quotes");
  }

  textMap(): Record<string, string> {
    return Object.fromEntries(this.entries().map(([key, field]) => [key, field.text()]));
  }

  #name(): string {
    const steps = this.#path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
    return steps.join("").replace(/^\./, "") || "The document";
  }

  #wrongType(wanted: string, remedy: string): never {
    return this.fail(`${this.#name()} must be ${wanted}`, remedy);
  }
}
