/** Writes PKCS #12 files (RFC 7292) that OpenSSL and Java read. The same input gives the same bytes. */
import { type Pair, parseCertificate } from "./certificates.ts";
import { element, integer, oid, sequence, TAG } from "./der.ts";
import { parseKey } from "./keys.ts";
import { nativeCrypto } from "./native.ts";

const OID = {
  data: "1.2.840.113549.1.7.1",
  shroudedKeyBag: "1.2.840.113549.1.12.10.1.2",
  certBag: "1.2.840.113549.1.12.10.1.3",
  x509Certificate: "1.2.840.113549.1.9.22.1",
  friendlyName: "1.2.840.113549.1.9.20",
  localKeyId: "1.2.840.113549.1.9.21",
  javaTrustedUsage: "2.16.840.1.113894.746875.1.1",
  anyUsage: "2.5.29.37.0",
  pbes2: "1.2.840.113549.1.5.13",
  pbkdf2: "1.2.840.113549.1.5.12",
  hmacWithSha256: "1.2.840.113549.2.9",
  aes256Cbc: "2.16.840.1.101.3.4.1.42",
  sha256: "2.16.840.1.101.3.4.2.1",
} as const;
const BMP_STRING = 0x1e;
const ITERATIONS = 2048;
const SHA256_BLOCK = 64;
/** The purpose byte of RFC 7292's key derivation. */
const FOR_MAC = 3;

/** One private key under `alias`, with its certificate and those that vouch for it. */
export function makeKeystore(alias: string, { cert, key }: Pair, chain: readonly string[], password: string): Buffer {
  const pkcs8 = parseKey(key).export({ type: "pkcs8", format: "der" });
  // Salts drawn from the key are unique to it and unguessable, and need not be remembered.
  const salt = (use: string): Buffer => hmac(pkcs8, `${use}\0${cert}`).subarray(0, 16);
  const link = [nameAttribute(alias), attribute(OID.localKeyId, octets(salt("id")))];
  const contents = sequence(
    data(sequence(certBag(cert, link), ...chain.map((issuer) => certBag(issuer, [])))),
    data(sequence(bag(OID.shroudedKeyBag, encrypt(pkcs8, password, salt("key"), salt("iv")), link))),
  );
  return sequence(integer(3n), data(contents), mac(contents, password, salt("mac")));
}

/** Certificates by alias, marked as Java wants trusted ones. Like the JDK's own, the store has no password. */
export function makeTruststore(certificates: Readonly<Record<string, string>>): Buffer {
  const trusted = attribute(OID.javaTrustedUsage, oid(OID.anyUsage));
  const bags = Object.entries(certificates).map(([alias, cert]) => certBag(cert, [nameAttribute(alias), trusted]));
  return sequence(integer(3n), data(sequence(data(sequence(...bags)))));
}

function encrypt(plain: Buffer, password: string, salt: Buffer, iv: Buffer): Buffer {
  const { createCipheriv, pbkdf2Sync } = nativeCrypto();
  const cipher = createCipheriv("aes-256-cbc", pbkdf2Sync(password, salt, ITERATIONS, 32, "sha256"), iv);
  const derivation = sequence(octets(salt), integer(BigInt(ITERATIONS)), algorithm(OID.hmacWithSha256));
  const scheme = sequence(sequence(oid(OID.pbkdf2), derivation), sequence(oid(OID.aes256Cbc), octets(iv)));
  return sequence(sequence(oid(OID.pbes2), scheme), octets(cipher.update(plain), cipher.final()));
}

/** One round of the derivation is enough, since the key is as long as the hash. */
function mac(contents: Buffer, password: string, salt: Buffer): Buffer {
  const inBlocks = (bytes: Buffer): Buffer =>
    Buffer.alloc(Math.ceil(bytes.length / SHA256_BLOCK) * SHA256_BLOCK, bytes);
  let key: Buffer = Buffer.concat([
    Buffer.alloc(SHA256_BLOCK, FOR_MAC),
    inBlocks(salt),
    inBlocks(bmp(`${password}\0`)),
  ]);
  for (let round = 0; round < ITERATIONS; round++) key = Bun.CryptoHasher.hash("sha256", key);
  const digest = sequence(algorithm(OID.sha256), octets(hmac(key, contents)));
  return sequence(digest, octets(salt), integer(BigInt(ITERATIONS)));
}

function certBag(cert: string, attributes: readonly Buffer[]): Buffer {
  const value = sequence(oid(OID.x509Certificate), element(TAG.explicit, octets(parseCertificate(cert).raw)));
  return bag(OID.certBag, value, attributes);
}

function bag(type: string, value: Buffer, attributes: readonly Buffer[]): Buffer {
  const set = attributes.length > 0 ? [element(TAG.set, ...attributes.toSorted(Buffer.compare))] : [];
  return sequence(oid(type), element(TAG.explicit, value), ...set);
}

function nameAttribute(alias: string): Buffer {
  return attribute(OID.friendlyName, element(BMP_STRING, bmp(alias)));
}

function attribute(type: string, value: Buffer): Buffer {
  return sequence(oid(type), element(TAG.set, value));
}

function data(content: Buffer): Buffer {
  return sequence(oid(OID.data), element(TAG.explicit, octets(content)));
}

function algorithm(id: string): Buffer {
  return sequence(oid(id), element(TAG.null));
}

function octets(...parts: Uint8Array[]): Buffer {
  return element(TAG.octets, ...parts);
}

function bmp(text: string): Buffer {
  return Buffer.from(text, "utf16le").swap16();
}

function hmac(key: Buffer, message: Buffer | string): Buffer {
  return new Bun.CryptoHasher("sha256", key).update(message).digest();
}
