import { expect, test } from "bun:test";
import { createPrivateKey, X509Certificate } from "node:crypto";
import fc from "fast-check";
import { addressBytes } from "../../../core/crypto/address.ts";
import { makeCa, makeCertificate, renewalTime } from "../../../core/crypto/certificates.ts";
import { keyPem, makeEcdsaKey, makeEd25519Key, makeRsaKey } from "../../../core/crypto/keys.ts";

const DAY = 86_400_000;
const now = new Date("2024-01-01T00:00:00Z");
const keys = [makeRsaKey(2048), makeEcdsaKey(), makeEd25519Key()].map(keyPem);

test("a certificate says what was asked, and verifies against its CA", () => {
  const requests = fc.record({
    commonName: fc.stringMatching(/^[a-z*é_.]{1,60}$/),
    days: fc.integer({ min: 1, max: 40_000 }),
    ips: fc.array(fc.oneof(fc.ipV4(), fc.constant("2001:db8::1")), { maxLength: 3 }),
    dnsNames: fc.array(fc.domain(), { maxLength: 8 }),
    key: fc.constantFrom(...keys),
  });
  fc.assert(
    fc.property(requests, fc.constantFrom(...keys), (request, caKey) => {
      const ca = makeCa({ commonName: "Test CA", days: 1, now, key: caKey });
      const pair = makeCertificate({ ...request, now, ca });
      const [root, leaf] = [new X509Certificate(ca.cert), new X509Certificate(pair.cert)];
      expect([root.ca, leaf.ca, leaf.issuer]).toEqual([true, false, "CN=Test CA"]);
      expect([root.verify(root.publicKey), leaf.verify(root.publicKey)]).toEqual([true, true]);
      expect(leaf.checkPrivateKey(createPrivateKey(pair.key))).toBe(true);
      expect(leaf.subject).toBe(`CN=${request.commonName}`);
      expect(Date.parse(leaf.validTo)).toBe(now.getTime() + request.days * DAY);
      for (const ip of request.ips) expect(leaf.checkIP(ip)).toBe(ip);
      for (const name of request.dnsNames) expect(leaf.checkHost(name)).toBe(name);
    }),
    { seed: 1, numRuns: 40 },
  );
}, 60_000);

test("a CA with another's key is refused", () => {
  const ca = { ...makeCa({ commonName: "ca", days: 1, now, key: keys[1] }), key: keys[2] };
  expect(() => makeCertificate({ commonName: "a", days: 1, now, ips: [], dnsNames: [], ca })).toThrow("does not match");
});

test.each([
  [10, 8],
  [3650, 3620],
])("a certificate of %d days is renewed after %d", (days, expected) => {
  expect(renewalTime(now, days).getTime()).toBe(now.getTime() + expected * DAY);
});

test.each([
  ["10.0.0.255", "0a0000ff"],
  ["::ffff:1.2.3.4", "01020304"],
  ["::", "0".repeat(32)],
  ["A::1.2.3.4", `000a${"0".repeat(20)}01020304`],
])("the address %s is %s", (text, hex) => {
  expect(addressBytes(text)?.toString("hex")).toBe(hex);
});

test.each(["", "1.2.3", "01.2.3.4", "1.2.3.256", "1::2::3", ":::", "1:2:3:4::5:6:7:8", "::1%lo"])(
  "%j is no address",
  (text) => expect(addressBytes(text)).toBeUndefined(),
);
