import { InputError } from "../../core/errors.ts";
import type { ChannelIndex } from "./index-file.ts";
import { fingerprint, type SigningKey, sign, verify } from "./keys.ts";

/** Keeps a signature made for anything else, such as a bundle, from passing as an index's. */
const PURPOSE = "longshore channel index\n";

/** All but the signatures, as canonical JSON (RFC 8785), so the file's layout does not matter. */
function signedBytes({ signatures: _, ...signed }: ChannelIndex): Uint8Array {
  const fields = new Set([signed, ...signed.releases].flatMap((part) => Object.keys(part)));
  return Buffer.from(PURPOSE + JSON.stringify(signed, [...fields].sort()));
}

/** The index, signed by these keys and no others. */
export function signIndex(index: ChannelIndex, keys: readonly SigningKey[]): ChannelIndex {
  const message = signedBytes(index);
  const distinct = new Map(keys.map((key) => [key.publicKey, key]));
  return {
    ...index,
    signatures: [...distinct].map(([publicKey, key]) => ({ publicKey, signature: sign(message, key) })),
  };
}

export function signersOf(index: ChannelIndex): string[] {
  return index.signatures.map(({ publicKey }) => publicKey);
}

export function nameKeys(publicKeys: readonly string[]): string {
  return publicKeys.map(fingerprint).join(", ");
}

/** @throws {InputError} Unless one of the trusted keys signed the index as it stands. */
export function checkSignature(index: ChannelIndex, trusted: readonly string[], file: string): void {
  if (index.signatures.length === 0) {
    const remedy = 'Ask the vendor to sign it, with "agent release sign"';
    throw new InputError({ file, problem: "The channel is not signed, but a key is pinned for it", remedy });
  }
  const candidates = index.signatures.filter(({ publicKey }) => trusted.includes(publicKey));
  if (candidates.length === 0) {
    throw new InputError({
      file,
      problem: `The channel is signed by another key (${nameKeys(signersOf(index))}), not a trusted one (${nameKeys(trusted)})`,
      remedy: "If the vendor has changed keys, get the new one from them and pin it with --trust-key",
    });
  }
  const message = signedBytes(index);
  if (candidates.some(({ publicKey, signature }) => verify(message, signature, publicKey))) return;
  throw new InputError({
    file,
    problem: "The index was altered after it was signed: its signature does not match",
    remedy: "Restore it from a good copy of the channel",
  });
}
