import { spendMuch } from "../../budget.ts";
import { nativeCrypto } from "../../crypto/native.ts";
import { randomBytes } from "../../crypto/random.ts";
import { bytesOf, textOf } from "../bytes.ts";
import { type CallContext, type FunctionTable, fn, type TemplateFunction } from "../value.ts";
import { CERTIFICATE_FUNCTIONS } from "./certificates.ts";

const AES_BLOCK = 16;

/** The tables of the Master Password algorithm, which `derivePassword` follows. */
const PASSWORD_SCOPE = "com.lyndir.masterpassword";
const PASSWORD_SHAPES = new Map([
  ["maximum", "anoxxxxxxxxxxxxxxxxx axxxxxxxxxxxxxxxxxno"],
  [
    "long",
    "CvcvnoCvcvCvcv CvcvCvcvnoCvcv CvcvCvcvCvcvno CvccnoCvcvCvcv CvccCvcvnoCvcv CvccCvcvCvcvno CvcvnoCvccCvcv " +
      "CvcvCvccnoCvcv CvcvCvccCvcvno CvcvnoCvcvCvcc CvcvCvcvnoCvcc CvcvCvcvCvccno CvccnoCvccCvcv CvccCvccnoCvcv " +
      "CvccCvccCvcvno CvcvnoCvccCvcc CvcvCvccnoCvcc CvcvCvccCvccno CvccnoCvcvCvcc CvccCvcvnoCvcc CvccCvcvCvccno",
  ],
  ["medium", "CvcnoCvc CvcCvcno"],
  ["short", "Cvcn"],
  ["basic", "aaanaaan aannaaan aaannaaa"],
  ["pin", "nnnn"],
]);
const PASSWORD_CHARACTERS: Record<string, string> = {
  C: "BCDFGHJKLMNPQRSTVWXYZ",
  v: "aeiou",
  c: "bcdfghjklmnpqrstvwxyz",
  a: "AEIOUaeiouBCDFGHJKLMNPQRSTVWXYZbcdfghjklmnpqrstvwxyz",
  n: "0123456789",
  o: "@&%?,=[]_:-+*$#!'^~;()/.",
  x: "AEIOUaeiouBCDFGHJKLMNPQRSTVWXYZbcdfghjklmnpqrstvwxyz0123456789!@#$%^&*()",
};

function digest(algorithm: "sha1" | "sha256" | "sha512"): TemplateFunction {
  return fn(["string"], (text) => Bun.CryptoHasher.hash(algorithm, bytesOf(text), "hex"));
}

function bcrypt(context: CallContext, name: string, password: string): string {
  const bytes = bytesOf(password);
  if (bytes.length > 72) return "failed to encrypt string with bcrypt: bcrypt: password length exceeds 72 bytes";
  return context.remember(name, password, () => {
    // Bun refuses an empty password. bcrypt cycles over the password and a zero byte, so a lone zero is the same key.
    const hash = Bun.password.hashSync(bytes.length > 0 ? bytes : Buffer.of(0), { algorithm: "bcrypt", cost: 10 });
    // The two revisions agree up to 72 bytes, and Go writes the older name.
    return { value: hash.replace("$2b$", () => "$2a$") };
  });
}

function uint32(value: number): Buffer {
  const bytes = Buffer.alloc(4);
  bytes.writeUint32BE(value);
  return bytes;
}

function scoped(text: string): Buffer {
  const bytes = bytesOf(text);
  return Buffer.concat([Buffer.from(PASSWORD_SCOPE), uint32(bytes.length), bytes]);
}

function derivePassword(counter: number, type: string, password: string, user: string, site: string): string {
  const shapes = PASSWORD_SHAPES.get(type)?.split(" ");
  if (!shapes) return `cannot find password template ${type}`;
  spendMuch();
  const key = nativeCrypto().scryptSync(bytesOf(password), scoped(user), 64, { N: 32768, r: 8, p: 2, maxmem: 2 ** 26 });
  const seed = new Bun.CryptoHasher("sha256", key).update(scoped(site)).update(uint32(counter)).digest();
  const pick = (options: ArrayLike<string>, at: number): string => options[seed.readUint8(at) % options.length] ?? "";
  return Array.from(pick(shapes, 0), (kind, index) => pick(PASSWORD_CHARACTERS[kind] ?? "", index + 1)).join("");
}

/** Sprig cuts or zero-fills the password to 32 bytes; it derives nothing. */
function aesKey(password: string): Buffer {
  const key = Buffer.alloc(32);
  key.set(bytesOf(password).subarray(0, key.length));
  return key;
}

function encrypt(password: string, text: string): string {
  const iv = randomBytes(AES_BLOCK);
  const cipher = nativeCrypto().createCipheriv("aes-256-cbc", aesKey(password), iv);
  return Buffer.concat([iv, cipher.update(bytesOf(text)), cipher.final()]).toString("base64");
}

function decrypt(password: string, base64: string): string {
  if (base64 === "") return "";
  const bytes = Uint8Array.fromBase64(base64);
  if (bytes.length < 2 * AES_BLOCK || bytes.length % AES_BLOCK) throw new Error("the input is not whole AES blocks");
  const cipher = nativeCrypto().createDecipheriv("aes-256-cbc", aesKey(password), bytes.subarray(0, AES_BLOCK));
  // Sprig trusts the last byte as the length of the padding.
  const padded = cipher.setAutoPadding(false).update(bytes.subarray(AES_BLOCK));
  const length = padded.length - padded.readUint8(padded.length - 1);
  if (length < 0) throw new Error("the password is wrong or the input is damaged");
  return textOf(padded.subarray(0, length));
}

export const CRYPTO_FUNCTIONS: FunctionTable = {
  ...CERTIFICATE_FUNCTIONS,
  sha1sum: digest("sha1"),
  sha256sum: digest("sha256"),
  sha512sum: digest("sha512"),
  adler32sum: fn(["string"], (text) => String(Bun.hash.adler32(bytesOf(text)))),
  bcrypt: fn(["string"], function (password) {
    return bcrypt(this, "bcrypt", password);
  }),
  htpasswd: fn(["string", "string"], function (user, password) {
    return user.includes(":") ? `invalid username: ${user}` : `${user}:${bcrypt(this, "htpasswd", password)}`;
  }),
  derivePassword: fn(["uint32", "string", "string", "string", "string"], derivePassword),
  encryptAES: fn(["string", "string"], function (password, text) {
    if (text === "") return "";
    return this.remember("encryptAES", JSON.stringify([password, text]), () => ({ value: encrypt(password, text) }));
  }),
  decryptAES: fn(["string", "string"], decrypt),
};
