import { SLS_RULE } from "./sls-version.ts";

/** Of the keys of override blocks, the highest that is not above the version, within its major version. */
export function blockFor(keys: readonly string[], version: string): string | undefined {
  if (!SLS_RULE.isOrderable(version)) return undefined;
  return keys
    .filter((key) => SLS_RULE.isOrderable(key) && majorOf(key) === majorOf(version))
    .filter((key) => SLS_RULE.compare(key, version) <= 0)
    .sort(SLS_RULE.compare)
    .at(-1);
}

/** An app that was never given overrides has no keys, and takes any release. */
export function isCovered(keys: readonly string[] | undefined, version: string): boolean {
  return keys === undefined || blockFor(keys, version) !== undefined;
}

export function majorOf(version: string): number {
  return Number.parseInt(version, 10);
}
