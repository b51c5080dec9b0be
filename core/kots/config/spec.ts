import { InputError, type Problem } from "../../errors.ts";
import { isMap, lineOf, mapAt, parseYaml, stringAt, valueAt, type YamlValue } from "../../yaml/index.ts";

/** One YAML document of a release, and the line of its file on which it starts. */
export interface SourceDocument {
  file: string;
  line: number;
  text: string;
  /** For a config that is not a KOTS Config: where its groups are, and what each text means in a Config's terms. */
  dialect?: { groups: Path; translate(path: Path, text: string): string } | undefined;
}

export type Path = readonly (string | number)[];

/** Text from the Config that may hold a template, and where it stands. */
export interface Field {
  text: string;
  path: Path;
}

/** A manifest, or a list element in one, that is copied for each instance of a repeatable item. */
export interface RepeatTemplate {
  apiVersion: string;
  kind: string;
  name: string;
  namespace?: string | undefined;
  yamlPath?: string | undefined;
}

export interface ItemSpec {
  name: string;
  type: string;
  path: Path;
  title: Field;
  helpText: Field;
  when: Field;
  value: Field;
  default: Field;
  filename: Field;
  affix: Field;
  /** Also true for types that take no input, such as labels. */
  readonly: boolean;
  hidden: boolean;
  required: boolean;
  recommended: boolean;
  repeatable: boolean;
  choices: { name: Field; title: Field; recommended: boolean }[];
  validation: { pattern: Field; message: Field };
  minimumCount: number;
  /** The vendor's instances of a repeatable item. */
  instances: Map<string, Field>;
  templates: RepeatTemplate[];
}

export interface GroupSpec {
  name: string;
  title: Field;
  description: Field;
  when: Field;
  items: ItemSpec[];
}

export const CHOICE_TYPES: ReadonlySet<string> = new Set(["radio", "dropdown", "select", "select_one", "select_many"]);
const EDITABLE_TYPES: ReadonlySet<string> = new Set(["text", "textarea", "password", "file", "bool", ...CHOICE_TYPES]);

/** A Config resource as the vendor wrote it, before any templating. */
export class ConfigSpec {
  readonly file: string;
  readonly groups: GroupSpec[];
  /** By name. Names are global across groups; of two items with one name, the later gives the value. */
  readonly items = new Map<string, ItemSpec>();
  readonly #source: SourceDocument;
  readonly #typed: YamlValue;
  readonly #written: YamlValue;
  readonly #problems: Problem[] = [];

