import { expect, test } from "bun:test";
import fc from "fast-check";
import {
  compareSlsVersions,
  isSlsMatcher,
  matchesSls,
  parseSlsVersion,
  SLS_RULE,
} from "../../../core/apollo/sls-version.ts";

test("candidates come before a release, and snapshots after their tag", () => {
  const ascending = [
    "0.9.10",
    "1.2.0-rc0",
    "1.2.0-rc1",
    "1.2.0-rc1-9-gabc",
    "1.2.0-rc2",
    "1.2.0-rc10",
    "1.2.0-rc2147483647",
    "1.2.0",
    "1.2.0-0-gf",
    "1.2.0-4-gabc123",
    "1.2.0-10-ga",
    "1.2.1-rc1",
    "1.10.0",
    "2.0.0",
  ];
  for (const [i, a] of ascending.entries())
    for (const [j, b] of ascending.entries())
      expect([a, b, compareSlsVersions(a, b)]).toEqual([a, b, Math.sign(i - j)]);
});

test("the hash does not count", () => {
  expect(compareSlsVersions("2.0.0-5-gaaa", "2.0.0-5-gbbb")).toBe(0);
});

test.each([
  "1.0.0.dirty",
  "1.0.0-some-label",
  "5.0",
  "1.2.3.4",
  "v1.0.0",
  "1.0.0-FOO",
  "1.0.0-1-gABC",
  "2147483648.0.0",
  "1.0.0\n",
  "",
])("%j has no order", (label) => {
  expect(parseSlsVersion(label)).toBeUndefined();
  expect(SLS_RULE.isOrderable(label)).toBe(false);
});

test("a matcher's wildcards come last", () => {
  const valid = ["x.x.x", "1.x.x", "1.2.x", "1.2.3"];
  expect([...valid, "1.x", "x.0.0", "1.x.3", "1.2.3-rc1", "99999999999.x.x"].filter(isSlsMatcher)).toEqual(valid);
});

test.each([
  ["x.x.x", "7.0.0-rc1", true],
  ["1.x.x", "1.9.0-3-gabc", true],
  ["1.x.x", "2.0.0-rc1", false],
  ["1.2.x", "1.3.0", false],
  ["1.2.3", "1.2.3", true],
  ["1.2.3", "1.2.3-1-gabc", false],
  ["1.2.3", "1.2.3-rc1", false],
  ["1.x", "1.0.0", false],
])("%s against %s is %p", (matcher, label, expected) => {
  expect(matchesSls(matcher, label)).toBe(expected);
});

test("only a plain release is taken unasked", () => {
  expect(["1.0.0", "1.0.0-rc1", "1.0.0-1-ga"].map(SLS_RULE.isPrerelease)).toEqual([false, true, true]);
});

test("the order is total", () => {
  const small = fc.nat(2);
  const label = fc
    .tuple(small, small, fc.option(small), fc.option(small))
    .map(
      ([major, patch, rc, n]) => `${major}.0.${patch}${rc === null ? "" : `-rc${rc}`}${n === null ? "" : `-${n}-ga`}`,
    );
  fc.assert(
    fc.property(label, label, label, (a, b, c) => {
      expect(compareSlsVersions(a, b) + compareSlsVersions(b, a)).toBe(0);
      expect(compareSlsVersions(a, b) === 0).toBe(a === b);
      if (compareSlsVersions(a, b) < 0 && compareSlsVersions(b, c) < 0) expect(compareSlsVersions(a, c)).toBe(-1);
    }),
    { seed: 8, numRuns: 500 },
  );
});
