import type { KeyObject, X509Certificate } from "node:crypto";
import { addressBytes } from "./address.ts";
import { childrenAt, element, integer, oid, pem, readElements, sequence, TAG, time } from "./der.ts";
import { keyPem, makeRsaKey, parseKey } from "./keys.ts";
import { nativeCrypto } from "./native.ts";
import { randomBelow } from "./random.ts";

/** A certificate and its private key, in PEM. */
export type Pair = { cert: string; key: string };

export interface CaOptions {
  commonName: string;
  days: number;
  now: Date;
  /** A private key in PEM. By default, a new 2048-bit RSA key. */
  key?: string | undefined;
}

export interface CertificateOptions extends CaOptions {
  ips: readonly string[];
  dnsNames: readonly string[];
  /** By default the certificate signs itself. */
  ca?: Pair | undefined;
}

interface Issuer {
  name: Buffer;
  key: KeyObject;
  keyId: Buffer | undefined;
}

const DAY = 86_400_000;
const OID = {
  commonName: "2.5.4.3",
  subjectKeyId: "2.5.29.14",
  keyUsage: "2.5.29.15",
  alternativeNames: "2.5.29.17",
  basicConstraints: "2.5.29.19",
  authorityKeyId: "2.5.29.35",
  extendedKeyUsage: "2.5.29.37",
  serverAuth: "1.3.6.1.5.5.7.3.1",
  clientAuth: "1.3.6.1.5.5.7.3.2",
  sha256WithRsa: "1.2.840.113549.1.1.11",
  ecdsaWithSha256: "1.2.840.10045.4.3.2",
  ecdsaWithSha384: "1.2.840.10045.4.3.3",
  ecdsaWithSha512: "1.2.840.10045.4.3.4",
  ed25519: "1.3.101.112",
} as const;
/** Bit strings, led by their count of unused bits: digitalSignature and keyEncipherment, and for a CA keyCertSign. */
const KEY_USAGE = { leaf: [5, 0xa0], ca: [2, 0xa4] };

export function makeCa(options: CaOptions): Pair {
  return issue({ ...options, ips: [], dnsNames: [] }, true);
}

/** A certificate for both servers and clients. Throws a plain Error for a bad address, name, key or CA. */
export function makeCertificate(options: CertificateOptions): Pair {
  return issue(options, false);
}

/** When to replace a certificate made at `now`: in the last fifth of its life, but at most 30 days before its end. */
export function renewalTime(now: Date, days: number): Date {
  return new Date(now.getTime() + (days - Math.min(days / 5, 30)) * DAY);
}

export function parseCertificate(text: string): X509Certificate {
  if (!text.includes("-----BEGIN ")) throw new Error("unable to decode certificate");
  try {
    return new (nativeCrypto().X509Certificate)(text);
  } catch {
    throw new Error("error parsing certificate: the PEM data holds no X.509 certificate");
  }
}

function issue(options: CertificateOptions, isCa: boolean): Pair {
  const { commonName, days, now, ca } = options;
  // Making a key is the slow step, so bad input is refused before it.
  const names = alternativeNames(options);
  const validity = sequence(time(now), time(new Date(now.getTime() + days * DAY)));
  const authority = ca && readIssuer(ca);
  const key = options.key === undefined ? makeRsaKey(2048) : parseKey(options.key);
  const subject = distinguishedName(commonName);
  const issuer = authority ?? { name: subject, key, keyId: undefined };
  const { hash, algorithm } = signatureScheme(issuer.key);
  const publicKey = nativeCrypto().createPublicKey(key).export({ type: "spki", format: "der" });

  const extensions = [
    extension(OID.keyUsage, true, element(TAG.bits, Buffer.from(isCa ? KEY_USAGE.ca : KEY_USAGE.leaf))),
    extension(OID.extendedKeyUsage, false, sequence(oid(OID.serverAuth), oid(OID.clientAuth))),
    extension(OID.basicConstraints, true, sequence(...flag(isCa))),
  ];
  // Without a key id of its own, OpenSSL takes a certificate that is named like its CA for a self-signed one.
  if (isCa || authority?.name.equals(subject))
    extensions.push(extension(OID.subjectKeyId, false, element(TAG.octets, keyIdOf(publicKey))));
  if (issuer.keyId)
    extensions.push(extension(OID.authorityKeyId, false, sequence(element(TAG.implicit, issuer.keyId))));
  if (names.length > 0) extensions.push(extension(OID.alternativeNames, commonName === "", sequence(...names)));

  const body = sequence(
    element(TAG.explicit, integer(2n)),
    integer(randomBelow(2n ** 128n - 1n) + 1n),
    algorithm,
    issuer.name,
    validity,
    subject,
    publicKey,
    element(TAG.explicit + 3, sequence(...extensions)),
  );
  const signature = element(TAG.bits, Buffer.of(0), nativeCrypto().sign(hash, body, issuer.key));
  return { cert: pem("CERTIFICATE", sequence(body, algorithm, signature)), key: keyPem(key) };
}

