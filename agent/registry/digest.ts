import { InputError } from "../../core/errors.ts";

const DIGEST = /^(?:sha256:[0-9a-f]{64}|sha512:[0-9a-f]{128})$/;

export function isDigest(text: string): boolean {
  return DIGEST.test(text);
}

/** Compares content, given in pieces, with a digest such as `sha256:…`. */
export class DigestCheck {
  readonly #algorithm: "sha256" | "sha512";
  readonly #hasher: Bun.CryptoHasher;
  readonly #expected: string;
  readonly #subject: string;

  /** @param subject What the content is, to start a sentence. */
  constructor(expected: string, subject: string) {
    if (!isDigest(expected)) {
      throw new InputError({ problem: `${subject} has a digest that is neither SHA-256 nor SHA-512` });
    }
    this.#algorithm = expected.startsWith("sha512") ? "sha512" : "sha256";
    this.#hasher = new Bun.CryptoHasher(this.#algorithm);
    this.#expected = expected;
    this.#subject = subject;
  }

  add(bytes: Uint8Array): this {
    this.#hasher.update(bytes);
    return this;
  }

  /** @throws {InputError} If the content is not what the digest names. */
  finish(): void {
    const actual = `${this.#algorithm}:${this.#hasher.digest("hex")}`;
    if (actual !== this.#expected) throw this.mismatch(`got ${actual}`);
  }

  mismatch(evidence: string): InputError {
    return new InputError({
      problem: `${this.#subject} does not match its digest: expected ${this.#expected}, ${evidence}`,
      remedy: "It was damaged or altered after it was published. Try again, and tell the publisher if it persists",
    });
  }
}
