import { InputError } from "../../core/errors.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import { keyId, keyIdOf } from "./age-keys.ts";
import type { BlobEntry, Blobs } from "./blobs.ts";
import { EncryptedBlobs, staysPlain } from "./encrypted.ts";

/** What a killed writer left may be plain. Anything younger may still have its writer. */
const LONGEST_WRITE_MS = 3_600_000;

export interface EncryptionResult {
  /** The instance's public key from now on. */
  recipient: string;
  /** How many files were plain, or under another key. */
  encrypted: number;
  /** How many were under this key already. */
  unchanged: number;
  /** The keys of age files that do not open. They are left as they are. */
  damaged: string[];
}

/**
 * Brings a whole instance under the first key of the key file: encrypts what is plain, and what is under the file's other keys.
 * Each file is replaced whole, so the store is in use throughout, and a run that was cut short is finished by another.
 * @param blobs As `withEncryption` gave it.
 */
export async function encryptAll(blobs: Blobs, report: Reporter, now: Date): Promise<EncryptionResult> {
  const recipient = blobs instanceof EncryptedBlobs ? (await blobs.keys?.recipients())?.[0] : undefined;
  if (!(blobs instanceof EncryptedBlobs) || recipient === undefined) {
    throw new InputError({
      problem: "There is no key to encrypt with",
      remedy: 'Make one with "agent store keygen --out FILE", and pass --encryption-key-file FILE',
    });
  }
  // If the marker was lost, a wrong key must not take its place: reading the newest file refuses one.
  const [newest] = (await secretFiles(blobs)).sort((a, b) => b.modified.getTime() - a.modified.getTime());
  if (newest && (await blobs.checkKey()) === undefined) await blobs.get(newest.key);
  if ((await blobs.claim()) !== recipient) await blobs.rotateTo(recipient);

  // Listed after the marker is set, so a write that this misses sees the marker.
  const files = await secretFiles(blobs);
  const result: EncryptionResult = { recipient, encrypted: 0, unchanged: 0, damaged: [] };
  for (const [index, { key }] of files.entries()) {
    report.progress(`Encrypting file ${index + 1} of ${files.length}`);
    const stored = await blobs.raw.get(key);
    if (!stored) continue;
    const content = await blobs.open(key, stored);
    if (!content) result.damaged.push(key);
    else if (keyIdOf(stored) === keyId(recipient)) result.unchanged++;
    else {
      await blobs.put(key, content);
      result.encrypted++;
    }
  }
  await blobs.sweep(blobs.instance, new Date(now.getTime() - LONGEST_WRITE_MS));
  return result;
}

async function secretFiles(blobs: EncryptedBlobs): Promise<BlobEntry[]> {
  return (await blobs.list(blobs.instance)).filter(({ key }) => !staysPlain(key));
}
