import type { Problem } from "../errors.ts";
import { isMap, stringAt, valueAt, type YamlMap } from "../yaml/index.ts";
import { type CheckedFile, Findings, type KeyPath, shown } from "./findings.ts";
import { compareSlsVersions, compareToSlsMatcher, isSlsMatcher, parseSlsVersion } from "./sls-version.ts";

/** Some versions of a product. Both bounds are inclusive, and one that is left out is open. */
export type ProductRange = {
  /** `group:name`. */
  id: string;
  minimum?: string;
  /** A matcher such as `1.x.x`. */
  maximum?: string;
  recommended?: string;
  /** The product may be absent, but must be in range when it is present. */
  optional?: boolean;
};

/** What a release says of itself and of other products. Plain data, as it is stored with the version. */
export type ProductFacts = {
  id: string;
  version: string;
  dependencies: ProductRange[];
  incompatibilities: ProductRange[];
};

export interface InstalledProduct {
  app: string;
  product: ProductFacts;
}

/** Reports a violation at a key of the map that is being read. */
type Report = (key: string, problem: string, remedy: string) => void;

const VERSION_FORMS = "Write it as 1.2.0, 1.2.0-rc1, 1.2.0-4-gabc123 or 1.2.0-rc1-4-gabc123.";

/** @throws {InputError} With every violation in the product's identity, dependencies and incompatibilities. */
export function readProductFacts(manifest: YamlMap, source: CheckedFile = { file: "manifest.yml" }): ProductFacts {
  const findings = new Findings();
  const reportBelow =
    (...path: KeyPath): Report =>
    (key, problem, remedy) =>
      findings.add(source, [...path, key], problem, remedy);
  const id = readId(manifest, reportBelow());
  const version = readVersion(manifest, "product-version", reportBelow()) ?? "";

  const readRanges = (list: string): ProductRange[] => {
    const entries = valueAt(manifest, "extensions", list) ?? [];
    if (!Array.isArray(entries) || !entries.every(isMap)) {
      reportBelow("extensions")(list, `${list} must be a list of maps`, "Give each a product-group and product-name.");
      return [];
    }
    return entries.map((entry, index) => {
      const report = reportBelow("extensions", list, index);
      const range = readRange(entry, report);
      if (range.id === id && list === "product-dependencies")
        report("product-name", `${id} depends on itself`, "Remove the dependency.");
      return range;
    });
  };
  const dependencies = readRanges("product-dependencies");
  const incompatibilities = readRanges("product-incompatibilities");
  findings.throwIfAny();
  return { id, version, dependencies, incompatibilities };
}

function readId(map: YamlMap, report: Report): string {
  const parts = ["product-group", "product-name"].map((key) => {
    const part = stringAt(map, key) ?? "";
    if (!/^[^\s:]+$/.test(part))
      report(key, `${key} is ${shown(map[key])}`, "Give it a name without spaces or colons.");
    return part;
  });
  return parts.join(":");
}

function readVersion(map: YamlMap, key: string, report: Report): string | undefined {
  const label = stringAt(map, key);
  if (label !== undefined && parseSlsVersion(label)) return label;
  report(key, `${key} must be an orderable SLS version, but is ${shown(map[key])}`, VERSION_FORMS);
  return undefined;
}

