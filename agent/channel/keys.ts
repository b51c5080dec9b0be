import type { KeyObject } from "node:crypto";
import { nativeCrypto } from "../../core/crypto/native.ts";
import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import type { GivenFile } from "../../core/format.ts";
import { peekText } from "../../core/text.ts";

export interface SigningKey {
  secret: KeyObject;
  /** Normalised PEM. */
  publicKey: string;
}

/** A new Ed25519 pair, in the PEM forms that OpenSSL uses. */
export function generateKeyPair(): { privateKey: string; publicKey: string } {
  return nativeCrypto().generateKeyPairSync("ed25519", {
    privateKeyEncoding: { type: "pkcs8", format: "pem" },
    publicKeyEncoding: { type: "spki", format: "pem" },
  });
}

/**
 * The key as PEM that is the same however the file was laid out.
 * @throws {InputError} Unless the file holds one Ed25519 public key.
 */
export function readPublicKey(file: GivenFile): string {
  const remedy = 'Give the .pub file that "agent release keygen" wrote';
  return publicPem(readKey(file, "PUBLIC", remedy, nativeCrypto().createPublicKey));
}

/** @throws {InputError} Unless the file holds one Ed25519 private key, with no passphrase. */
export function readPrivateKey(file: GivenFile): SigningKey {
  const remedy = 'Give the file that "agent release keygen" wrote, the one without .pub';
  const secret = readKey(file, "PRIVATE", remedy, nativeCrypto().createPrivateKey);
  return { secret, publicKey: publicPem(nativeCrypto().createPublicKey(secret)) };
}

/** The signature, in base64. */
export function sign(message: Uint8Array, key: SigningKey): string {
  return nativeCrypto().sign(null, message, key.secret).toString("base64");
}

/** False too for a key or signature that is malformed. */
export function verify(message: Uint8Array, signature: string, publicKey: string): boolean {
  const bytes = Buffer.from(signature, "base64");
  try {
    return bytes.toString("base64") === signature && nativeCrypto().verify(null, message, publicKey, bytes);
  } catch {
    return false;
  }
}

/** A short name for a public key, for messages: the start of the SHA-256 of its DER form. */
export function fingerprint(publicKey: string): string {
  return sha256(Buffer.from(publicKey.replace(/-----[A-Z ]+-----/g, ""), "base64")).slice(0, 16);
}

function publicPem(key: KeyObject): string {
  return key.export({ type: "spki", format: "pem" }).toString();
}

function readKey(
  { path, bytes }: GivenFile,
  kind: "PUBLIC" | "PRIVATE",
  remedy: string,
  parse: (pem: string) => KeyObject,
): KeyObject {
  const refuse = (problem: string): InputError => new InputError({ file: path, problem, remedy });
  const blocks = [...peekText(bytes).matchAll(/-----BEGIN ([A-Z ]+ KEY)-----[^-]*-----END \1-----/g)];
  const [pem, label] = blocks[0] ?? [];
  const wanted = `a ${kind.toLowerCase()} key`;
  if (!pem || !label) throw refuse(`The file does not hold ${wanted} in PEM form`);
  if (blocks.length > 1) throw refuse(`The file holds ${blocks.length} keys, but each needs a file of its own`);
  if (!label.includes(kind)) throw refuse(`This is a ${kind === "PUBLIC" ? "private" : "public"} key, not ${wanted}`);
  if (label.startsWith("ENCRYPTED")) throw refuse("The key has a passphrase, which is not supported");
  let key: KeyObject;
  try {
    key = parse(pem);
  } catch {
    throw refuse("The key is damaged");
  }
  if (key.asymmetricKeyType !== "ed25519") throw refuse(`The key is of type ${key.asymmetricKeyType}, not Ed25519`);
  return key;
}