function readIssuer(ca: Pair): Issuer {
  const certificate = parseCertificate(ca.cert);
  const key = parseKey(ca.key);
  if (!certificate.checkPrivateKey(key)) throw new Error("the CA's private key does not match its certificate");
  const fields = childrenAt(certificate.raw, 0);
  const name = fields[fields[0]?.tag === TAG.explicit ? 5 : 4]?.whole ?? sequence();
  const extensions = fields.find((field) => field.tag === TAG.explicit + 3);
  const keyId = (extensions ? childrenAt(extensions.content) : [])
    .map((entry) => readElements(entry.content))
    .find(([id]) => id?.whole.equals(oid(OID.subjectKeyId)))
    ?.at(-1);
  return { name, key, keyId: keyId && readElements(keyId.content)[0]?.content };
}

function alternativeNames({ ips, dnsNames }: CertificateOptions): Buffer[] {
  const names = dnsNames.map((name) => {
    if (/[^\0-\x7f]/.test(name))
      throw new Error(`the DNS name ${JSON.stringify(name)} is not ASCII; use its xn-- form`);
    return element(TAG.implicit + 2, Buffer.from(name));
  });
  const addresses = ips.map((ip) => {
    const bytes = addressBytes(ip);
    if (!bytes) throw new Error(`error parsing ip: ${ip}`);
    return element(TAG.implicit + 7, bytes);
  });
  return [...names, ...addresses];
}

function distinguishedName(commonName: string): Buffer {
  if (commonName === "") return sequence();
  const tag = /^[A-Za-z0-9 '()+,./:=?-]*$/.test(commonName) ? TAG.printable : TAG.utf8;
  return sequence(element(TAG.set, sequence(oid(OID.commonName), element(tag, Buffer.from(commonName)))));
}

function signatureScheme(key: KeyObject): { hash: string | null; algorithm: Buffer } {
  switch (key.asymmetricKeyType) {
    case "rsa":
      return { hash: "sha256", algorithm: sequence(oid(OID.sha256WithRsa), element(TAG.null)) };
    case "ed25519":
      return { hash: null, algorithm: sequence(oid(OID.ed25519)) };
    case "ec": {
      const curve = key.asymmetricKeyDetails?.namedCurve;
      if (curve === "secp384r1") return { hash: "sha384", algorithm: sequence(oid(OID.ecdsaWithSha384)) };
      if (curve === "secp521r1") return { hash: "sha512", algorithm: sequence(oid(OID.ecdsaWithSha512)) };
      return { hash: "sha256", algorithm: sequence(oid(OID.ecdsaWithSha256)) };
    }
    default:
      throw new Error("only RSA, ECDSA and Ed25519 keys can sign a certificate");
  }
}

/** RFC 5280's first method: the SHA-1 of the key's bits. */
function keyIdOf(publicKey: Buffer): Buffer {
  return Bun.CryptoHasher.hash("sha1", childrenAt(publicKey)[1]?.content.subarray(1) ?? publicKey);
}

function extension(id: string, critical: boolean, value: Buffer): Buffer {
  return sequence(oid(id), ...flag(critical), element(TAG.octets, value));
}

/** DER leaves out a boolean that has its default, false. */
function flag(value: boolean): Buffer[] {
  return value ? [element(TAG.boolean, Buffer.of(0xff))] : [];
}
