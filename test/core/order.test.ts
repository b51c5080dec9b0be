import { expect, test } from "bun:test";
import fc from "fast-check";
import { chooseReleases } from "../../core/order.ts";

/** `!` marks a required release, and `?` a recalled one. */
const offersOf = (text: string) =>
  text.split(" ").map((word) => ({
    version: word.replace(/[!?]+$/, ""),
    required: word.includes("!"),
    recalled: word.includes("?") ? "Faulty" : undefined,
  }));

test.each([
  ["numbers compare as numbers", "helm", "1.10.0 1.9.0", "", "", "1.10.0"],
  ["a chart's label without an order is passed over", "helm", "2.0.0 1.0.0 latest", "", "", "2.0.0"],
  ["but can be named", "helm", "2.0.0 latest", "", "latest", "latest"],
  ["KOTS labels are lenient", "kots", "v2 1.5", "", "", "v2"],
  ["one KOTS label without an order leaves the upstream's", "kots", "2.0.0 spring 1.0.0", "", "", "1.0.0"],
  ["dates are no prereleases", "kots", "2026-01-15 2026-02-01", "", "", "2026-02-01"],
  ["without a format the upstream's order stands", undefined, "2.0.0 1.0.0-beta", "2.0.0", "", "1.0.0-beta"],
  ["a prerelease is not taken", "helm", "1.0.0 1.1.0-rc.1", "1.0.0", "", ""],
  ["unless it is asked for", "helm", "1.0.0 1.1.0-rc.1", "1.0.0", ">=1.0.0-0", "1.1.0-rc.1"],
  ["an exact label wins over the constraint it could be", "kots", "1.4 1.4.2", "", "1.4", "1.4"],
  ["a pin stops short of a required release", "helm", "1.4.0 1.4.1 1.5.0!", "1.4.0", "~1.4", "1.4.1"],
  ["required releases come first", "kots", "1 2! 3 4!? 5! 6 7?", "1", "", "2 5 6"],
  ["an install needs none of them", "kots", "1! 2! 3", "", "", "3"],
  ["a recall does not lead back", "kots", "1 2?", "2", "", ""],
  ["nor does a pruned listing", "helm", "1.0.0", "2.0.0", "", ""],
  ["nor a pin", "helm", "1.0.0 2.0.0", "2.0.0", "~1", ""],
] as const)("%s", (_rule, orderedBy, offers, current, pin, expected) => {
  const { steps } = chooseReleases(
    { offers: offersOf(offers), orderedBy },
    current ? { version: current } : undefined,
    pin || undefined,
  );
  expect(steps.map(({ version }) => version).join(" ")).toBe(expected);
});

test("a cursor places a release that is not listed, but only in its own channel", () => {
  const offers = ["4", "6"].map((cursor) => ({ version: "nightly", cursor, channelName: "Beta", required: true }));
  const choose = (channelName: string) =>
    chooseReleases({ offers }, { version: "old", cursor: "5", channelName }, undefined);
  expect(choose("Beta")).toMatchObject({ steps: [offers[1]], direction: "newer" });
  expect(choose("Stable")).toMatchObject({ steps: offers, direction: "unknown" });
});

const release = fc
  .record({ rank: fc.nat(59), required: fc.boolean(), recalled: fc.constantFrom(undefined, undefined, "Faulty") })
  .map((offer) => {
    const [minor, patch, isFinal] = [
      Math.floor(offer.rank / 6) + 5,
      Math.floor(offer.rank / 2) % 3,
      offer.rank % 2 === 1,
    ];
    return { ...offer, minor, isFinal, version: `1.${minor}.${patch}${isFinal ? "" : "-rc.1"}` };
  });
const situation = fc.record({
  offers: fc.uniqueArray(release, { selector: ({ rank }) => rank, maxLength: 15 }),
  current: release,
  minor: fc.option(fc.integer({ min: 5, max: 14 }), { nil: undefined }),
  orderedBy: fc.constantFrom("helm", "kots"),
});
const SEEDED = { seed: 5, numRuns: 500 };

test("in whatever order they are listed, the steps are the required releases on the way and the newest that fits", () => {
  fc.assert(
    fc.property(situation, ({ offers, current, minor, orderedBy }) => {
      const ahead = offers
        .filter(({ rank, recalled }) => rank > current.rank && !recalled)
        .sort((a, b) => a.rank - b.rank);
      const last = ahead.findLastIndex((offer) => offer.isFinal && (!minor || offer.minor === minor));
      const expected = ahead.filter(({ required }, index) => index === last || (required && index < last));
      expect(chooseReleases({ offers, orderedBy }, current, minor ? `~1.${minor}` : undefined).steps).toEqual(expected);
    }),
    SEEDED,
  );
});

test("a pull that stops after any step goes on with the rest", () => {
  fc.assert(
    fc.property(situation, fc.boolean(), ({ offers, current, minor, orderedBy }, byLabel) => {
      const stepsFrom = (from: { version: string }) =>
        chooseReleases(
          { offers, orderedBy: byLabel ? orderedBy : undefined },
          { version: from.version },
          minor ? `~1.${minor}` : undefined,
        ).steps;
      const steps = stepsFrom(current);
      for (const [index, step] of steps.entries()) expect(stepsFrom(step)).toEqual(steps.slice(index + 1));
    }),
    SEEDED,
  );
});
