import type { RenderContext } from "../../format.ts";
import { SecretMasker } from "../../redact/mask.ts";
import { siteSecrets } from "../../redact/site.ts";
import { type KotsSources, kotsScope } from "../scope.ts";
import type { ResolvedGroup, ResolvedItem } from "./resolve.ts";
import { isSecretType, type Option } from "./resolver.ts";
import { trialContext } from "./trial.ts";

export interface FormValue {
  /** The key that sets it. */
  name: string;
  /** Empty if it is withheld, as is `default`. */
  value: string;
  default: string;
  filename: string;
  /** Whether it has a value or a default, shown or not. */
  isSet: boolean;
  /** It is a password or a file, or holds a secret. */
  withheld: boolean;
}

export interface FormItem extends FormValue, Omit<ResolvedItem, keyof Option | "instances"> {
  instances: FormValue[];
}

export interface FormGroup extends Omit<ResolvedGroup, "items"> {
  items: FormItem[];
}

/** The Config as these settings resolve it. Titles and help are templates too, so every text is masked. */
export function configForm(context: RenderContext, sources: KotsSources): FormGroup[] {
  const masker = new SecretMasker();
  for (const secret of siteSecrets(context.site)) masker.add(secret);
  const trial = trialContext(context, context.userdata, (text) => masker.add(text));
  const { groups } = kotsScope(trial, sources).config;
  const mask = (text: string): string => masker.mask(text);

  const formValue = (option: Option & { name: string }, type: string): FormValue => {
    const { name, value, default: fallback, filename } = option;
    const withheld =
      Boolean(option.secret) ||
      isSecretType(type) ||
      type === "file" ||
      [value, fallback].some((text) => mask(text) !== text);
    const shown = withheld ? { value: "", default: "" } : { value, default: fallback };
    return { name, ...shown, filename: mask(filename ?? ""), isSet: Boolean(value || fallback), withheld };
  };

  const formItem = (item: ResolvedItem): FormItem => {
    const { type, affix, when, readonly, hidden, required, recommended, repeatable, validation } = item;
    return {
      ...formValue(item, type),
      ...{ type, affix, when, readonly, hidden, required, recommended, repeatable },
      title: mask(item.title),
      helpText: mask(item.helpText),
      choices: item.choices.map((choice) => ({ ...choice, name: mask(choice.name), title: mask(choice.title) })),
      validation: validation && { pattern: mask(validation.pattern), message: mask(validation.message) },
      instances: item.instances.map((instance) => formValue(instance, type)),
    };
  };

  return groups.map(({ name, title, description, when, items }) => ({
    name,
    title: mask(title),
    description: mask(description),
    when,
    items: items.map(formItem),
  }));
}
