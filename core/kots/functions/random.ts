import { nativeCrypto } from "../../crypto/native.ts";
import { compileRegex } from "../../regex.ts";
import { bytesOf } from "../../template/bytes.ts";
import { type FunctionTable, fn, variadic } from "../../template/value.ts";

const DEFAULT_CLASS = "[_A-Za-z0-9]";
const DEFAULT_ALPHABET = "_ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const ONE_CLASS = /^(\[\^?\]?(\[:\^?\w+:\]|\\.|[^\]\\])*\]|\\[dDwWsS]|\\[pP](\w|\{\^?\w+\}))$/su;
/** Far above any real use, and low enough that a slip of the pen cannot exhaust memory. */
const LONGEST = 1n << 24n;

export const RANDOM_FUNCTIONS: FunctionTable = {
  RandomString: variadic(["uint64"], "string", function (length, characters = DEFAULT_CLASS) {
    return this.remember("RandomString", `${length} ${characters}`, () => ({
      value: randomString(lengthOf(length), characters),
    }));
  }),
  RandomBytes: fn(["uint64"], function (length) {
    return this.remember("RandomBytes", `${length}`, () => ({
      value: nativeCrypto().randomBytes(lengthOf(length)).toString("base64"),
    }));
  }),
  KubeSeal: fn(["string", "string", "string", "string"], function (...args) {
    return this.remember("KubeSeal", JSON.stringify(args), () => ({ value: seal(...args) }));
  }),
};

function lengthOf(length: bigint): number {
  if (length > LONGEST) throw new Error(`length ${length} is above the limit of ${LONGEST}`);
  return Number(length);
}

function randomString(length: number, characterClass: string): string {
  const alphabet = characterClass === DEFAULT_CLASS ? [...DEFAULT_ALPHABET] : membersOf(characterClass);
  if (alphabet.length === 0) return "";
  const { randomInt } = nativeCrypto();
  return Array.from({ length }, () => alphabet[randomInt(alphabet.length)]).join("");
}

/** Empty for anything but one valid class. A class written in ASCII, such as `[^a-z]`, gives printable ASCII only. */
function membersOf(characterClass: string): string[] {
  if (!ONE_CLASS.test(characterClass)) return [];
  const last = /[^ -~]|\\[pPx]/.test(characterClass) ? 0xd7ff : 0x7e;
  const candidates = Array.from({ length: last - 0x1f }, (_, index) => String.fromCharCode(0x20 + index));
  try {
    const pattern = compileRegex(characterClass);
    return candidates.filter((character) => pattern.test(character));
  } catch {
    return [];
  }
}

/** Encrypts a value for the Sealed Secrets controller that owns the certificate, bound to one Secret. */
function seal(certificate: string, namespace: string, name: string, value: string): string {
  const { constants, createCipheriv, publicEncrypt, randomBytes } = nativeCrypto();
  const sessionKey = randomBytes(32);
  const wrapped = publicEncrypt(
    {
      key: rsaKeyOf(certificate),
      padding: constants.RSA_PKCS1_OAEP_PADDING,
      oaepHash: "sha256",
      oaepLabel: Buffer.from(`${namespace}/${name}`),
    },
    sessionKey,
  );
  // The key is used once, so the format fixes the nonce at zero.
  const cipher = createCipheriv("aes-256-gcm", sessionKey, Buffer.alloc(12));
  const length = Buffer.from([wrapped.length >> 8, wrapped.length & 0xff]);
  return Buffer.concat([length, wrapped, cipher.update(bytesOf(value)), cipher.final(), cipher.getAuthTag()]).toString(
    "base64",
  );
}

function rsaKeyOf(certificate: string): import("node:crypto").KeyObject {
  try {
    const { publicKey } = new (nativeCrypto().X509Certificate)(certificate);
    if (publicKey.asymmetricKeyType === "rsa") return publicKey;
  } catch {
    throw new Error("the first argument is not a PEM certificate");
  }
  throw new Error("the certificate does not hold an RSA key");
}
