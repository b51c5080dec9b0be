import type { Files } from "../files.ts";
import type { Inputs } from "../inputs.ts";
import { ConfigSpec, type ItemSpec, type SourceDocument } from "../kots/config/spec.ts";
import { storedValues, withValues } from "../kots/config/values.ts";
import { loadRelease } from "../kots/release.ts";
import { attempt } from "./findings.ts";

const WORD = "standin1";
/** A word, a number and a map: a template that reads a required item should take one of them. */
const STAND_INS = [WORD, "1", "{}"];

/**
 * The inputs once for each kind of stand-in, given to the required items that nothing sets.
 * No install renders with those empty, so what fails on an empty one is no fault.
 */
export function withStandIns<T extends Pick<Inputs, "release" | "userdata" | "site">>(
  inputs: T,
  configIn: (files: Files) => SourceDocument | undefined = (files) => loadRelease(files).config,
): T[] {
  const spec = attempt([], "invalid-config", () => new ConfigSpec(configIn(inputs.release.files)));
  if (!spec) return [inputs];
  const stored = storedValues(inputs.userdata, spec);
  const unset = [...spec.items.values()].filter((item) => isDemanded(item) && !stored.get(item.name)?.value);
  if (unset.length === 0) return [inputs];
  return STAND_INS.map((text) => {
    const values = new Map(stored);
    for (const item of unset) values.set(item.name, { value: standInFor(item, text) });
    return { ...inputs, userdata: withValues(inputs.userdata, inputs.site.name, stored, values) };
  });
}

export function holdsStandIn(text: string): boolean {
  return text.includes(WORD);
}

function isDemanded(item: ItemSpec): boolean {
  return item.required && !item.hidden && !item.readonly && !item.repeatable && !item.value.text && !item.default.text;
}

function standInFor({ type, choices }: ItemSpec, text: string): string {
  if (type === "bool") return "1";
  if (type === "file") return Buffer.from(text).toString("base64");
  return choices.find(({ name }) => !name.text.includes("{{"))?.name.text ?? text;
}
