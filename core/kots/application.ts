import { InputError } from "../errors.ts";
import type { Plan, RenderContext } from "../format.ts";
import { compareVersions, parseVersion } from "../semver.ts";
import { listAt, stringAt, valueAt, type YamlMap } from "../yaml/index.ts";
import { KOTS_VERSION } from "./functions/static.ts";

export interface Application {
  file: string;
  document: YamlMap;
}

/** @throws {InputError} If the release needs a later KOTS than the one we follow. */
export function requireMinimumVersion({ file, document }: Application): void {
  const minimum = boundOf(document, "minKotsVersion");
  if (!minimum || minimum.order <= 0) return;
  throw new InputError({
    file,
    problem: `The release needs KOTS ${minimum.text} or later, and this agent renders as KOTS ${KOTS_VERSION}`,
    remedy: "Upgrade the agent, or use an earlier release",
  });
}

/** KOTS refuses a first install above the target. An operator cannot pick an older KOTS here, so we only warn. */
export function warnAboveTargetVersion({ file, document }: Application, context: RenderContext): void {
  const target = boundOf(document, "targetKotsVersion");
  if (!target || target.order >= 0 || context.sequence !== 0) return;
  context.warn({
    file,
    problem: `The release was made for KOTS ${target.text} or earlier, and this agent renders as KOTS ${KOTS_VERSION}`,
  });
}

/** The plan that a templated Application asks for. Entries that a template left empty are dropped. */
export function planOf(application: YamlMap | undefined, troubleshoot: YamlMap[]): Plan {
  const texts = (key: string): string[] => [
    ...new Set(listAt(application, "spec", key).flatMap((entry) => (typeof entry === "string" && entry.trim()) || [])),
  ];
  return {
    title: stringAt(application, "spec", "title") || undefined,
    allowRollback: valueAt(application, "spec", "allowRollback") === true,
    additionalNamespaces: texts("additionalNamespaces"),
    additionalImages: texts("additionalImages"),
    statusInformers: texts("statusInformers"),
    troubleshoot,
    charts: [],
  };
}

/** A field of the untemplated Application, unless only templating would tell it. */
export function fixedText(application: YamlMap | undefined, ...path: string[]): string | undefined {
  const text = stringAt(application, ...path);
  return text && !/\{\{repl|repl\{\{/.test(text) ? text : undefined;
}

/** A bound, and its order against our version. One that does not parse is ignored, as in KOTS. */
function boundOf(application: YamlMap, key: string): { text: string; order: number } | undefined {
  const text = stringAt(application, "spec", key)?.trim();
  const [bound, ours] = [text && parseVersion(text), parseVersion(KOTS_VERSION)];
  return text && bound && ours ? { text, order: compareVersions(bound, ours) } : undefined;
}
