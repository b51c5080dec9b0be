import { describe, expect, test } from "bun:test";
import fc from "fast-check";
import { InputError } from "../../../core/errors.ts";
import { licenseInForce } from "../../../core/kots/license-envelope.ts";
import { REPLICATED_ROOTS } from "../../../core/kots/license-roots.ts";
import { expiryOf } from "../../../core/kots/license-terms.ts";
import { inspectLicense, verifyLicense } from "../../../core/kots/license-verify.ts";
import { ROOT, signedLicense, VENDOR } from "../../support/replicated-license.ts";

const given = (text: string) => ({ path: "mine.yaml", bytes: Buffer.from(text) });
const verify = (text: string, roots = [ROOT.pem]) => verifyLicense(given(text), roots);

describe.each([false, true])("with v1beta2 %p", (v2) => {
  test("a sound license verifies under any of the pinned roots", () => {
    const { license, warnings } = verify(signedLicense({ values: { on: true, tier: "é" } }, { v2 }), [
      VENDOR.pem,
      ROOT.pem,
    ]);
    expect([license.entitlements.get("seats")?.value, warnings]).toEqual([5n, []]);
  });

  test.each([
    ["key", "does not lead to a pinned key"],
    ["data", "does not match the license's data"],
    ["entitlement", 'does not match entitlement "seats"'],
  ] as const)("a wrong signature on the %s is refused", (spoil, message) => {
    expect(() => verify(signedLicense({}, { v2, spoil }))).toThrow(message);
  });
});

test("an edited field is named and ignored", () => {
  const text = signedLicense({}, { shown: { isAirgapSupported: true, entitlements: { seats: { value: 99 } } } });
  const { license, warnings } = verify(text);
  expect(warnings[0]?.problem).toContain("in isAirgapSupported, entitlements.seats;");
  expect([license.isAirgapSupported, license.entitlements.get("seats")?.value]).toEqual([false, 5n]);
  expect(licenseInForce(Buffer.from(text), "mine.yaml")).toEqual(license);
});

test("an unsigned license or an unknown root fails verification, and is a warning elsewhere", () => {
  const unsigned = signedLicense({}, { shown: { signature: "" } });
  expect(() => verify(unsigned)).toThrow("not signed");
  expect(() => verify(signedLicense(), [])).toThrow("Replicated's root keys");
  for (const text of [unsigned, signedLicense()])
    expect(inspectLicense(given(text)).warnings[0]?.problem).toContain("unverified");
});

test.each([{ spoil: "data" }, { shown: { signature: "IA==" } }, { rootId: [...REPLICATED_ROOTS.keys()][0] }] as const)(
  "a damaged signature is refused everywhere: %j",
  (signing) => expect(() => inspectLicense(given(signedLicense({}, signing)))).toThrow("signature is not valid"),
);

test("no change to the signature yields other terms or a crash", () => {
  const text = signedLicense();
  const { license } = verify(text);
  const { signature } = license;
  const property = fc.property(fc.nat(signature.length - 1), fc.constantFrom(..."Az09+/=", ""), (at, letter) => {
    let checked: typeof license;
    try {
      checked = verify(text.replace(signature, signature.slice(0, at) + letter + signature.slice(at + 1))).license;
    } catch (error) {
      return error instanceof InputError;
    }
    return Bun.deepEquals({ ...checked, signature }, license);
  });
  fc.assert(property, { seed: 1, numRuns: 100 });
});

test("expiry is an RFC 3339 time, or empty for never", () => {
  const expiry = (value: unknown) => expiryOf(verify(signedLicense({ values: { expires_at: value } })).license);
  expect(expiry("")).toBeUndefined();
  expect(expiry("2030-01-01T02:00:00+02:00")).toEqual(new Date("2030-01-01T00:00:00Z"));
  for (const value of ["2030-01-01", "2030-13-01T00:00:00Z", 5]) expect(() => expiry(value)).toThrow("not a time");
});