function readRange(entry: YamlMap, report: Report): ProductRange {
  const range: ProductRange = { id: readId(entry, report) };
  const versionIfGiven = (key: string): string | undefined =>
    (entry[key] ?? null) === null ? undefined : readVersion(entry, key, report);

  const minimum = versionIfGiven("minimum-version");
  if (minimum) range.minimum = minimum;

  const maximum = valueAt(entry, "maximum-version") ?? null;
  if (typeof maximum === "string" && isSlsMatcher(maximum)) range.maximum = maximum;
  else if (maximum !== null)
    report(
      "maximum-version",
      `maximum-version must be a version matcher, but is ${shown(maximum)}`,
      "Write it as x.x.x, 1.x.x, 1.2.x or 1.2.3.",
    );
  if (minimum && !isInRange(minimum, range))
    report("minimum-version", `minimum-version ${minimum} is above maximum-version ${maximum}`, "Correct a bound.");

  const recommended = versionIfGiven("recommended-version");
  if (recommended) range.recommended = recommended;
  if (recommended && !isInRange(recommended, range))
    report(
      "recommended-version",
      `recommended-version ${recommended} is outside ${describeRange(range)}`,
      "Recommend a version within the bounds.",
    );

  const optional = valueAt(entry, "optional") ?? false;
  if (optional === true) range.optional = true;
  else if (optional !== false) report("optional", `optional is ${shown(optional)}`, "Write true or false, unquoted.");
  return range;
}

/** A label with no order, as a chart may have, is only within a range that has no bounds. */
function isInRange(label: string, { minimum, maximum }: ProductRange): boolean {
  const version = parseSlsVersion(label);
  if (!version) return minimum === undefined && maximum === undefined;
  if (minimum !== undefined && compareSlsVersions(version, minimum) < 0) return false;
  return maximum === undefined || compareToSlsMatcher(version, maximum) <= 0;
}

function describeRange({ id, minimum, maximum }: ProductRange): string {
  if (minimum && maximum) return `${id} ${minimum} to ${maximum}`;
  if (minimum) return `${id} ${minimum} or later`;
  return maximum ? `${id} up to ${maximum}` : id;
}

/**
 * Why a release cannot run beside the other apps: what it needs of them, what they need of it, and what either rules
 * out. Faults among the others alone do not count against it.
 * @param others Every installed app but the candidate's own.
 */
export function dependencyProblems(candidate: ProductFacts, others: readonly InstalledProduct[]): Problem[] {
  const missing = candidate.dependencies
    .filter(({ id, optional }) => !optional && !others.some(({ product }) => product.id === id))
    .map((range) => ({
      problem: `${release(candidate)} needs ${describeRange(range)}, which is not installed`,
      remedy: `Install and deploy ${range.id}${range.recommended ? ` ${range.recommended}` : ""} first.`,
    }));
  return [...missing, ...others.flatMap((other) => conflicts(candidate, other))];
}

function conflicts(candidate: ProductFacts, { app, product }: InstalledProduct): Problem[] {
  const [ours, theirs] = [release(candidate), `App "${app}" (${release(product)})`];
  const unmet = (by: ProductFacts, { id, version }: ProductFacts): ProductRange[] =>
    by.dependencies.filter((range) => range.id === id && !isInRange(version, range));
  const excluded = (by: ProductFacts, { id, version }: ProductFacts): ProductRange[] =>
    by.incompatibilities.filter((range) => range.id === id && isInRange(version, range));
  const found = `but app "${app}" has ${product.version}`;
  return [
    ...unmet(candidate, product).map((range) => ({
      problem: `${ours} needs ${describeRange(range)}, ${found}`,
      remedy: `Deploy ${range.recommended ?? "a version in that range"} of "${app}" first.`,
    })),
    ...excluded(candidate, product).map((range) => ({
      problem: `${ours} is incompatible with ${describeRange(range)}, ${found}`,
      remedy: `Move "${app}" out of that range, or remove it.`,
    })),
    ...unmet(product, candidate).map((range) => ({
      problem: `${theirs} needs ${describeRange(range)}, so ${candidate.version} would break it`,
      remedy: `Deploy a version of "${app}" that accepts ${candidate.version} first.`,
    })),
    ...excluded(product, candidate).map((range) => ({
      problem: `${theirs} is incompatible with ${describeRange(range)}, so ${candidate.version} would break it`,
      remedy: `Deploy a version of "${app}" that accepts ${candidate.version} first, or remove it.`,
    })),
  ];
}

function release({ id, version }: ProductFacts): string {
  return `${id} ${version}`;
}
