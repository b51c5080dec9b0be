import { InputError } from "../../errors.ts";
import { SecretMasker } from "../../redact/mask.ts";
import { stringArguments } from "../../template/index.ts";
import type { FunctionTable } from "../../template/value.ts";
import { decodeBase64 } from "../functions/base64.ts";
import type { Draw } from "./draws.ts";
import { instanceNames } from "./instances.ts";
import type { ConfigSpec, Field, ItemSpec } from "./spec.ts";
import type { StoredValues } from "./values.ts";

/** What an item, an instance of a repeatable item, or a stored key without an item comes to. */
export interface Option {
  value: string;
  default: string;
  /** Rendered when first read, since only `value` and `default` make one item depend on another. */
  readonly filename: string;
  /** `value` is the result of the item's `value:`, not something stored. */
  rendered: boolean;
  /** What templates get is random, or is made from something that is. */
  generated: boolean;
  secret: boolean;
  /** The items that its templates read. */
  reads: ReadonlySet<string>;
  /** The random results that its own template took, if that ran and is what templates get. */
  draws: readonly Draw[];
}

export interface ResolverInputs {
  spec: ConfigSpec;
  stored: StoredValues;
  functions: FunctionTable;
  render(source: string, options: { file: string; placeFile: string }): string;
  generated: { readonly draws: Draw[] };
  secret(text: string): void;
}

/** A rendered `value` or `default`. */
interface Drawn {
  text: string;
  generated: boolean;
  draws: readonly Draw[];
  /** It spells out a secret item that it read, as a database URL does its password. */
  revealing: boolean;
}

const NOTHING: ReadonlySet<string> = new Set();

/** Works out each item's value and default once, whatever order they refer to each other in. */
export class ItemResolver {
  /** The instance names of each repeatable item, sorted. */
  readonly instances = new Map<string, string[]>();
  readonly #inputs: ResolverInputs;
  readonly #owners = new Map<string, ItemSpec>();
  readonly #options = new Map<string, Option>();
  /** The items being resolved, outermost first, each with what it has read so far. */
  readonly #open: { name: string; reads: Set<string> }[] = [];
  /** Kept so that a failure met through `ConfigOption` is reported at its own item. */
  #failure: InputError | undefined;

  constructor(inputs: ResolverInputs) {
    this.#inputs = inputs;
    const { spec, stored } = inputs;
    for (const [item, names] of instanceNames(spec, stored)) {
      this.instances.set(item.name, names);
      for (const name of names) this.#owners.set(name, item);
    }
    for (const [name, { value, secret }] of stored) {
      const type = this.#itemFor(name)?.type;
      if (secret || isSecretType(type)) this.#hide(value, type);
    }
  }

  /** Resolves each item after those that it names, so that a long chain of items needs no deep stack. */
  resolveAll(): void {
    const seen = new Set<string>();
    const pending = [...this.#inputs.spec.items.keys()].reverse().map((name) => ({ name, ready: false }));
    for (let next = pending.pop(); next; next = pending.pop()) {
      if (next.ready) this.option(next.name);
      if (seen.has(next.name)) continue;
      seen.add(next.name);
      pending.push({ name: next.name, ready: true });
      for (const name of this.references(next.name)) if (!seen.has(name)) pending.push({ name, ready: false });
    }
  }

  /** The names that an item's `value` and `default` spell out, in any branch. Computed names are found when run. */
  references(name: string): string[] {
    const { spec, functions } = this.#inputs;
    const item = spec.items.get(name);
    return (item ? [item.default, item.value] : [])
      .filter(isTemplate)
      .flatMap((field) =>
        this.#at(field, () => stringArguments(field.text, { file: spec.file, syntax: "kots", functions })).flatMap(
          (call) => (call.function.startsWith("ConfigOption") && call.args[0] !== undefined ? [call.args[0]] : []),
        ),
      );
  }

  /** Undefined for a name that neither the Config nor the stored values have. */
  option(name: string): Option | undefined {
    this.#open.at(-1)?.reads.add(name);
    const known = this.#options.get(name);
    if (known) return known;
    const item = this.#itemFor(name);
    const option = item ? this.#resolve(name, item) : this.#leftover(name);
    if (option) this.#options.set(name, option);
    return option;
  }

  /** Templates one field. Its random values are remembered under `placeFile`. */
  render(field: Field, placeFile: string): string {
    if (!isTemplate(field)) return field.text;
    return this.#at(field, () => this.#inputs.render(field.text, { file: this.#inputs.spec.file, placeFile }));
  }

