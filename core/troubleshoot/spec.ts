import type { Problem } from "../errors.ts";
import { embeddedSpecs, isSpec, specOf } from "../kots/embedded-specs.ts";
import type { Deployable } from "../version.ts";
import { isMap, listAt, stringAt, type YamlMap, type YamlValue } from "../yaml/index.ts";

export type Purpose = "preflight" | "support-bundle";

/** Where a spec asks for its bundle to be sent. */
export interface UploadTarget {
  uri: string;
  method: string;
  redactUri?: string | undefined;
}

/** What a set of documents asks for, each entry once. */
export interface Spec {
  /** Entries as written: maps with one key, the type. */
  collectors: YamlValue[];
  analyzers: YamlValue[];
  /** Whole Redactor documents, as `specOf` gives them. */
  redactors: YamlMap[];
  uploads: UploadTarget[];
}

const COLLECTOR_TYPES = [
  "clusterInfo",
  "clusterResources",
  "configMap",
  "copy",
  "data",
  "exec",
  "http",
  "logs",
  "run",
  "runPod",
  "secret",
  "sysctl",
] as const;

export type CollectorType = (typeof COLLECTOR_TYPES)[number];

const KINDS: Record<Purpose, readonly string[]> = {
  preflight: ["Preflight"],
  "support-bundle": ["SupportBundle", "Collector", "Analyzer"],
};

/** The templated Troubleshoot documents of a version, those of its charts included. */
export function specsOfVersion(
  { plan, objects }: Pick<Deployable, "plan" | "objects">,
  warn: (problem: Problem) => void = () => {},
): YamlMap[] {
  // A format that lists any has already looked among the objects, and may have renamed the images in them.
  if (plan.troubleshoot.length > 0) return plan.troubleshoot;
  return objects.flatMap(({ manifest }) =>
    manifest.id.apiVersion.startsWith("troubleshoot.") && isSpec(manifest.object)
      ? [specOf(manifest)]
      : embeddedSpecs(manifest, warn),
  );
}

/** The documents that take part in a preflight, or in a bundle. Redactors are not among them. */
function documentsFor(documents: readonly YamlMap[], purpose: Purpose): YamlMap[] {
  return documents.filter((document) => KINDS[purpose].includes(stringAt(document, "kind") ?? ""));
}

/** Joins documents. One that is in both the release and the cluster counts once. */
export function mergeSpecs(documents: readonly YamlMap[], purpose: Purpose): Spec {
  const chosen = documentsFor(documents, purpose);
  const entries = (...fields: string[]): YamlValue[] =>
    distinct(chosen.flatMap((document) => fields.flatMap((field) => listAt(document, "spec", field))));
  // Host entries are kept so that they are listed as not run, and do not vanish.
  const onHost = (field: string): YamlValue[] =>
    entries(field).map((entry) => {
      const { type, fields } = readEntry(entry);
      return { [`host.${type}`]: fields };
    });
  return {
    collectors: [...entries("collectors"), ...onHost("hostCollectors")],
    analyzers: [...entries("analyzers"), ...onHost("hostAnalyzers")],
    redactors: distinct(
      documents.filter((document) => document.kind === "Redactor"),
      ({ source: _source, ...rest }) => rest,
    ),
    uploads: entries("afterCollection").flatMap((entry) => {
      const [uri, method, redactUri] = ["uri", "method", "redactUri"].map(
        (key) => stringAt(entry, "uploadResultsTo", key) || undefined,
      );
      return uri ? [{ uri, method: method?.toUpperCase() ?? "POST", redactUri }] : [];
    }),
  };
}

/** The type is empty if the entry is not a map with a key. */
export function readEntry(entry: YamlValue): { type: string; fields: YamlMap } {
  const pairs = isMap(entry) ? Object.entries(entry) : [];
  // A field that is indented too little stands beside the type.
  const [type = "", fields] = pairs.find(([, value]) => isMap(value)) ?? pairs[0] ?? [];
  return { type, fields: isMap(fields) ? fields : {} };
}

/** A boolean, or a string that holds one as Go writes them. Absent or blank is false, and anything else undefined. */
export function readFlag(value: YamlValue | undefined): boolean | undefined {
  const text = typeof value === "object" && value !== null ? "?" : String(value ?? "").trim();
  if (/^(1|t|true)$/i.test(text)) return true;
  return /^(0|f|false|)$/i.test(text) ? false : undefined;
}

export function isCollectorType(type: string): type is CollectorType {
  return COLLECTOR_TYPES.some((known) => known === type);
}

/** Keeps the first of values that are equal, whatever the order of their keys. */
export function distinct<Value extends YamlValue>(
  values: readonly Value[],
  keyOf: (value: Value) => YamlValue = (value) => value,
): Value[] {
  const kept: Value[] = [];
  for (const value of values) if (!kept.some((other) => Bun.deepEquals(keyOf(other), keyOf(value)))) kept.push(value);
  return kept;
}
