import { expect, test } from "bun:test";
import { InputError } from "../../../core/errors.ts";
import { LICENSE_FLAGS, readLicense } from "../../../core/kots/license.ts";
import { resource, scopeOf } from "../../support/kots-scope.ts";

const TEXTS = [
  "appSlug",
  "channelID",
  "channelName",
  "customerEmail",
  "customerName",
  "licenseID",
  "licenseType",
  "replicatedProxyDomain",
  "endpoint",
];
const license = {
  licenseID: "id-1",
  customerID: "c-1",
  licenseSequence: 7,
  signature: btoa("signed"),
  entitlements: {
    seats: { value: 25_000_000 },
    sso: { value: false },
    expires_at: { value: "2031-01-01T00:00:00Z" },
    licenseID: { value: "other" },
    blank: {},
  },
};
const field = (name: string, given: object = { license }) => scopeOf(given).run(`LicenseFieldValue "${name}"`);
const read = (text: string) => readLicense(Buffer.from(text), "mine.yaml");

test.each(TEXTS)("%s is a text field", (name) => {
  expect(field(name, { license: { [name]: "given" } })).toBe("given");
  expect(field(name, {})).toBe("");
});

test.each(LICENSE_FLAGS.filter((flag) => flag !== "isEmbeddedClusterRookEnabled"))("%s is a flag", (name) => {
  expect([field(name, { license: { [name]: true } }), field(name), field(name, {})]).toEqual(["true", "false", ""]);
});

test.each([
  ["licenseID", "id-1"],
  ["licenseId", "id-1"],
  ["LicenseID", ""],
  ["licenseSequence", "7"],
  ["signature", "signed"],
  ["endpoint", "https://replicated.app"],
  ["IsDisasterRecoverySupported", "false"],
  ["customerID", ""],
  ["seats", "25000000"],
  ["sso", "false"],
  ["expires_at", "2031-01-01T00:00:00Z"],
  ["blank", "<nil>"],
  ["constructor", ""],
])("field %s is %p", (name, expected) => {
  expect(field(name)).toBe(expected);
});

test("a v1beta2 entitlement without a value is empty", () => {
  expect(field("blank", { license, licenseVersion: "kots.io/v1beta2" })).toBe("");
});

test("LicenseDockerCfg logs in to both vendor hosts, and is a secret even beside a local registry", () => {
  const scope = scopeOf({ license, site: { registry: { host: "mirror.test", namespace: "" } } });
  const login = { auth: btoa("LICENSE_ID:id-1") };
  const expected = btoa(JSON.stringify({ auths: { "proxy.replicated.com": login, "registry.replicated.com": login } }));
  expect(scope.run("LicenseDockerCfg")).toBe(expected);
  expect(scope.secrets).toContain(expected);
  expect(scopeOf().run("LicenseDockerCfg")).toBe("");
});

test("digits keep their spelling and precision, and a date stays as written", () => {
  const { licenseID, entitlements } = read(`kind: Other
---
apiVersion: kots.io/v1beta1
kind: License
spec:
  licenseID: 00123
  entitlements: {bytes: {value: 9007199254740993}, until: {value: 2031-01-01}}
`);
  expect([licenseID, entitlements.get("bytes")?.value, entitlements.get("until")?.value]).toEqual([
    "00123",
    9007199254740993n,
    "2031-01-01",
  ]);
});

test.each([
  ["holds no License", ""],
  ["holds no License", resource("Config", {})],
  ['apiVersion "kots.io/v9"', resource("License", {}, "kots.io/v9")],
  ["has no spec", resource("License", [])],
  ["isAirgapSupported must be true or false", resource("License", { isAirgapSupported: "maybe" })],
  ["licenseSequence must be a whole number", resource("License", { licenseSequence: "x" })],
  ['Entitlement "a"', resource("License", { entitlements: { a: { value: [1] } } })],
])("refuses a bad file: %s", (message, text) => {
  expect(() => read(text)).toThrow(InputError);
  expect(() => read(text)).toThrow(message);
});
