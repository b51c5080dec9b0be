import { InputError } from "../../../core/errors.ts";
import { type JsonPath, parseJsonPath } from "../../../core/jsonpath.ts";
import { describeId, type Manifest } from "../../../core/manifest.ts";
import { scalarText, stringAt, valueAt, type YamlMap } from "../../../core/yaml/index.ts";

const PROPERTIES = "kots.io/wait-for-properties";

export interface Property {
  text: string;
  path: JsonPath;
  value: string;
}

/** Lowest first. What is no integer counts as 0, as in KOTS. */
export function phaseOf(manifest: Manifest, step: "creation" | "deletion"): number {
  const text = scalarText(valueAt(manifest.metadata, "annotations", `kots.io/${step}-phase`));
  return /^[-+]?\d+$/.test(text) ? Number(text) : 0;
}

export function isKept(metadata: YamlMap): boolean {
  const annotation = (key: string): string | undefined => stringAt(metadata, "annotations", key);
  return (
    annotation("kots.io/keep") === "true" || annotation("helm.sh/resource-policy")?.trim().toLowerCase() === "keep"
  );
}

export function waitsForReady(manifest: Manifest): boolean {
  return manifest.annotation("kots.io/wait-for-ready") === "true";
}

/** Whether what follows the object must wait for it. */
export function blocks(manifest: Manifest): boolean {
  return waitsForReady(manifest) || Boolean(manifest.annotation(PROPERTIES));
}

/** @throws {InputError} For a bad path. */
export function awaitedProperties(manifest: Manifest): Property[] {
  // A comma or an equals sign inside brackets belongs to the path, as in `[?(@.type=="Ready")]`.
  const pairs = (manifest.annotation(PROPERTIES) ?? "").match(/(?:\[[^\]]*\]|[^,])+/g) ?? [];
  return pairs.flatMap((pair) => {
    const [, left, value] = /^((?:\[[^\]]*\]|[^=[]|\[(?![^\]]*\]))*)=(.*)$/s.exec(pair) ?? [];
    if (left === undefined || value === undefined) return [];
    const text = left.trim();
    try {
      return [{ text, path: parseJsonPath(text), value }];
    } catch (error) {
      if (!(error instanceof SyntaxError)) throw error;
      throw new InputError({
        file: manifest.origin.file,
        problem: `${describeId(manifest.id)} has a bad path "${text}" in ${PROPERTIES}: ${error.message}`,
        remedy: "Write pairs such as .status.phase=Running, with commas between them",
      });
    }
  });
}

/** The outcomes on which a Job is deleted. */
export function deletePolicy(metadata: YamlMap): { succeeded: boolean; failed: boolean } | undefined {
  const policy = stringAt(metadata, "annotations", "kots.io/hook-delete-policy") ?? "";
  const [succeeded, failed] = [policy.includes("hook-succeeded"), policy.includes("hook-failed")];
  return succeeded || failed ? { succeeded, failed } : undefined;
}
