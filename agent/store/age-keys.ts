import { statSync } from "node:fs";
import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import { peekText } from "../../core/text.ts";
import { readablePath } from "../host/credentials.ts";
import { readGivenFile } from "../host/read.ts";
import { unlessAbsent } from "../host/system-error.ts";

const MAGIC = "age-encryption.org/v1\n";
const IDENTITY = /^AGE-SECRET-KEY-(PQ-)?1[02-9AC-HJ-NP-Z]{58}$/;
const LABEL = "longshore-key";
const LABEL_LINE = new RegExp(`^${MAGIC}-> ${LABEL} ([0-9a-f]{16}) \\1\\n`);

interface Identity {
  secret: string;
  line: number;
}

/** The identities of an age key file. The cryptography loads on first use. */
export class AgeKeys {
  readonly #identities: readonly Identity[];
  #recipients: Promise<string[]> | undefined;

  /** @throws {InputError} If the text is not a key file. No message quotes it. */
  constructor(
    readonly file: string,
    text: string,
  ) {
    this.#identities = text.split("\n").flatMap((raw, index) => {
      const secret = raw.trim();
      if (secret === "" || secret.startsWith("#")) return [];
      if (!IDENTITY.test(secret)) throw this.#badKey(describeStranger(secret), index + 1);
      return [{ secret, line: index + 1 }];
    });
    if (this.#identities.length === 0) throw this.#badKey("The key file holds no key");
  }

  static read(file: string): AgeKeys {
    // The path may have been remembered long ago, so the message must say what it is for.
    if (!unlessAbsent(() => statSync(readablePath(file)))) {
      throw new InputError({
        file,
        problem: "The encryption key file does not exist",
        remedy: "Put it back, or give its path with --encryption-key-file. A new key cannot open what is stored",
      });
    }
    return new AgeKeys(file, peekText(readGivenFile(file).bytes));
  }

  /** The public keys, in the file's order. */
  recipients(): Promise<string[]> {
    this.#recipients ??= Promise.all(this.#identities.map((identity) => this.#recipientOf(identity)));
    return this.#recipients;
  }

  /** The content of an age file, or undefined if it is damaged or is for other keys. */
  async decrypt(sealed: Uint8Array): Promise<Uint8Array | undefined> {
    await this.recipients();
    const decrypter = new (await import("age-encryption")).Decrypter();
    for (const { secret } of this.#identities) decrypter.addIdentity(secret);
    return decrypter.decrypt(sealed).catch(() => undefined);
  }

  async #recipientOf({ secret, line }: Identity): Promise<string> {
    const { identityToRecipient } = await import("age-encryption");
    // The library's message would quote the key.
    return identityToRecipient(secret).catch(() => {
      throw this.#badKey("The key is mistyped or damaged: its checksum is wrong", line);
    });
  }

  #badKey(problem: string, line?: number): InputError {
    const remedy = 'Give a file as "agent store keygen" or "age-keygen" writes it, with a line "AGE-SECRET-KEY-1..."';
    return new InputError({ file: this.file, line, problem, remedy });
  }
}

function describeStranger(line: string): string {
  if (line.startsWith("age1")) return "This is a public key, and the agent needs the secret one to read versions back";
  if (line.startsWith("AGE-PLUGIN-")) return "Keys that need an age plugin are not supported";
  if (/^(age-encryption\.org|-----BEGIN AGE)/.test(line)) return "The key file is itself encrypted";
  return "This is not an age secret key";
}

/** A new key file, laid out as `age-keygen` does. */
export async function generateKey(now: Date): Promise<{ text: string; recipient: string }> {
  const { generateX25519Identity, identityToRecipient } = await import("age-encryption");
  const secret = await generateX25519Identity();
  const recipient = await identityToRecipient(secret);
  return { text: `# created: ${now.toISOString().slice(0, 19)}Z\n# public key: ${recipient}\n${secret}\n`, recipient };
}

/**
 * An age file for one recipient. To age, a damaged header and a wrong key look alike, so a stanza
 * that age skips names the key. It does so twice, so that damage to the name cannot pass for another key.
 */
export async function encrypt(content: Uint8Array, recipient: string): Promise<Uint8Array> {
  const { Encrypter, Stanza } = await import("age-encryption");
  const id = keyId(recipient);
  const encrypter = new Encrypter();
  encrypter.addRecipient({ wrapFileKey: () => [new Stanza([LABEL, id, id], new Uint8Array())] });
  encrypter.addRecipient(recipient);
  return encrypter.encrypt(content);
}

export function isAgeFile(bytes: Uint8Array): boolean {
  return head(bytes).startsWith(MAGIC);
}

export function keyId(recipient: string): string {
  return sha256(recipient).slice(0, 16);
}

/** The `keyId` that `encrypt` wrote into a file, if it is there and whole. */
export function keyIdOf(sealed: Uint8Array): string | undefined {
  return LABEL_LINE.exec(head(sealed))?.[1];
}

function head(bytes: Uint8Array): string {
  return String.fromCharCode(...bytes.subarray(0, 80));
}
