import type { KeyObject } from "node:crypto";
import { makeEcdsaKey, makeRsaKey } from "../../crypto/keys.ts";
import { nativeCrypto } from "../../crypto/native.ts";
import { randomBytes, randomText } from "../../crypto/random.ts";
import { InputError, type Problem } from "../../errors.ts";
import type { NamedValue, RenderContext } from "../../format.ts";
import { nearest } from "../../suggest.ts";
import { getKey, isMap } from "../../yaml/index.ts";
import { shown } from "../findings.ts";
import type { Source } from "./source.ts";

interface SecretType {
  parts: readonly string[];
  /** Only types that take a `length` have one. */
  defaultLength?: number;
  make(length: number): string;
}

export interface DeclaredSecret {
  typeName: string;
  type: SecretType;
  length: number;
}

type Supplied = Record<string, string | Record<string, string>>;

const ALPHABET = "ABCDEFGHIJKLMNOPQRSTUVWXYZabcdefghijklmnopqrstuvwxyz0123456789";
const LONGEST = 65_536;
const BCRYPT = { part: "bcrypt_hash", cost: 10, bytes: 72 };
const VALUE = "secret_value";
const KEY_PARTS = ["private_key", "public_key"];

const TEXT: SecretType = { parts: [VALUE, BCRYPT.part], defaultLength: 32, make: (n) => randomText(ALPHABET, n) };
const TYPES: Readonly<Record<string, SecretType>> = {
  random_string: TEXT,
  random_bytes: { parts: [VALUE], defaultLength: 32, make: (length) => randomBytes(length).toString("base64") },
  rsa_pkcs8: { parts: KEY_PARTS, make: () => pkcs8(makeRsaKey(2048)) },
  ec_pkcs8: { parts: KEY_PARTS, make: () => pkcs8(makeEcdsaKey()) },
};

/** Reads `generated_secrets`, noting faults in `configuration`. */
export function readSecrets(configuration: Source, warn: (problem: Problem) => void): Map<string, DeclaredSecret> {
  const declared = new Map<string, DeclaredSecret>();
  for (const [name, entry] of Object.entries(configuration.map("generated_secrets"))) {
    const path = ["generated_secrets", name];
    const { type: typeName, length, ...others } = isMap(entry) ? entry : {};
    const type = typeof typeName === "string" ? getKey(TYPES, typeName) : undefined;
    if (!type) {
      const fault = typeName == null ? "has no type" : `has the unknown type ${shown(typeName)}`;
      configuration.fault(
        [...path, "type"],
        `Secret "${name}" ${fault}`,
        `Use one of ${Object.keys(TYPES).join(", ")}`,
      );
      continue;
    }
    const size = type.defaultLength === undefined ? 0 : (length ?? type.defaultLength);
    if (type.defaultLength !== undefined && !(Number.isInteger(size) && Number(size) >= 1 && Number(size) <= LONGEST)) {
      const problem = `The length of secret "${name}" is not a whole number from 1 to ${LONGEST}`;
      configuration.fault(
        [...path, "length"],
        problem,
        `Write it without quotes, or leave it out for ${type.defaultLength}`,
      );
    }
    const ignored = [
      ...Object.keys(others),
      ...(length != null && size === 0 && !type.defaultLength ? ["length"] : []),
    ];
    for (const key of ignored) {
      warn(configuration.at([...path, key], `"${key}" means nothing for a secret of type ${typeName}`, "Remove it"));
    }
    declared.set(name, { typeName: String(typeName), type, length: typeof size === "number" ? size : 0 });
  }
  return declared;
}

/** The values that `config regenerate NAME` replaces. */
export function secretValuesNamed(name: string): NamedValue[] {
  return [...Object.keys(TYPES), BCRYPT.part].map((kind) => ({ function: kind, site: JSON.stringify([name]) }));
}

/** Answers `secret(name, part)` for one render. What the operator supplies takes the place of a generated value. */
export class Secrets {
  /** Secrets, and keys of secrets, that were asked for and that only the operator can give. Each reads as empty. */
  readonly lacking = new Map<string, { name: string; remedy: string }>();
  readonly #context: RenderContext;
  readonly #declared: ReadonlyMap<string, DeclaredSecret>;
  readonly #supplied: Supplied;

