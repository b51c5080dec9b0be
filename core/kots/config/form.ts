import { InputError } from "../../errors.ts";
import type { RenderContext } from "../../format.ts";
import { SecretMasker } from "../../redact/mask.ts";
import { siteSecrets } from "../../redact/site.ts";
import { type KotsSources, kotsScope } from "../scope.ts";
import { patternProblem, typeProblem } from "./check.ts";
import { holdsFreeText, madeFromPasswords } from "./derived.ts";
import { isMissing, type ResolvedGroup, type ResolvedItem } from "./resolve.ts";
import { isSecretType, type Option } from "./resolver.ts";
import { ConfigSpec, type Field, type ItemSpec } from "./spec.ts";
import { trialContext } from "./trial.ts";

export interface FormValue {
  name: string;
  /** What sets it: its name, or ITEM/INSTANCE. */
  key: string;
  /** Empty if it is withheld. */
  value: string;
  /** Empty if it is withheld, or if it alone holds a secret. */
  default: string;
  filename: string;
  hasValue: boolean;
  hasDefault: boolean;
  /** The value is in userdata, and does not come from the release at each render. */
  stored: boolean;
  /** It is a password or a file, or holds a secret. */
  withheld: boolean;
  /** What is wrong with the value, for showing beside it. */
  error?: string | undefined;
}

export interface FormItem extends FormValue, Omit<ResolvedItem, keyof Option | "instances"> {
  missing: boolean;
  minimumCount: number;
  instances: (FormValue & { removable: boolean })[];
}

export interface FormGroup extends Omit<ResolvedGroup, "items"> {
  items: FormItem[];
}

/** The Config as these settings resolve it, with no secret in it. */
export function configForm(context: RenderContext, sources: KotsSources): FormGroup[] {
  const masker = new SecretMasker();
  for (const secret of siteSecrets(context.site)) masker.add(secret);
  const trial = trialContext(context, context.userdata, (text) => masker.add(text));
  const { groups } = kotsScope(trial, sources).config;
  const spec = new ConfigSpec(sources.config);
  const items = groups.flatMap((group) => group.items);
  const writer = new FormWriter(spec, masker, madeFromPasswords(spec, items));
  return groups.map(({ name, title, description, when, items }, index) => {
    const written = spec.groups[index];
    return {
      name,
      title: writer.text(title, written?.title),
      description: writer.text(description, written?.description),
      when,
      // Groups and items resolve in the order in which they are written.
      items: items.map((item, at) => writer.item(item, written?.items[at] as ItemSpec)),
    };
  });
}

class FormWriter {
  constructor(
    private readonly spec: ConfigSpec,
    private readonly masker: SecretMasker,
    private readonly derived: ReadonlySet<string>,
  ) {}

  /** The vendor's fixed text stays: masking the word "postgres" in it would break a choice, and tell the password. */
  text(text: string, written: Field | undefined): string {
    return text === written?.text ? text : this.masker.mask(text);
  }

  item(item: ResolvedItem, written: ItemSpec): FormItem {
    const { type, when, readonly, hidden, required, recommended, repeatable, instances } = item;
    const { minimumCount } = written;
    const validation = item.validation && {
      pattern: this.text(item.validation.pattern, written.validation.pattern),
      message: this.text(item.validation.message, written.validation.message),
    };
    const choices = item.choices.map(({ name, title, recommended }, at) => ({
      name: this.text(name, written.choices[at]?.name),
      title: this.text(title, written.choices[at]?.title),
      recommended,
    }));
    const shown = { ...item, choices, validation };
    const value = (option: Option & { name: string }): FormValue => ({
      ...this.#value(option, shown, written),
      error: this.#error(option, item, validation),
    });
    return {
      ...value(item),
      ...{ type, when, readonly, hidden, required, recommended, repeatable, minimumCount, choices, validation },
      missing: isMissing(item),
      title: this.text(item.title, written.title),
      helpText: this.text(item.helpText, written.helpText),
      affix: this.text(item.affix, written.affix),
      instances: instances.map((instance) => ({
        ...value(instance),
        key: `${item.name}/${instance.name}`,
        removable: !readonly && !written.instances.has(instance.name) && instances.length > Math.max(1, minimumCount),
      })),
    };
  }

  #value(
    option: Option & { name: string },
    { name: owner, type, choices }: ResolvedItem,
    written: ItemSpec,
  ): FormValue {
    const { name, value, default: fallback } = option;
    const isOffered = (text: string): boolean =>
      type === "bool"
        ? /^[01]$/.test(text)
        : text.split(",").every((part) => choices.some(({ name }) => name === part));
    const tells = (text: string, field: Field | undefined): boolean => {
      if (text === "" || text === field?.text || (!holdsFreeText(type) && isOffered(text))) return false;
      return (this.derived.has(owner) && Boolean(field?.text.includes("{{"))) || this.masker.mask(text) !== text;
    };
    const source = name === owner ? written.value : written.instances.get(name);
    const hidesDefault = tells(fallback, written.default);
    const withheld = isSecretType(type) || option.secret || (value ? tells(value, source) : hidesDefault);
    return {
      name,
      key: name,
      value: withheld ? "" : value,
      default: withheld || hidesDefault ? "" : fallback,
      filename: this.text(option.filename, written.filename),
      hasValue: value !== "",
      hasDefault: fallback !== "",
      stored: !option.rendered,
      withheld,
    };
  }

  #error({ value }: Option, item: ResolvedItem, validation: FormItem["validation"]): string | undefined {
    if (!value || item.readonly) return undefined;
    if (typeProblem(item, value)) {
      return (
        { bool: "It must be on or off", file: "Choose the file again" }[item.type] ?? "This is not one of the choices"
      );
    }
    try {
      return patternProblem(this.spec, item, value) && (validation?.message || `It must match ${validation?.pattern}`);
    } catch (error) {
      if (error instanceof InputError) return "The release's pattern for this item is not valid";
      throw error;
    }
  }
}
