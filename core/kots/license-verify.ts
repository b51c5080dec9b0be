import { nativeCrypto } from "../crypto/native.ts";
import { InputError, type Problem } from "../errors.ts";
import type { GivenFile } from "../format.ts";
import { type License, readLicense } from "./license.ts";
import { type Envelope, openEnvelope, signedCopy } from "./license-envelope.ts";
import { REPLICATED_ROOTS } from "./license-roots.ts";

export interface CheckedLicense {
  /** The terms in force: the signed copy, not what the file shows. */
  license: License;
  warnings: Problem[];
}

const HASHES = { v1: "md5", v2: "sha256" } as const;
const REMEDY = "Use the license file from the vendor, unchanged";

/**
 * Checks the chain from a root, through the vendor's key, to the license and its entitlements.
 * @param roots Public keys in PEM that take the place of Replicated's, unless there are none.
 * @throws {InputError} If the license is unsigned, or any link fails.
 */
export function verifyLicense({ bytes, path: file }: GivenFile, roots: readonly string[] = []): CheckedLicense {
  const visible = readLicense(bytes, file);
  if (!visible.signature) throw new InputError({ file, problem: "The license is not signed", remedy: REMEDY });
  const envelope = envelopeOf(visible, file);
  const trusted = roots.length > 0 ? roots : replicatedRoot(envelope);
  if (trusted.some((root) => isSigned(envelope, root, envelope.appKey, envelope.appKeySignature)))
    return checkContent(visible, envelope, file);
  if (roots.length === 0 && trusted.length > 0) throw damaged(file, "Replicated did not sign the vendor's key");
  throw new InputError({
    file,
    problem: `The license's signature does not lead to ${roots.length > 0 ? "a pinned key" : "one of Replicated's root keys"}`,
    remedy: `${REMEDY}. A vendor with a root key of its own gives it to you for --trust-key`,
  });
}

/**
 * For a license that opens no upstream, such as one written to try a release's templates.
 * One that is unsigned, or signed under an unknown root, is taken with a warning.
 * @throws {InputError} If it has a signature that is damaged.
 */
export function inspectLicense(given: GivenFile): CheckedLicense {
  const file = given.path;
  const visible = readLicense(given.bytes, file);
  const unverified = (why: string): Problem => ({ file, problem: `The license ${why}; its fields are unverified` });
  if (!visible.signature) return { license: visible, warnings: [unverified("is not signed")] };
  const envelope = envelopeOf(visible, file);
  if (REPLICATED_ROOTS.has(envelope.rootId)) return verifyLicense(given);
  const { license, warnings } = checkContent(visible, envelope, file);
  return { license, warnings: [unverified("is not signed under one of Replicated's root keys"), ...warnings] };
}

function envelopeOf(visible: License, file: string): Envelope {
  const envelope = openEnvelope(visible);
  if (!envelope) throw damaged(file, "it does not decode");
  return envelope;
}

function replicatedRoot({ rootId }: Envelope): string[] {
  const lines = REPLICATED_ROOTS.get(rootId)?.match(/.{1,64}/g);
  return lines ? [`-----BEGIN PUBLIC KEY-----\n${lines.join("\n")}\n-----END PUBLIC KEY-----\n`] : [];
}

function checkContent(visible: License, envelope: Envelope, file: string): CheckedLicense {
  const { appKey, data, dataSignature, scheme } = envelope;
  if (!isSigned(envelope, appKey, data, dataSignature)) throw damaged(file, "it does not match the license's data");
  const license = signedCopy(visible, envelope, file);
  for (const [name, { value, signature }] of license.entitlements) {
    if (signature[scheme] && !isSigned(envelope, appKey, `${value ?? ""}`, Buffer.from(signature[scheme], "base64")))
      throw damaged(file, `it does not match entitlement "${name}"`);
  }
  const edited = differences(visible, license);
  const problem = `The license differs from its signed copy in ${edited.join(", ")}; the signed values are used`;
  return { license, warnings: edited.length > 0 ? [{ file, problem, remedy: REMEDY }] : [] };
}

function isSigned({ scheme }: Envelope, key: string, message: Uint8Array | string, signature: Uint8Array): boolean {
  const { verify, constants } = nativeCrypto();
  const pss = { key, padding: constants.RSA_PKCS1_PSS_PADDING, saltLength: constants.RSA_PSS_SALTLEN_AUTO };
  try {
    return verify(HASHES[scheme], Buffer.from(message), pss, signature);
  } catch {
    // The key does not parse, or is not RSA.
    return false;
  }
}

/** Names only, since a value may be the license's id. */
function differences(visible: License, signed: License): string[] {
  const fields = (Object.keys(signed) as (keyof License)[]).filter(
    (field) => field !== "entitlements" && !Bun.deepEquals(visible[field], signed[field]),
  );
  const entitlements = [...new Set([...visible.entitlements.keys(), ...signed.entitlements.keys()])].filter(
    (name) => (visible.entitlements.get(name)?.value ?? "") !== (signed.entitlements.get(name)?.value ?? ""),
  );
  return [...fields, ...entitlements.map((name) => `entitlements.${name}`)];
}

function damaged(file: string, why: string): InputError {
  return new InputError({ file, problem: `The license's signature is not valid: ${why}`, remedy: REMEDY });
}
