import { InputError, type Problem } from "../../errors.ts";
import { nearest } from "../../suggest.ts";
import { decodeText } from "../../text.ts";
import { isMap, lineOf, parseYaml, valueAt, type YamlValue } from "../../yaml/index.ts";

interface Source {
  file: string;
  text: string;
  value: YamlValue;
  /** The same with numbers and booleans as they were written, so that 1.10 stays "1.10". */
  written: YamlValue;
}

/** A place in a Module's file: reads what is there, and says where it is when that is wrong. */
export class ModuleNode {
  private constructor(
    private readonly source: Source,
    private readonly path: readonly (string | number)[],
  ) {}

  static parse(bytes: Uint8Array, file: string): ModuleNode {
    const text = decodeText(bytes, file);
    const value = parseYaml(text, { file, strict: true });
    return new ModuleNode({ file, text, value, written: parseYaml(text, { file, scalarsAsText: true }) }, []);
  }

  get value(): YamlValue | undefined {
    return valueAt(this.source.value, ...this.path) ?? undefined;
  }

  get file(): string {
    return this.source.file;
  }

  /** Finding the line parses the file again, so this is for errors. */
  get place(): { file: string; line: number | undefined } {
    return { file: this.file, line: lineOf(this.source.text, this.path) };
  }

  get label(): string {
    const steps = this.path.map((step) => (typeof step === "number" ? `[${step}]` : `.${step}`));
    return steps.join("").slice(1) || "A Module";
  }

  at(...steps: (string | number)[]): ModuleNode {
    return new ModuleNode(this.source, [...this.path, ...steps]);
  }

  problem(problem: string, remedy?: string): Problem {
    return { ...this.place, problem, remedy };
  }

  refuse(problem: string, remedy?: string): never {
    throw new InputError(this.problem(problem, remedy));
  }

  optionalText(): string | undefined {
    if (this.value === undefined) return undefined;
    if (typeof this.value === "object")
      this.refuse(`${this.label} must be text`, 'Quote it, as in "{{ moduleVariable.name }}"');
    return String(valueAt(this.source.written, ...this.path) ?? this.value);
  }

  text(): string {
    return this.optionalText() || this.refuse(`${this.label} is missing`, "Give it a value");
  }

  items(): ModuleNode[] {
    const list = this.value ?? [];
    if (!Array.isArray(list)) this.refuse(`${this.label} must be a list`, 'Start each entry with "- "');
    return list.map((_, index) => this.at(index));
  }

  entries(): [string, ModuleNode][] {
    const map = this.value ?? {};
    if (!isMap(map)) this.refuse(`${this.label} must be a map`, 'Write lines such as "name: value"');
    return Object.keys(map).map((key) => [key, this.at(key)]);
  }

  /** Apollo has fields that it does not publish, so an unknown one is only a warning. */
  expectFields(known: readonly string[], warn: (problem: Problem) => void): void {
    for (const [key, node] of this.entries())
      if (!known.includes(key)) warn(node.problem(`Ignored the unknown field ${node.label}`, choices(key, known)));
  }
}

/** A remedy for a name that is not among `known`. */
export function choices(name: string, known: Iterable<string>): string {
  const all = [...new Set(known)];
  const guess = nearest(name, all);
  if (guess) return `Did you mean "${guess}"?`;
  return all.length > 0 ? `Use one of: ${all.join(", ")}` : "There are none: remove it";
}