  constructor(context: RenderContext, declared: ReadonlyMap<string, DeclaredSecret>, supplied: Supplied) {
    this.#context = context;
    this.#declared = declared;
    this.#supplied = supplied;
    for (const value of Object.values(supplied)) {
      for (const text of typeof value === "string" ? [value] : Object.values(value)) context.secret(text);
    }
  }

  /** @throws {InputError} For a part that the secret does not have. */
  read(name: string, part: string | undefined): string {
    const [declared, supplied] = [this.#declared.get(name), getKey(this.#supplied, name)];
    const keys = typeof supplied === "object" ? supplied : {};
    const own = getKey(keys, part ?? VALUE);
    if (own !== undefined) return own;
    if (!declared && part !== undefined && !TEXT.parts.includes(part)) return this.#lack(name, `${name}.${part}`);
    if (!declared && part === undefined && typeof supplied === "object") {
      const remedy = `Name one with part: ${Object.keys(keys).join(", ")}`;
      throw new InputError({ problem: `Secret "${name}" was supplied as keys, and has no single value`, remedy });
    }

    const { parts } = declared?.type ?? TEXT;
    if (!parts.includes(part ?? VALUE)) {
      throw new InputError({
        problem: `Secret "${name}" of type ${declared?.typeName} ${part ? `has no part "${part}"` : "needs a part"}`,
        remedy: `Use ${parts.map((known) => `part: "${known}"`).join(" or ")}`,
      });
    }
    const given = typeof supplied === "string" ? supplied : getKey(keys, parts[0] ?? VALUE);
    const value =
      given ??
      (declared &&
        this.#remember(name, declared.typeName, `${declared.length}`, () => declared.type.make(declared.length)));
    if (value === undefined) return this.#lack(name, name);
    if (part === BCRYPT.part) return this.#remember(name, part, value, () => bcrypt(name, value));
    return part === "public_key" ? publicKeyOf(name, value) : value;
  }

  #remember(name: string, kind: string, args: string, make: () => string): string {
    return this.#context.generated.rememberNamed(JSON.stringify([name]), kind, args, () => ({ value: make() }));
  }

  #lack(name: string, key: string): string {
    const others = [...this.#declared.keys(), ...Object.keys(this.#supplied)];
    const guess = others.includes(name) ? undefined : nearest(name, others);
    const remedy = `${guess ? `Did you mean "${guess}"? If not, supply` : "Supply"} it with --secret ${key}=VALUE or --secret-file ${key}=FILE`;
    this.lacking.set(key, { name, remedy });
    return "";
  }
}

function pkcs8(key: KeyObject): string {
  return key.export({ type: "pkcs8", format: "der" }).toString("base64");
}

function publicKeyOf(name: string, privateKey: string): string {
  const { createPrivateKey, createPublicKey } = nativeCrypto();
  try {
    const key = createPrivateKey({ key: Buffer.from(privateKey, "base64"), format: "der", type: "pkcs8" });
    return createPublicKey(key).export({ type: "spki", format: "der" }).toString("base64");
  } catch {
    throw new InputError({
      problem: `Secret "${name}" is not a private key in base64 PKCS #8`,
      remedy: "Convert it with: openssl pkcs8 -topk8 -nocrypt -outform DER -in KEY | base64 -w0",
    });
  }
}

function bcrypt(name: string, value: string): string {
  // bcrypt reads no further than this, where Bun would hash a longer text first and so match no other program.
  const bytes = Buffer.from(value).subarray(0, BCRYPT.bytes);
  if (bytes.length === 0)
    throw new InputError({ problem: `Secret "${name}" is empty`, remedy: "Supply a value to hash" });
  // Older Java libraries know only the revision 2a, which is the same up to that length.
  return Bun.password.hashSync(bytes, { algorithm: "bcrypt", cost: BCRYPT.cost }).replace("$2b$", () => "$2a$");
}