  /** @throws {InputError} With every field that has the wrong shape. */
  constructor(source: SourceDocument = { file: "", line: 1, text: "" }) {
    this.#source = source;
    this.file = source.file;
    const options = { file: source.file, firstLine: source.line };
    this.#typed = source.text ? parseYaml(source.text, options) : null;
    this.#written = source.text ? parseYaml(source.text, { ...options, scalarsAsText: true }) : null;
    this.groups = this.#entries(source.dialect?.groups ?? ["spec", "groups"]).map((path) => this.#group(path));
    if (this.#problems.length > 0) throw new InputError(this.#problems);
    for (const group of this.groups) for (const item of group.items) this.items.set(item.name, item);
  }

  /** The file and line of a node, or of line `within` of its text. It parses the document again: use it for errors. */
  locate(path: Path, within = 1): { file: string; line: number } {
    const { file, line, text } = this.#source;
    const start = lineOf(text, path) ?? 1;
    const isBlock = /:\s+[|>][-+\d]*\s*(#.*)?$/.test(text.split("\n")[start - 1] ?? "");
    return { file, line: line + start - 1 + (isBlock ? within : 0) };
  }

  #group(path: Path): GroupSpec {
    return {
      name: this.#text(...path, "name"),
      title: this.#field(...path, "title"),
      description: this.#field(...path, "description"),
      when: this.#when(path),
      items: this.#entries([...path, "items"]).map((item) => this.#item(item)),
    };
  }

  #item(path: Path): ItemSpec {
    const name = this.#text(...path, "name");
    const type = this.#text(...path, "type") || "text";
    const count = this.#text(...path, "minimumCount");
    if (!name && EDITABLE_TYPES.has(type)) this.#refuse(path, "A config item has no name", "Give it a name");
    if (!/^\d{0,4}$/.test(count))
      this.#refuse([...path, "minimumCount"], '"minimumCount" must be a whole number below 10000');
    return {
      name,
      type,
      path,
      title: this.#field(...path, "title"),
      helpText: this.#field(...path, "help_text"),
      when: this.#when(path),
      value: this.#value([...path, "value"], type),
      default: this.#value([...path, "default"], type),
      filename: this.#field(...path, "filename"),
      affix: this.#field(...path, "affix"),
      readonly: this.#flag(path, "readonly") || !EDITABLE_TYPES.has(type),
      hidden: this.#flag(path, "hidden"),
      required: this.#flag(path, "required"),
      recommended: this.#flag(path, "recommended"),
      repeatable: this.#flag(path, "repeatable"),
      choices: this.#entries([...path, "items"]).map((choice) => ({
        name: this.#field(...choice, "name"),
        title: this.#field(...choice, "title"),
        recommended: this.#flag(choice, "recommended"),
      })),
      validation: {
        pattern: this.#field(...path, "validation", "regex", "pattern"),
        message: this.#field(...path, "validation", "regex", "message"),
      },
      minimumCount: Number(count),
      instances: this.#instances([...path, "valuesByGroup"]),
      templates: this.#entries([...path, "templates"]).map((template) => ({
        apiVersion: this.#text(...template, "apiVersion"),
        kind: this.#text(...template, "kind"),
        name: this.#text(...template, "name"),
        namespace: this.#text(...template, "namespace") || undefined,
        yamlPath: this.#text(...template, "yamlPath") || undefined,
      })),
    };
  }

  #instances(path: Path): Map<string, Field> {
    const instances = new Map<string, Field>();
    for (const [group, values] of Object.entries(mapAt(this.#written, ...path))) {
      for (const name of Object.keys(mapAt(values))) instances.set(name, this.#field(...path, group, name));
    }
    return instances;
  }

  #value(path: Path, type: string): Field {
    const typed = valueAt(this.#typed, ...path);
    // KOTS reads `default:` with nothing after it as false.
    if (typed === null) return { text: "0", path };
    return typeof typed === "boolean" && type === "bool" ? { text: typed ? "1" : "0", path } : this.#field(...path);
  }

  #when(owner: Path): Field {
    const path = [...owner, "when"];
    const typed = valueAt(this.#typed, ...path);
    return typeof typed === "boolean" || typed === 0 || typed === 1
      ? { text: String(Boolean(typed)), path }
      : this.#field(...path);
  }

  #flag(owner: Path, key: string): boolean {
    const value = valueAt(this.#typed, ...owner, key) ?? false;
    if (typeof value === "boolean") return value;
    this.#refuse([...owner, key], `"${key}" must be true or false`, "Write it without quotes; it cannot be a template");
    return false;
  }

  #field(...path: Path): Field {
    const text = this.#text(...path);
    return { text: this.#source.dialect?.translate(path, text) ?? text, path };
  }

  #text(...path: Path): string {
    const value = valueAt(this.#written, ...path);
    if (typeof value === "object" && value !== null) {
      this.#refuse(
        path,
        `"${path.at(-1)}" must be text`,
        "Put it in quotes, as any value that starts with {{repl needs",
      );
    }
    return stringAt(value) ?? "";
  }

  /** The paths of the maps in a list. */
  #entries(path: Path): Path[] {
    const list = valueAt(this.#typed, ...path) ?? [];
    if (Array.isArray(list) && list.every(isMap)) return list.map((_, index) => [...path, index]);
    this.#refuse(path, `"${path.at(-1)}" must be a list of maps`, 'Start each entry with "- name:"');
    return [];
  }

  #refuse(path: Path, problem: string, remedy?: string): void {
    this.#problems.push({ ...this.locate(path), problem, remedy });
  }
}
