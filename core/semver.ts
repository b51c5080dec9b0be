import { ascending } from "./compare.ts";

/** A semantic version, read as Masterminds/semver v3 reads it. */
export interface Version {
  readonly major: bigint;
  readonly minor: bigint;
  readonly patch: bigint;
  /** These two are empty when absent. */
  readonly prerelease: string;
  readonly metadata: string;
  readonly original: string;
}

interface Comparison {
  readonly operator: string;
  readonly version: Version;
  /** The first part that is a wildcard or left out. */
  readonly wild: "major" | "minor" | "patch" | undefined;
}

/** Alternatives, each a list of comparisons that must all hold. */
export type Constraint = readonly (readonly Comparison[])[];

const IDENTIFIERS = "[0-9A-Za-z-]+(?:\\.[0-9A-Za-z-]+)*";
const VERSION = new RegExp(`^v?(\\d+)(?:\\.(\\d+))?(?:\\.(\\d+))?(?:-(${IDENTIFIERS}))?(?:\\+(${IDENTIFIERS}))?$`);
const PART = "([0-9xX*]+)";
const COMPARISON = new RegExp(
  `(!=|>=|=>|<=|=<|~>|[=><~^]|)\\s*(v?${PART}(?:\\.${PART})?(?:\\.${PART})?(-${IDENTIFIERS})?(?:\\+${IDENTIFIERS})?)(?:\\s*,\\s*(?!$)|\\s+|$)`,
  "y",
);
const HYPHEN_RANGE = /(?<![\w*.+-])([v\dxX*][\w*.+-]*)\s+-\s+([v\dxX*][\w*.+-]*)/g;
const NUMERIC = /^\d+$/;
const MOST_CACHED = 2000;

function cached<T>(parse: (text: string) => T): (text: string) => T {
  const results = new Map<string, T>();
  return (text) => {
    if (!results.has(text)) {
      if (results.size >= MOST_CACHED) results.clear();
      results.set(text, parse(text));
    }
    return results.get(text) as T;
  };
}

/** Lenient: a leading "v", missing parts and leading zeros are accepted. Undefined if it is no version. */
export const parseVersion: (text: string) => Version | undefined = cached((original) => {
  const found = VERSION.exec(original);
  if (!found) return undefined;
  const [, first = "0", second = "0", third = "0", prerelease = "", metadata = ""] = found;
  const [major, minor, patch] = [BigInt(first), BigInt(second), BigInt(third)];
  if ((major | minor | patch) >> 64n || /(?:^|\.)0\d+(?:\.|$)/.test(prerelease)) return undefined;
  return { major, minor, patch, prerelease, metadata, original };
});

/** The canonical text, with three parts and no "v". */
export function formatVersion({ major, minor, patch, prerelease, metadata }: Omit<Version, "original">): string {
  return `${major}.${minor}.${patch}${prerelease && `-${prerelease}`}${metadata && `+${metadata}`}`;
}

/** Orders two versions, oldest first. Metadata plays no part. */
export function compareVersions(a: Version, b: Version): -1 | 0 | 1 {
  return (
    ascending(a.major, b.major) ||
    ascending(a.minor, b.minor) ||
    ascending(a.patch, b.patch) ||
    comparePrereleases(a.prerelease, b.prerelease)
  );
}

function comparePrereleases(a: string, b: string): -1 | 0 | 1 {
  if (a === b) return 0;
  if (a === "" || b === "") return a === "" ? 1 : -1;
  const [left, right] = [a.split("."), b.split(".")];
  for (const [index, mine] of left.entries()) {
    const other = right[index];
    if (other === undefined) return 1;
    if (mine === other) continue;
    if (NUMERIC.test(mine)) return NUMERIC.test(other) ? ascending(BigInt(mine), BigInt(other)) : -1;
    return NUMERIC.test(other) ? 1 : ascending(mine, other);
  }
  return -1;
}

/** Reads text such as `>=1.2 <2 || ~3.1`. Undefined if it is no constraint. */
export const parseConstraint: (text: string) => Constraint | undefined = cached((text) => {
  const alternatives = text.replace(HYPHEN_RANGE, ">= $1, <= $2 ").split("||").map(parseComparisons);
  return alternatives.every((comparisons) => comparisons !== undefined) ? alternatives : undefined;
});

function parseComparisons(padded: string): Comparison[] | undefined {
  const text = padded.trim();
  const comparisons: Comparison[] = [];
  COMPARISON.lastIndex = 0;
  do {
    const found = COMPARISON.exec(text);
    if (!found) return undefined;
    const [, operator = "", whole = "", major, minor, patch, prerelease = ""] = found;
    const parts = [major, minor, patch];
    const fixed = parts.findIndex((part) => part === undefined || /^[xX*]$/.test(part));
    const version = parseVersion(fixed < 0 ? whole : (parts.slice(0, fixed).join(".") || "0") + prerelease);
    if (!version) return undefined;
    comparisons.push({ operator, version, wild: (["major", "minor", "patch"] as const)[fixed] });
  } while (COMPARISON.lastIndex < text.length);
  return comparisons;
}

/** A prerelease satisfies only an alternative that names a prerelease itself, such as `>=1.20-0`. */
export function satisfies(version: Version, constraint: Constraint): boolean {
  return constraint.some(
    (comparisons) =>
      (version.prerelease === "" || comparisons.some((comparison) => comparison.version.prerelease !== "")) &&
      comparisons.every((comparison) => holds(version, comparison)),
  );
}

function holds(version: Version, comparison: Comparison): boolean {
  const { operator, version: bound, wild } = comparison;
  const ordering = compareVersions(version, bound);
  const sameMajor = version.major === bound.major;
  const sameMinor = sameMajor && version.minor === bound.minor;
  const inSeries = wild === "minor" ? sameMajor : sameMinor;
  switch (operator) {
    case "!=":
      if (wild === "minor") return !sameMajor;
      return wild === "patch" ? !sameMinor || version.prerelease !== bound.prerelease : ordering !== 0;
    case ">":
      return ordering > 0 && !((wild === "minor" || wild === "patch") && inSeries);
    case "<":
      return ordering < 0;
    case ">=":
    case "=>":
      return ordering >= 0;
    case "<=":
    case "=<":
      return ordering <= 0 || (wild !== undefined && inSeries);
    case "^":
      if (ordering < 0) return false;
      if (bound.major > 0n || wild === "minor") return sameMajor;
      return sameMinor && (bound.minor > 0n || wild === "patch" || version.patch === bound.patch);
    default: {
      if (!wild && !operator.startsWith("~")) return ordering === 0;
      const anything = wild === "major" || (!wild && (bound.major | bound.minor | bound.patch) === 0n);
      return ordering >= 0 && (anything || inSeries);
    }
  }
}
