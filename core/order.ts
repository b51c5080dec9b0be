import { SLS_RULE } from "./apollo/sls-version.ts";
import type { ReleaseInfo } from "./format.ts";
import type { FormatName } from "./formats.ts";
import { compareVersions, parseConstraint, parseVersion, satisfies, type Version } from "./semver.ts";

/** How a format reads its version labels. */
export interface LabelRule {
  isOrderable(label: string): boolean;
  /** Orders two orderable labels, oldest first. */
  compare(a: string, b: string): number;
  isPrerelease(label: string): boolean;
  /** Whether a label meets a constraint such as `~1.4`. */
  meets(label: string, constraint: string): boolean;
  /** A label without an order is never the newest, or else makes the upstream's order stand for all. */
  unorderable: "ignored" | "upstream-order";
}

function semverRule(parse: (label: string) => Version | undefined, unorderable: LabelRule["unorderable"]): LabelRule {
  return {
    unorderable,
    isOrderable: (label) => parse(label) !== undefined,
    compare: (a, b) => compareVersions(parse(a) as Version, parse(b) as Version),
    isPrerelease: (label) => Boolean(parse(label)?.prerelease),
    meets(label, text) {
      const [version, constraint] = [parse(label), parseConstraint(text)];
      return version !== undefined && constraint !== undefined && satisfies(version, constraint);
    },
  };
}

/** A date such as 2026-01-15 would pass for a prerelease of version 2026. */
const KOTS = semverRule((label) => (/^v?\d+-/.test(label) ? undefined : parseVersion(label)), "upstream-order");

/** By the name of the format. A rule is cheap: it loads nothing of its format's renderer. */
const RULES: Readonly<Record<string, LabelRule>> = {
  helm: semverRule(parseVersion, "ignored"),
  kots: KOTS,
  "apollo-module": KOTS,
  swarm: KOTS,
  "apollo-product": SLS_RULE,
  // Not a format: a product, or a chart with overrides. Its pin may still be Helm's kind of constraint.
  entity: {
    ...SLS_RULE,
    meets: (label, pin) => SLS_RULE.isOrderable(label) && (SLS_RULE.meets(label, pin) || KOTS.meets(label, pin)),
  },
} satisfies Record<FormatName | "entity", LabelRule>;

const UPSTREAM_ORDER: LabelRule = { ...KOTS, isOrderable: () => false, isPrerelease: () => false };

export function labelRule(format: string | undefined): LabelRule {
  return (format !== undefined && Object.hasOwn(RULES, format) && RULES[format]) || UPSTREAM_ORDER;
}

/** What tells one release from another. */
export type ReleaseId = Pick<ReleaseInfo, "version" | "cursor" | "channelName">;

interface Listed extends ReleaseInfo {
  recalled?: string | undefined;
}

export interface Catalogue<T extends Listed> {
  /** In the upstream's own order, oldest first. */
  offers: readonly T[];
  orderedBy?: string | undefined;
}

export interface Choice<T> {
  /** What to store, in turn: the required releases on the way, and then the target. */
  steps: T[];
  /** The newest release that fits, whether or not it is newer than the current one. */
  target: T | undefined;
  /** Where the target stands to the current release. */
  direction: "newer" | "same" | "older" | "unknown";
}

/** A vendor may use a label twice, and then the cursors differ. */
export function isSameRelease(a: ReleaseId, b: ReleaseId): boolean {
  return a.version === b.version && (!shareCursors(a, b) || a.cursor === b.cursor);
}

/** Cursors compare only within one channel. */
function shareCursors(a: ReleaseId, b: ReleaseId): boolean {
  return Boolean(a.cursor && b.cursor) && (!a.channelName || !b.channelName || a.channelName === b.channelName);
}

/**
 * Chooses the releases that lead from the current one to the newest that fits. It never goes back.
 * @param pin An exact label, else a constraint. Without one, anything but a prerelease fits.
 */
export function chooseReleases<T extends Listed>(
  { offers, orderedBy }: Catalogue<T>,
  current: ReleaseId | undefined,
  pin: string | undefined,
): Choice<T> {
  const rule = labelRule(orderedBy);
  const { line, here, placed } = withCurrent(offers, current);
  const byLabel = rule.unorderable === "ignored" || line.every(({ version }) => rule.isOrderable(version));
  const ordered = byLabel ? line.toSorted((a, b) => compareLabels(rule, a.version, b.version)) : line;

  const isExact = line.some(({ version }) => version === pin);
  const fits = (label: string): boolean => {
    if (pin !== undefined) return isExact ? label === pin : rule.meets(label, pin);
    return !rule.isPrerelease(label) && (!byLabel || rule.isOrderable(label));
  };
  const isOffered = (release: ReleaseId): release is T => release !== current && (release as T).recalled === undefined;
  const target = ordered.filter(isOffered).findLast(({ version }) => fits(version));
  if (!target) return { steps: [], target, direction: "same" };
  if (!here) return { steps: [target], target, direction: "newer" };

  const [from, to] = [ordered.indexOf(here), ordered.indexOf(target)];
  if (to <= from) return { steps: [], target, direction: to === from ? "same" : "older" };
  const between = ordered.slice(from + 1, to).filter(isOffered);
  const isKnown = placed || (byLabel && rule.isOrderable(here.version));
  return {
    steps: [...between.filter(({ required }) => required), target],
    target,
    direction: isKnown ? "newer" : "unknown",
  };
}

/** The offers with the current release among them. If it is not listed its cursor places it, or else it goes first. */
function withCurrent(
  offers: readonly ReleaseId[],
  current: ReleaseId | undefined,
): { line: readonly ReleaseId[]; here: ReleaseId | undefined; placed: boolean } {
  const listed = current && offers.findLast((offer) => isSameRelease(offer, current));
  if (!current || listed) return { line: offers, here: listed, placed: true };
  const placed = offers.every(
    (offer) => shareCursors(offer, current) && /^\d+$/.test(`${offer.cursor}${current.cursor}`),
  );
  const before = placed ? offers.findLastIndex(({ cursor }) => Number(cursor) <= Number(current.cursor)) : -1;
  return { line: offers.toSpliced(before + 1, 0, current), here: current, placed };
}

function compareLabels(rule: LabelRule, a: string, b: string): number {
  const [first, second] = [rule.isOrderable(a), rule.isOrderable(b)];
  return first && second ? rule.compare(a, b) : Number(first) - Number(second);
}