  #itemFor(name: string): ItemSpec | undefined {
    return this.#inputs.spec.items.get(name) ?? this.#owners.get(name);
  }

  #leftover(name: string): Option | undefined {
    const stored = this.#inputs.stored.get(name);
    if (!stored) return undefined;
    const { value, filename = "", generated = false, secret = false } = stored;
    return { value, default: "", filename, rendered: false, generated, secret, reads: NOTHING, draws: [] };
  }

  #resolve(name: string, item: ItemSpec): Option {
    this.#refuseCycle(name, item);
    const stored = item.readonly ? undefined : this.#inputs.stored.get(name);
    const reads = new Set<string>();
    this.#open.push({ name, reads });
    // The default goes first: it is rendered every time, so its random values keep their places.
    const fallback = this.#draw(item.default, name);
    const source = name === item.name ? item.value : item.instances.get(name);
    const own =
      stored?.value || !source
        ? { text: stored?.value ?? "", generated: stored?.generated === true, draws: [], revealing: false }
        : this.#draw(source, name);
    this.#open.pop();

    const used = own.text ? own : fallback;
    const secret = stored?.secret === true || isSecretType(item.type) || looksSecret(item, used);
    if (secret) this.#hide(used.text, item.type);
    if (looksSecret(item, fallback)) this.#hide(fallback.text, item.type);
    let filename = stored?.filename;
    const renderFilename = (): string => this.#filename(name, item);
    return {
      value: own.text,
      default: fallback.text,
      get filename(): string {
        filename ??= renderFilename();
        return filename;
      },
      rendered: !stored?.value,
      generated: used.generated,
      secret,
      reads,
      draws: used.draws,
    };
  }

  #filename(name: string, item: ItemSpec): string {
    const step = `${name}.filename`;
    this.#refuseCycle(step, item);
    this.#open.push({ name: step, reads: new Set() });
    const text = this.render(item.filename, `config-text:${name}`);
    this.#open.pop();
    return text;
  }

  #draw(field: Field, name: string): Drawn {
    const outer = this.#open.at(-1);
    const reads = new Set<string>();
    const before = this.#inputs.generated.draws.length;
    this.#open.push({ name, reads });
    const text = this.render(field, `config:${name}`);
    this.#open.pop();
    for (const read of reads) outer?.reads.add(read);
    const inherited = [...reads].some((read) => this.#options.get(read)?.generated);
    // Taken off the list, so that none is credited to a template that reads this item.
    const draws = this.#inputs.generated.draws.splice(before);
    return {
      text,
      generated: inherited || draws.length > 0,
      draws,
      revealing: [...reads].some((read) => this.#reveals(text, read)),
    };
  }

  #reveals(text: string, name: string): boolean {
    const option = this.#options.get(name);
    if (!option?.secret) return false;
    const masker = new SecretMasker();
    for (const form of formsOf(option.value || option.default, this.#itemFor(name)?.type)) masker.add(form);
    return masker.mask(text) !== text;
  }

  #refuseCycle(name: string, item: ItemSpec): void {
    const start = this.#open.findIndex((open) => open.name === name);
    if (start < 0) return;
    const circle = [...new Set(this.#open.slice(start).map((open) => open.name)), name];
    this.#failure = new InputError({
      ...this.#inputs.spec.locate(item.path),
      problem: `Config item "${name}" depends on itself: ${circle.join(" -> ")}`,
      remedy: "Take one of these references out of its value or default",
    });
    throw this.#failure;
  }

  #hide(text: string, type: string | undefined): void {
    for (const form of formsOf(text, type)) this.#inputs.secret(form);
  }

  /** Moves a template error from its line in the field's text to its line in the file. */
  #at<T>(field: Field, run: () => T): T {
    try {
      return run();
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      this.#failure ??= new InputError(
        error.problems.map(({ problem, line, remedy }) => ({
          ...this.#inputs.spec.locate(field.path, line),
          problem,
          detail: field.text.split("\n")[(line ?? 1) - 1]?.trim(),
          remedy,
        })),
      );
      throw this.#failure;
    }
  }
}

export function isSecretType(type: string | undefined): boolean {
  return type === "password" || type === "file";
}

function looksSecret({ hidden }: ItemSpec, { text, generated, revealing }: Drawn): boolean {
  return (hidden && generated) || revealing || text.includes("PRIVATE KEY-----");
}

/** The texts that templates can get from a value: a file gives its content too. */
function formsOf(text: string, type: string | undefined): string[] {
  const content = type === "file" ? decodeBase64(text)?.toString() : undefined;
  return [text, content ?? ""].filter(Boolean);
}

function isTemplate({ text }: Field): boolean {
  return text.includes("{{");
}
