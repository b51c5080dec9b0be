export interface BlobEntry {
  key: string;
  size: number;
  modified: Date;
}

/** Bytes by key, in a folder or a bucket. Keys are paths with forward slashes. A write appears whole or not at all. */
export interface Blobs {
  /** Where this is, for messages. It holds no secret. */
  readonly location: string;
  get(key: string): Promise<Uint8Array | undefined>;
  put(key: string, content: Uint8Array): Promise<void>;
  /** Writes only if the key is free. Of racing writers with different content, exactly one gets true. */
  create(key: string, content: Uint8Array): Promise<boolean>;
  /** Succeeds if the key is already gone. */
  delete(key: string): Promise<void>;
  /** Everything at any depth under a folder, ordered by key. */
  list(folder: string): Promise<BlobEntry[]>;
  /** The names of the folders directly under a folder that hold anything, in order. */
  folders(folder: string): Promise<string[]>;
  /** Discards unfinished writes under a folder that began before a date, which `list` never shows. Returns how many. */
  sweep?(folder: string, before: Date): Promise<number>;
}
