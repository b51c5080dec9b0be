import { expect, test } from "bun:test";
import { evaluate } from "../../../support/remembering.ts";

test.each([
  ['semver "v1.2"', "1.2.0"],
  ['(semver "1.2.3-rc+b").Prerelease', "rc"],
  ['(semver "v1.2.3-rc").IncMinor.Original', "v1.3.0"],
  ['(semver "1.2.3-rc").IncPatch', "1.2.3"],
  ['(semver "1.2.3").Compare (semver "1.10.0")', "-1"],
  ['semverCompare ">=1.25-0" "v1.29.1+k3s1"', "true"],
])("%s gives %s", (pipeline, expected) => {
  expect(evaluate(pipeline)).toBe(expected);
});

test.each([
  ['semver "latest"', "invalid semantic version"],
  ['semverCompare "new" "1.0.0"', "improper constraint"],
  ['(semver "1").Equal "1"', "expected *semver.Version"],
])("%s fails", (pipeline, message) => {
  expect(() => evaluate(pipeline)).toThrow(message);
});
