/** Kustomize reads objects as YAML 1.2, where Kubernetes and Helm read YAML 1.1. */
import { Manifest } from "../manifest.ts";
import { isMap, mapAt, type ParseOptions, parseYaml, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { withEntries, withMetadata } from "./edit.ts";

/** Finds, among much else, every scalar and merge key that the two read differently. The last word of a phrase is none. */
const MAY_DIFFER =
  /(?:^|[\s[{,])(?:(?:y|n|yes|no|on|off)(?=[ \t]*(?:[,:\]}#\r\n]|$))(?<!\s\w+ \w+)|\d{4}-\d\d?-\d|<<)/i;
/** A block scalar, which both read alike. The prose that fills a CRD is in these. */
const BLOCK_SCALAR = /\n( *)\w+: [|>][+-]?(?:\n+\1 [^\n]*)+/g;

/** Reads an object or a merge patch as Kustomize does: `yes` is text, and so is any annotation. */
export function parseObject(text: string, place: Pick<ParseOptions, "file" | "firstLine"> = {}): YamlValue {
  const options = { ...place, dialect: "kustomize" } as const;
  const value = parseYaml(text, options);
  if (!isMap(value) || typedAnnotations(value).length === 0) return value;
  const written = mapAt(parseYaml(text, { ...options, scalarsAsText: true }), "metadata", "annotations");
  return withMetadata(value, "annotations", written);
}

/** Annotations as Kustomize writes them: each is text, and an empty map is left out. */
export function withTidyAnnotations(object: YamlMap): YamlMap {
  const annotations = mapAt(object, "metadata").annotations;
  if (annotations !== null && !isMap(annotations)) return object;
  if (Object.keys(annotations ?? {}).length === 0) return withMetadata(object, "annotations", undefined);
  const texts = Object.fromEntries(typedAnnotations(object).map(([key, value]) => [key, String(value)]));
  return withMetadata(object, "annotations", withEntries(annotations, texts));
}

function typedAnnotations(object: YamlMap): [string, YamlValue][] {
  return Object.entries(mapAt(object, "metadata", "annotations")).filter(
    ([, value]) => typeof value !== "string" && typeof value !== "object",
  );
}

/** Text that means to Kustomize what the manifest means to Kubernetes: its own, unless the two read that differently. */
export function unambiguousText(manifest: Manifest): string {
  const { text } = manifest;
  if (!MAY_DIFFER.test(text.replace(BLOCK_SCALAR, "\n"))) return text;
  if (Bun.deepEquals(parseYaml(text, { dialect: "kustomize" }), manifest.object)) return text;
  return new Manifest(manifest.object, manifest.origin).text;
}
