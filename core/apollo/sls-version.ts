import type { LabelRule } from "../order.ts";

/** An orderable SLS version: `1.2.0`, `1.2.0-rc1`, or either with `-4-gabc123` after it. */
export interface SlsVersion {
  major: number;
  minor: number;
  patch: number;
  /** The number of a release candidate. */
  rc: number | undefined;
  /** How many commits a snapshot is past its tag. */
  commits: number | undefined;
}

const ORDERABLE = /^(\d+)\.(\d+)\.(\d+)(?:-rc(\d+))?(?:-(\d+)-g[0-9a-f]+)?$/;
const MATCHER = /^(?:x\.x\.x|\d+\.x\.x|\d+\.\d+\.(?:x|\d+))$/;
const LARGEST = 2 ** 31 - 1;

/** Reads a version. Labels with no order, such as `1.0.0.dirty`, give undefined like invalid ones. */
export function parseSlsVersion(label: string): SlsVersion | undefined {
  const numbers = ORDERABLE.exec(label)
    ?.slice(1)
    .map((digits) => (digits === undefined ? undefined : Number(digits)));
  if (!numbers || numbers.some((number = 0) => number > LARGEST)) return undefined;
  const [major = 0, minor = 0, patch = 0, rc, commits] = numbers;
  return { major, minor, patch, rc, commits };
}

/**
 * Orders two versions, oldest first. Unlike semver, a snapshot is newer than its release. Hashes are ignored.
 * @example compareSlsVersions("1.2.0-3-gabc", "1.2.0") // 1
 * @throws {RangeError} If a label has no order. Check input with `parseSlsVersion` first.
 */
export function compareSlsVersions(a: SlsVersion | string, b: SlsVersion | string): number {
  return compareRanks(rank(a), rank(b));
}

function rank(given: SlsVersion | string): number[] {
  const version = typeof given === "string" ? parseSlsVersion(given) : given;
  if (!version) throw new RangeError(`"${given}" is not an orderable SLS version`);
  return [version.major, version.minor, version.patch, version.rc ?? LARGEST + 1, version.commits ?? -1];
}

/** Compares as many places as `b` has. */
function compareRanks(a: readonly number[], b: readonly number[]): number {
  const place = b.findIndex((number, index) => number !== a[index]);
  return place < 0 ? 0 : Math.sign((a[place] ?? 0) - (b[place] ?? 0));
}

/** Whether the text is `x.x.x`, `1.x.x`, `1.2.x` or `1.2.3`. */
export function isSlsMatcher(text: string): boolean {
  return MATCHER.test(text) && fixedPlaces(text).every((number) => number <= LARGEST);
}

function fixedPlaces(matcher: string): number[] {
  return matcher.split(".").flatMap((part) => (part === "x" ? [] : [Number(part)]));
}

/**
 * Where a version stands to what a matcher covers: -1 below, 0 within, 1 above.
 * An exact matcher covers only that release, so its candidates are below it and its snapshots above.
 */
export function compareToSlsMatcher(version: SlsVersion | string, matcher: string): number {
  const fixed = fixedPlaces(matcher);
  return compareRanks(rank(version), fixed.length === 3 ? rank(matcher) : fixed);
}

/** Whether a matcher such as `1.2.x` covers the label. False if either is invalid. */
export function matchesSls(matcher: string, label: string): boolean {
  const version = parseSlsVersion(label);
  return version !== undefined && isSlsMatcher(matcher) && compareToSlsMatcher(version, matcher) === 0;
}

/** Only plain releases are taken unasked, as on Apollo's RELEASE channel. A pin is a matcher. */
export const SLS_RULE: LabelRule = {
  unorderable: "ignored",
  isOrderable: (label) => parseSlsVersion(label) !== undefined,
  compare: compareSlsVersions,
  isPrerelease(label) {
    const version = parseSlsVersion(label);
    return version?.rc !== undefined || version?.commits !== undefined;
  },
  meets: (label, constraint) => matchesSls(constraint, label),
};
