import { InputError } from "../../core/errors.ts";
import { AgeKeys, encrypt, isAgeFile, keyId, keyIdOf } from "./age-keys.ts";
import type { BlobEntry, Blobs } from "./blobs.ts";
import { decodeRecord, encodeRecord } from "./record.ts";

/** What holds no secret, and must be read cheaply and without the key. Everything else is encrypted. */
const PLAIN_KEYS: readonly RegExp[] = [
  /^[^/]+\/apps\/[^/]+\/log\/[^/]+$/,
  /^[^/]+\/apps\/[^/]+\/summary\.json$/,
  /^[^/]+\/apps\/[^/]+\/heartbeats\/[^/]+$/,
  /^[^/]+\/nodes\/[^/]+$/,
  /^[^/]+\/encryption\.json$/,
];

/** Its presence makes an instance an encrypted one. */
interface Marker {
  /** The public key that every node encrypts to. */
  recipient: string;
}

export function staysPlain(key: string): boolean {
  return PLAIN_KEYS.some((pattern) => pattern.test(key));
}

export function markerKey(instance: string): string {
  return `${instance}/encryption.json`;
}

/**
 * Encrypts what may hold a secret if there is a key, and keeps a node without the instance's key from writing.
 * Opening reads the key file and does not touch the store.
 */
export async function withEncryption(blobs: Blobs, instance: string, keyFile: string | undefined): Promise<Blobs> {
  return new EncryptedBlobs(blobs, instance, keyFile === undefined ? undefined : AgeKeys.read(keyFile));
}

export class EncryptedBlobs implements Blobs {
  readonly location: string;
  #admitted = false;

  constructor(
    /** The bytes as they are stored. */
    readonly raw: Blobs,
    readonly instance: string,
    readonly keys: AgeKeys | undefined,
  ) {
    this.location = raw.location;
  }

  /**
   * A damaged age file comes back as it is stored, and so fails its reader's checksum like any other damage.
   * @throws {InputError} If this node lacks the key.
   */
  async get(key: string): Promise<Uint8Array | undefined> {
    const stored = await this.raw.get(key);
    if (!stored || staysPlain(key)) return stored;
    return (await this.open(key, stored)) ?? stored;
  }

  put(key: string, content: Uint8Array): Promise<void> {
    return this.#write(key, content, (bytes) => this.raw.put(key, bytes));
  }

  create(key: string, content: Uint8Array): Promise<boolean> {
    return this.#write(key, content, (bytes) => this.raw.create(key, bytes));
  }

  async delete(key: string): Promise<void> {
    if (!this.#admitted) await this.checkKey();
    await this.raw.delete(key);
  }

  /** Sizes are those of the stored bytes. */
  list(folder: string): Promise<BlobEntry[]> {
    return this.raw.list(folder);
  }

  folders(folder: string): Promise<string[]> {
    return this.raw.folders(folder);
  }

  async sweep(folder: string, before: Date): Promise<number> {
    if (!this.#admitted) await this.checkKey();
    return (await this.raw.sweep?.(folder, before)) ?? 0;
  }

  /**
   * The instance's public key as it is now, or undefined if it is not encrypted. Writes nothing.
   * @throws {InputError} If this node lacks that key.
   */
  async checkKey(): Promise<string | undefined> {
    this.#admitted = false;
    const recipient = (await this.#marker())?.recipient;
    const mine = (await this.keys?.recipients()) ?? [];
    if (recipient !== undefined && !mine.includes(recipient)) {
      throw this.#lacksKey(`Instance "${this.instance}" is encrypted`, recipient);
    }
    this.#admitted = true;
    return recipient;
  }

  /** Like `checkKey`, but an instance that has no key yet takes this node's first one. */
  async claim(): Promise<string | undefined> {
    const recipient = await this.checkKey();
    const [mine] = (await this.keys?.recipients()) ?? [];
    if (recipient !== undefined || mine === undefined) return recipient;
    const marker: Marker = { recipient: mine };
    return (await this.raw.create(markerKey(this.instance), encodeRecord(marker))) ? mine : this.claim();
  }

  /** Makes every node encrypt to another key from its next write on. */
  async rotateTo(recipient: string): Promise<void> {
    await this.checkKey();
    await this.raw.put(markerKey(this.instance), encodeRecord({ recipient } satisfies Marker));
  }

  /**
   * The content of stored bytes, plain or encrypted, or undefined if they are a damaged age file.
   * @throws {InputError} If this node lacks their key.
   */
  async open(key: string, stored: Uint8Array): Promise<Uint8Array | undefined> {
    if (!isAgeFile(stored)) return stored;
    const content = await this.keys?.decrypt(stored);
    if (content) return content;
    await this.checkKey();
    const id = keyIdOf(stored);
    const mine = (await this.keys?.recipients())?.map(keyId);
    if (mine && (id === undefined || mine.includes(id))) return undefined;
    throw this.#lacksKey(`${this.location}/${key} is encrypted`, "the key that the instance had when it was written");
  }

  async #write<T>(key: string, content: Uint8Array, write: (bytes: Uint8Array) => Promise<T>): Promise<T> {
    if (staysPlain(key)) {
      if (!this.#admitted) await this.checkKey();
      return write(content);
    }
    let recipient = await this.claim();
    const result = await write(recipient === undefined ? content : await encrypt(content, recipient));
    if (result === false) return result;
    // The key may have been set or changed during the write, by a pass over the store that then missed this blob.
    for (let now = await this.checkKey(); now !== undefined && now !== recipient; now = await this.checkKey()) {
      recipient = now;
      await this.raw.put(key, await encrypt(content, recipient));
    }
    return result;
  }

  async #marker(): Promise<Marker | undefined> {
    const key = markerKey(this.instance);
    const file = `${this.location}/${key}`;
    const bytes = await this.raw.get(key);
    const marker = bytes && decodeRecord<Marker>(bytes, file);
    if (!bytes || marker) return marker;
    throw new InputError({
      file,
      problem: "The record of the instance's encryption key is damaged",
      remedy: 'Restore the file from a backup, or delete it and run "agent store encrypt" with the key',
    });
  }

  #lacksKey(subject: string, needed: string): InputError {
    return new InputError({
      file: this.keys?.file,
      problem: `${subject}${this.keys ? " with another key" : ", and no key was given"}`,
      remedy: `Pass --encryption-key-file with a file that holds the secret half of ${needed}`,
    });
  }
}
