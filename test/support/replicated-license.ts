import { constants, generateKeyPairSync, type KeyObject, sign } from "node:crypto";

export const LICENSE_ID = "2kSecretLicenseId7Qx";

function keyPair() {
  const { publicKey, privateKey } = generateKeyPairSync("rsa", { modulusLength: 2048 });
  return { privateKey, pem: publicKey.export({ type: "spki", format: "pem" }) as string };
}

export const ROOT = keyPair();
export const VENDOR = keyPair();

export const STABLE = { channelID: "c1", channelName: "Stable", channelSlug: "stable", isDefault: true };
export const BETA = { channelID: "c2", channelName: "Beta", channelSlug: "beta", isSemverRequired: true };

export interface Signing {
  v2?: boolean;
  /** Fields of the visible spec that differ from the signed copy. */
  shown?: object;
  /** The link of the chain that the wrong key signs. */
  spoil?: "key" | "data" | "entitlement";
  rootId?: string;
}

/** A license signed under ROOT. `values` are its entitlements. */
export function signedLicense({ values = {}, ...fields }: Record<string, any> = {}, signing: Signing = {}): string {
  const { v2, shown, spoil, rootId = "test-root" } = signing;
  const signed = (text: string, key: KeyObject) =>
    sign(v2 ? "sha256" : "md5", Buffer.from(text), { key, padding: constants.RSA_PKCS1_PSS_PADDING }).toString(
      "base64",
    );
  const vendorKey = (link: string) => (spoil === link ? ROOT : VENDOR).privateKey;
  const encoded = (value: object) => Buffer.from(JSON.stringify(value)).toString("base64");
  const entitlements = Object.entries({ seats: 5, ...values }).map(([name, value]) => [
    name,
    { value, signature: { [v2 ? "v2" : "v1"]: signed(`${value}`, vendorKey("entitlement")) } },
  ]);
  const spec = {
    licenseID: LICENSE_ID,
    appSlug: "shop",
    licenseSequence: 1,
    // Nothing listens here, so a test that names no endpoint fails without leaving the machine.
    endpoint: "http://127.0.0.1:1",
    channelID: STABLE.channelID,
    channelName: STABLE.channelName,
    channels: [STABLE, BETA],
    entitlements: Object.fromEntries(entitlements),
    ...fields,
  };
  const license = { apiVersion: `kots.io/v1beta${v2 ? 2 : 1}`, kind: "License", metadata: { name: "customer" }, spec };
  const endorsement = signed(VENDOR.pem, (spoil === "key" ? VENDOR : ROOT).privateKey);
  const innerSignature = encoded({
    publicKey: VENDOR.pem,
    [v2 ? "v2LicenseSignature" : "licenseSignature"]: signed(JSON.stringify(license), vendorKey("data")),
    [v2 ? "v2KeySignature" : "keySignature"]: encoded({ signature: endorsement, globalKeyId: rootId }),
  });
  const signature = encoded({ licenseData: encoded(license), innerSignature });
  return JSON.stringify({ ...license, spec: { ...spec, signature, ...shown } }, null, 2);
}
