import { type Dirent, readdirSync, readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import { ascending } from "../../core/compare.ts";
import { unlessAbsent } from "../host/system-error.ts";
import { createFile, PARTIAL_SUFFIX, removeFile, replaceFile } from "../host/write.ts";
import type { BlobEntry, Blobs } from "./blobs.ts";

/** The store in a folder, private to its owner. */
export class LocalBlobs implements Blobs {
  constructor(readonly location: string) {}

  async get(key: string): Promise<Uint8Array | undefined> {
    return unlessAbsent(() => readFileSync(join(this.location, key)));
  }

  async put(key: string, content: Uint8Array): Promise<void> {
    replaceFile(join(this.location, key), content);
  }

  async create(key: string, content: Uint8Array): Promise<boolean> {
    return createFile(join(this.location, key), content);
  }

  async delete(key: string): Promise<void> {
    unlessAbsent(() => removeFile(join(this.location, key)));
  }

  async list(folder: string): Promise<BlobEntry[]> {
    return this.#walk(folder)
      .filter(({ key }) => !isPartial(key))
      .sort((a, b) => ascending(a.key, b.key));
  }

  async folders(folder: string): Promise<string[]> {
    return this.#entries(folder)
      .flatMap((entry) => (entry.isDirectory() && this.#holdsAny(join(folder, entry.name)) ? [entry.name] : []))
      .sort();
  }

  async sweep(folder: string, before: Date): Promise<number> {
    const abandoned = this.#walk(folder).filter(({ key, modified }) => isPartial(key) && modified < before);
    for (const { key } of abandoned) await this.delete(key);
    return abandoned.length;
  }

  /** Emptied folders stay on disk, since removing one could fail a writer that has just made it. */
  #holdsAny(folder: string): boolean {
    const entries = this.#entries(folder);
    return (
      entries.some((entry) => !entry.isDirectory() && !isPartial(entry.name)) ||
      entries.some((entry) => entry.isDirectory() && this.#holdsAny(join(folder, entry.name)))
    );
  }

  #entries(folder: string): Dirent[] {
    return unlessAbsent(() => readdirSync(join(this.location, folder), { withFileTypes: true })) ?? [];
  }

  #walk(folder: string): BlobEntry[] {
    return this.#entries(folder).flatMap((entry) => {
      const key = folder ? `${folder}/${entry.name}` : entry.name;
      if (entry.isDirectory()) return this.#walk(key);
      const stats = unlessAbsent(() => statSync(join(this.location, key)));
      return stats ? [{ key, size: stats.size, modified: stats.mtime }] : [];
    });
  }
}

function isPartial(key: string): boolean {
  return key.endsWith(PARTIAL_SUFFIX);
}
