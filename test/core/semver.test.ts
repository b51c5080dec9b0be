import { expect, test } from "bun:test";
import fc from "fast-check";
import { compareVersions, formatVersion, parseConstraint, parseVersion, satisfies } from "../../core/semver.ts";

const part = fc.nat(2);
const versions = fc
  .tuple(part, part, part, fc.array(fc.constantFrom("0", "2", "10", "a", "B", "1a", "-"), { maxLength: 3 }))
  .map(([a, b, c, tags]) => parseVersion(`${a % 2}.${b % 2}.${c}${tags.length ? `-${tags.join(".")}` : ""}`)!);

test.each([
  ["v1", "1.0.0"],
  ["01.02", "1.2.0"],
  ["1.2.3-rc.1+007", "1.2.3-rc.1+007"],
  ["18446744073709551615.0.0", "18446744073709551615.0.0"],
])("%s reads as %s", (text, expected) => {
  expect(formatVersion(parseVersion(text)!)).toBe(expected);
});

test.each(["", "V1", " 1", "1\n", "1.2.3.4", "1.2.3-", "1.2.3-01", "1.x", "18446744073709551616"])(
  "%j is no version",
  (text) => expect(parseVersion(text)).toBeUndefined(),
);

test.each(["", ">=", "1 ||", ">1,", "latest", "1.2.3.4", "1x"])("%j is no constraint", (text) => {
  expect(parseConstraint(text)).toBeUndefined();
});

test("versions sort by number, then by prerelease", () => {
  const sorted = "1.9.0 1.10.0-2 1.10.0-10 1.10.0-B 1.10.0-a 1.10.0-a.1 1.10.0-a.b 1.10.0 2.0.0".split(" ");
  expect(sorted.toReversed().sort((a, b) => compareVersions(parseVersion(a)!, parseVersion(b)!))).toEqual(sorted);
});

test.each([
  ["^1.2.3", "1.2.3 1.9.0", "1.2.2 2.0.0 1.3.0-rc"],
  ["^0.2.3", "0.2.9", "0.3.0"],
  ["^0.0.3", "0.0.3", "0.0.4"],
  ["~1.2", "1.2.9", "1.3.0"],
  ["~1", "1.9.0", "2.0.0"],
  ["1.2.x", "1.2.0 1.2.7", "1.3.0"],
  ["*", "0.0.0 9.0.0", "1.0.0-rc"],
  [">1.2", "1.3.0", "1.2.9"],
  ["<=1.2", "1.2.9", "1.3.0"],
  ["!=1.x", "2.0.0", "1.4.0"],
  ["1.2 - 1.4", "1.2.0 1.4.9", "1.5.0"],
  [">= 1.2, <2 || 3.1.0", "1.5.0 3.1.0+build", "2.0.0"],
  [">=1.20-0", "v1.20.0-gke.1 1.21.0", "1.19.9"],
])("%s takes %s and not %s", (text, taken, refused) => {
  const all = `${taken} ${refused}`.split(" ");
  expect(all.filter((version) => satisfies(parseVersion(version)!, parseConstraint(text)!)).join(" ")).toBe(taken);
});

test("any text is either read or refused, and what is read survives formatting", () => {
  const soup = fc.string({ unit: fc.constantFrom(..."0011..xX*v-+ ,<>=~^!a", "||", " - "), maxLength: 9 });
  fc.assert(
    fc.property(fc.oneof(soup, fc.string({ unit: "binary" })), versions, (text, other) => {
      const [version, constraint] = [parseVersion(text), parseConstraint(text)];
      if (version) expect({ ...parseVersion(formatVersion(version)), original: text }).toEqual(version);
      if (constraint) expect(satisfies(other, constraint)).toBeBoolean();
    }),
    { seed: 1, numRuns: 3000 },
  );
});

test("the order is total", () => {
  fc.assert(
    fc.property(versions, versions, versions, (a, b, c) => {
      expect(compareVersions(a, b) + compareVersions(b, a)).toBe(0);
      expect(compareVersions(a, b) === 0).toBe(a.original === b.original);
      if (compareVersions(a, b) <= 0 && compareVersions(b, c) <= 0) expect(compareVersions(a, c)).toBeLessThan(1);
    }),
    { seed: 2, numRuns: 2000 },
  );
});
