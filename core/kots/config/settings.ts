import type { RenderContext } from "../../format.ts";
import { HIDDEN, SecretMasker } from "../../redact/mask.ts";
import { siteSecrets } from "../../redact/site.ts";
import { setKey, type YamlMap } from "../../yaml/index.ts";
import type { KotsSources } from "../scope.ts";
import { madeFromPasswords } from "./derived.ts";
import { previewItems } from "./preview.ts";
import { isSecretType } from "./resolver.ts";
import { ConfigSpec } from "./spec.ts";
import { configValuesDocument, storedValues } from "./values.ts";

/** A shorter text that is made from a password is likely a word such as "https", which diffs must not lose. */
const SHORTEST_DERIVED = 8;

interface Setting {
  value: string;
  default?: string | undefined;
  filename?: string | undefined;
  repeatableItem?: string | undefined;
  secret?: boolean | undefined;
}

/** The settings as a ConfigValues document that `editConfig` takes back, and by key as templates see them. */
export function configSettings(
  context: RenderContext,
  sources: KotsSources,
  { showSecrets }: { showSecrets: boolean },
): { document: YamlMap; values: Record<string, string> } {
  const spec = new ConfigSpec(sources.config);
  const stored = storedValues(context.userdata, spec);
  const masker = new SecretMasker();
  for (const secret of siteSecrets(context.site)) masker.add(secret);
  const settings = new Map<string, Setting>(stored);
  const items = previewItems(context, sources, context.userdata, (text) => masker.add(text));
  const derived = madeFromPasswords(spec, items);
  for (const item of items) {
    for (const option of item.repeatable ? item.instances : [item]) {
      const effective = option.value || option.default;
      if (item.readonly && !effective) continue;
      // What is not stored is shown as a default, so that giving the document back pins nothing.
      const shown = option.rendered ? { ...option, value: "", default: effective } : option;
      const { filename, repeatableItem }: Partial<Setting> = stored.get(option.name) ?? { filename: option.filename };
      settings.set(option.name, { ...shown, filename, repeatableItem });
    }
  }

  const entries: YamlMap = {};
  const values: Record<string, string> = {};
  for (const [name, { value, default: fallback = "", filename, repeatableItem, secret }] of settings) {
    // Masked whole, so that a half-masked value never comes back as the real one.
    const show = (text: string, isDerived: boolean): string => {
      if (isDerived && text.length >= SHORTEST_DERIVED) context.secret(text);
      return text && !showSecrets && (secret || isDerived || masker.mask(text) !== text) ? HIDDEN : text;
    };
    const owner = repeatableItem ?? name;
    const isMadeBy = (field: "value" | "default"): boolean =>
      derived.has(owner) && Boolean(spec.items.get(owner)?.[field].text.includes("{{"));
    const shownValue = show(value, isMadeBy("value"));
    const shownDefault = show(fallback, isMadeBy("default"));
    const isRenderedName = !stored.has(name);
    // Another installation could not tell from the item's type that this value is secret.
    const marked = showSecrets && secret && value && !isSecretType(spec.items.get(owner)?.type);
    setKey(values, name, shownValue || shownDefault);
    setKey(entries, name, {
      ...(value && { value: shownValue }),
      ...(fallback && { default: shownDefault }),
      ...(filename && { filename: isRenderedName ? show(filename, false) : filename }),
      ...(repeatableItem && { repeatableItem }),
      ...(marked && { secret: true }),
    });
  }
  return { document: configValuesDocument(context.site.name, entries), values };
}
