import { InputError, type Problem } from "../errors.ts";
import { describeId, idOf, type Manifest } from "../manifest.ts";
import { isMap, mapAt, parseYamlDocuments, stringAt, type YamlMap } from "../yaml/index.ts";
import { roleOf } from "./kinds.ts";

const LABELS = ["troubleshoot.sh/kind", "troubleshoot.io/kind"];

/** The Troubleshoot specs that a labelled Secret or ConfigMap carries, under any key. */
export function embeddedSpecs(manifest: Manifest, warn: (problem: Problem) => void): YamlMap[] {
  const { id, origin } = manifest;
  if (id.apiVersion !== "v1" || (id.kind !== "Secret" && id.kind !== "ConfigMap")) return [];
  if (!LABELS.some((label) => stringAt(manifest.metadata, "labels", label))) return [];
  return [...textsOf(manifest)].flatMap(([key, text]) => {
    try {
      return parseYamlDocuments(text).filter(isMap).filter(isSpec);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn({ ...origin, problem: `Skipped the spec under "${key}" in ${describeId(id)}: it is not valid YAML` });
      return [];
    }
  });
}

/** A Secret or ConfigMap with the text under each key edited. */
export function editEmbeddedTexts(object: YamlMap, edit: (text: string) => string): YamlMap {
  const edited = { ...object };
  for (const field of ["data", "stringData"].filter((each) => isMap(object[each]))) {
    const encoding = field === "data" && object.kind === "Secret" ? "base64" : "utf8";
    const entries = Object.entries(mapAt(object, field)).map(([key, value]) => {
      const text = typeof value === "string" ? Buffer.from(value, encoding).toString() : "";
      const changed = edit(text);
      return [key, changed === text ? value : Buffer.from(changed).toString(encoding)];
    });
    edited[field] = Object.fromEntries(entries);
  }
  return edited;
}

export function isSpec(document: YamlMap): boolean {
  const { apiVersion, kind } = idOf(document);
  return roleOf(apiVersion, kind) === "troubleshoot";
}

function textsOf({ id, object }: Manifest): Map<string, string> {
  const entries = (field: string, encoding: "base64" | "utf8"): [string, string][] =>
    Object.entries(mapAt(object, field)).map(([key, value]) => [
      key,
      typeof value === "string" ? Buffer.from(value, encoding).toString() : "",
    ]);
  return new Map([...entries("data", id.kind === "Secret" ? "base64" : "utf8"), ...entries("stringData", "utf8")]);
}
