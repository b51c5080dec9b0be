import { InputError, type Problem } from "../errors.ts";
import { describeId, idOf, type Manifest, type Origin } from "../manifest.ts";
import {
  isMap,
  mapAt,
  parseYaml,
  parseYamlDocuments,
  splitDocuments,
  stringAt,
  valueAt,
  type YamlMap,
} from "../yaml/index.ts";
import { roleOf } from "./kinds.ts";

const LABELS = ["troubleshoot.sh/kind", "troubleshoot.io/kind"];

/** The Troubleshoot specs that a labelled Secret or ConfigMap carries, under any key. */
export function embeddedSpecs(manifest: Manifest, warn: (problem: Problem) => void): YamlMap[] {
  const { id, origin } = manifest;
  if (id.apiVersion !== "v1" || (id.kind !== "Secret" && id.kind !== "ConfigMap")) return [];
  if (!LABELS.some((label) => stringAt(manifest.metadata, "labels", label))) return [];
  return [...textsOf(manifest)].flatMap(([key, text]) => {
    try {
      return specsInText(text, { file: `${origin.file}, "${key}" of ${describeId(id)}` });
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      warn({ ...origin, problem: `Skipped the spec under "${key}" in ${describeId(id)}: it is not valid YAML` });
      return [];
    }
  });
}

/**
 * The Troubleshoot documents of a stream, each as `specOf` gives it.
 * @throws {InputError} If it is not YAML.
 */
export function specsInText(text: string, { file, line = 1 }: Origin): YamlMap[] {
  return splitDocuments(text).flatMap((part) => {
    const origin = { file, line: line + part.line - 1 };
    const specs = parseYamlDocuments(part.text, { file, firstLine: origin.line }).filter(isMap).filter(isSpec);
    return specs.map((object) => specOf({ object, text: part.text, origin }));
  });
}

/**
 * A Troubleshoot document's data. A Redactor's values stay as they were written, since `0755` read as the number 493
 * would hide nothing. It also gains a `source`, so that its errors have a file and a line.
 */
export function specOf(manifest: Pick<Manifest, "object" | "text" | "origin">): YamlMap {
  if (manifest.object.kind !== "Redactor") return manifest.object;
  const { text, origin } = manifest;
  const source = { file: origin.file, line: origin.line ?? 1, text };
  return { ...manifest.object, spec: valueAt(parseYaml(text, { scalarsAsText: true }), "spec") ?? null, source };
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
