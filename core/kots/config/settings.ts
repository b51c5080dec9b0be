import type { RenderContext } from "../../format.ts";
import { setKey, type YamlMap } from "../../yaml/index.ts";
import type { KotsSources } from "../scope.ts";
import { previewItems } from "./preview.ts";
import { ConfigSpec } from "./spec.ts";
import { configValuesDocument, storedValues } from "./values.ts";

/** Stands for a secret in output. Given back as a value, it leaves the secret as it is. */
export const MASK = "***HIDDEN***";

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
  const stored = storedValues(context.userdata, new ConfigSpec(sources.config));
  const settings = new Map<string, Setting>(stored);
  for (const item of previewItems(context, sources)) {
    for (const option of item.repeatable ? item.instances : [item]) {
      const effective = option.value || option.default;
      if (item.readonly && !effective) continue;
      // What is not stored is shown as a default, so that giving the document back pins nothing.
      const shown = option.rendered ? { ...option, value: "", default: effective } : option;
      settings.set(option.name, {
        ...shown,
        repeatableItem: item.repeatable && stored.has(option.name) ? item.name : undefined,
      });
    }
  }

  const entries: YamlMap = {};
  const values: Record<string, string> = {};
  for (const [name, { value, default: fallback = "", filename, repeatableItem, secret }] of settings) {
    const show = (text: string): string => (text && secret && !showSecrets ? MASK : text);
    setKey(values, name, show(value || fallback));
    setKey(entries, name, {
      ...(value && { value: show(value) }),
      ...(fallback && { default: show(fallback) }),
      ...(filename && { filename }),
      ...(repeatableItem && { repeatableItem }),
    });
  }
  return { document: configValuesDocument(context.site.name, entries), values };
}
