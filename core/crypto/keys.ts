import type { KeyObject } from "node:crypto";
import { integer, pem, sequence } from "./der.ts";
import { nativeCrypto } from "./native.ts";
import { randomBelow } from "./random.ts";

export function makeRsaKey(bits: number): KeyObject {
  return nativeCrypto().generateKeyPairSync("rsa", { modulusLength: bits }).privateKey;
}

export function makeEcdsaKey(): KeyObject {
  return nativeCrypto().generateKeyPairSync("ec", { namedCurve: "P-256" }).privateKey;
}

export function makeEd25519Key(): KeyObject {
  return nativeCrypto().generateKeyPairSync("ed25519").privateKey;
}

/** A 2048-bit DSA key with a 256-bit subgroup, in OpenSSL's traditional PEM form. */
export function makeDsaKeyPem(): string {
  const { generatePrimeSync } = nativeCrypto();
  const q = generatePrimeSync(256, { bigint: true });
  const p = generatePrimeSync(2048, { bigint: true, add: 2n * q, rem: 1n });
  let g = 1n;
  for (let base = 2n; g === 1n; base++) g = modularPower(base, (p - 1n) / q, p);
  const x = randomBelow(q - 1n) + 1n;
  return pem("DSA PRIVATE KEY", sequence(...[0n, p, q, g, modularPower(g, x, p), x].map(integer)));
}

function modularPower(base: bigint, exponent: bigint, modulus: bigint): bigint {
  let result = 1n;
  for (const bit of exponent.toString(2)) result = (result * result * (bit === "1" ? base : 1n)) % modulus;
  return result;
}

/** PKCS #1 for RSA, SEC 1 for ECDSA and PKCS #8 for the rest, as Go programs write them. */
export function keyPem(key: KeyObject): string {
  const type = key.asymmetricKeyType === "rsa" ? "pkcs1" : key.asymmetricKeyType === "ec" ? "sec1" : "pkcs8";
  return key.export({ type, format: "pem" }).toString();
}

export function parseKey(text: string): KeyObject {
  if (!text.includes("-----BEGIN ")) throw new Error("error parsing private key: no PEM data in input");
  try {
    // An empty passphrase refuses an encrypted key without prompting.
    return nativeCrypto().createPrivateKey({ key: text, format: "pem", passphrase: "" });
  } catch {
    throw new Error("error parsing private key: the PEM data holds no unencrypted private key");
  }
}
