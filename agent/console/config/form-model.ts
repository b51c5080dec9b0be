/** What the form shows: the saved settings, under the agent's last check, under what was typed since. */
import type { ConfigCheck, ConfigProblem, ConfigView, FormGroup, FormItem } from "../../api/routes/config-shapes.ts";
import { type Edit, type Entry, entriesOf, type Given } from "./edit.ts";

export interface Checked extends Pick<ConfigCheck, "groups" | "problems"> {
  /** What was checked, which typing may have overtaken. */
  edit: Edit;
}

export interface Field {
  key: string;
  /** Undefined while it is unchanged. */
  given: Given | undefined;
  text: string;
  /** What applies while `text` is empty. */
  fallback: string;
  /** Set if that is something that the agent does not tell. */
  withheld: "saved" | "default" | undefined;
  filename: string;
  /** Unsetting it would change it. */
  resettable: boolean;
  removable: boolean;
  error: string | undefined;
}

const TYPED = new Set(["text", "textarea", "password", ""]);
const PICKED = new Set(["bool", "radio", "dropdown", "select", "select_one", "select_many"]);

export function takesValue({ type }: FormItem): boolean {
  return TYPED.has(type) || PICKED.has(type) || type === "file";
}

export class FormModel {
  readonly groups: FormGroup[];
  readonly #saved: Map<string, Entry>;
  readonly #checked: Map<string, Entry>;

  constructor(
    base: Pick<ConfigView, "groups">,
    private readonly check: Checked,
    private readonly edit: Edit,
  ) {
    this.#saved = entriesOf(base.groups);
    this.#checked = entriesOf(check.groups);
    this.groups = (check.groups ?? [])
      .map((group) => ({ ...group, items: group.items.filter(({ when, hidden }) => when && !hidden) }))
      .filter(({ when, items }) => when && items.length > 0);
  }

  /** One, or one for each instance. Instances keep their places while they are edited. */
  fieldsOf(item: FormItem): Field[] {
    if (!takesValue(item)) return [];
    if (!item.repeatable) return [this.#field(item, item.key)];
    const saved = (this.#saved.get(item.key)?.item.instances ?? []).map(({ key }) => key);
    const added = [...this.edit.values.keys()].filter((key) => key.startsWith(`${item.name}/`));
    const keys = [...new Set([...saved, ...added])].filter((key) => this.edit.values.get(key) !== null);
    const spare = keys.length > Math.max(1, item.minimumCount);
    return keys.map((key) => {
      const field = this.#field(item, key);
      const instance = item.instances.find((instance) => instance.key === key);
      return {
        ...field,
        resettable: false,
        removable: spare && (Boolean(instance?.removable) || !this.#saved.has(key)),
      };
    });
  }

  /** What to note in the edit when a field is given this: nothing, if that is how it is saved. */
  entered(key: string, given: Given | undefined): Given | undefined {
    const entry = this.#saved.get(key);
    if (!entry) return given ?? undefined;
    if (typeof given !== "string") return given;
    const { item, value: saved } = entry;
    if (saved.withheld) return given || undefined;
    if (!PICKED.has(item.type)) return given === saved.value ? undefined : given;
    const fallback = (this.#checked.get(key)?.value ?? saved).default || (item.type === "bool" ? "0" : "");
    return given === (saved.value || fallback) ? undefined : given;
  }

  /** The problems that no field and no document shows. */
  otherProblems(): ConfigProblem[] {
    const fields = this.#fieldsIn(this.groups);
    return this.check.problems.filter(({ key, document }) => !document && !fields.some((field) => field.key === key));
  }

  errorCount(groups: FormGroup[] = this.groups): number {
    return this.#fieldsIn(groups).filter(({ error }) => error).length;
  }

  #fieldsIn(groups: FormGroup[]): Field[] {
    return groups.flatMap(({ items }) => items.flatMap((item) => this.fieldsOf(item)));
  }

  #field(item: FormItem, key: string): Field {
    const given = this.edit.values.get(key);
    const saved = this.#saved.get(key)?.value;
    const checked = this.#checked.get(key)?.value;
    const isCurrent = given === this.check.edit.values.get(key);
    const known = (isCurrent && checked) || (given === undefined ? saved : undefined);
    // The release's `value` comes back when the field is emptied.
    const refill = given === "" ? known?.value : "";
    const keepsSaved = given === undefined && known?.hasValue;
    const hides = known?.withheld && !given && (known.hasValue || known.hasDefault);
    // An error stays until the next check, so that it does not blink at each key.
    const judged = isCurrent || given !== undefined ? checked : saved;
    const problem = judged === checked ? this.check.problems.find((problem) => problem.key === key) : undefined;
    const missing = item.missing && !given;
    return {
      key,
      given,
      text: typeof given === "string" ? given : (known?.value ?? ""),
      fallback: refill || ((checked ?? saved)?.default ?? ""),
      withheld: hides ? (keepsSaved ? "saved" : "default") : undefined,
      filename: given && typeof given === "object" ? given.filename : (known?.filename ?? ""),
      resettable: given === undefined && !item.readonly && Boolean(saved?.stored && saved.hasValue),
      removable: false,
      error: missing ? "This needs a value" : (judged?.error ?? (problem && sentenceOf(problem))),
    };
  }
}

export function sentenceOf({ problem, remedy }: ConfigProblem): string {
  return remedy ? `${problem}. ${remedy}` : problem;
}

/**
 * A key in the form that KOTS gives instances. They are rendered in the order of their names, so it follows the others.
 * @param random From 0 to 1. It keeps two operators' instances apart.
 */
export function newInstanceKey(name: string, keys: readonly string[], random: number): string {
  const numbers = keys.map((key) => Number.parseInt(/-([0-9a-f]{8})$/.exec(key)?.[1] ?? "0", 16));
  const next = Math.max(0xf0000000, ...numbers) + 1 + Math.floor(random * 0xfff);
  return `${name}/${name}-${(next % 2 ** 32).toString(16).padStart(8, "0")}`;
}
