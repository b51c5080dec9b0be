import { ascending } from "../../core/compare.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import type { Network } from "../net/network.ts";
import type { BlobEntry, Blobs } from "./blobs.ts";
import type { Bucket } from "./s3/bucket.ts";

export interface S3Settings {
  /** Empty for Amazon S3. */
  endpoint: string;
  bucket: string;
  region: string;
  prefix: string;
  accessKeyId: string;
  secretAccessKey: string;
  pathStyle: boolean;
}

export interface S3Options {
  /** Multiplies the pauses between the tries of a request. 1 by default. */
  backoffScale?: number;
  /** Entries in a page of a listing. 1000 by default. */
  pageSize?: number;
}

export interface TaggedBlob {
  content: Uint8Array;
  etag: string;
}

/** The store in an S3 bucket. The SDK is loaded by the first request. */
export class S3Blobs implements Blobs {
  readonly location: string;
  readonly #open: () => Promise<Bucket>;
  readonly #prefix: string;

  constructor(settings: S3Settings, network: Network, options: S3Options = {}) {
    const folders = settings.prefix.split("/").filter(Boolean);
    this.location = `s3://${[settings.bucket, ...folders].join("/")}`;
    this.#prefix = folders.map((folder) => `${folder}/`).join("");
    let bucket: Promise<Bucket> | undefined;
    this.#open = () =>
      (bucket ??= import("./s3/bucket.ts").then(({ Bucket }) => new Bucket(settings, network, options)));
  }

  /** Proves that the bucket can serve as a store, creating it if it is absent. */
  async prepare(report: Reporter): Promise<void> {
    report.progress(`Checking ${this.location}`);
    const { prepareBucket } = await import("./s3/prepare.ts");
    await prepareBucket(await this.#open(), this.#prefix, report);
  }

  async get(key: string): Promise<Uint8Array | undefined> {
    return (await (await this.#open()).get(this.#prefix + key))?.content;
  }

  /** Reads an object unless it still has the ETag of an earlier read. Like `get`, it needs only the right to read. */
  async getIfChanged(key: string, etag: string | undefined): Promise<TaggedBlob | "unchanged" | undefined> {
    return (await this.#open()).getIfChanged(this.#prefix + key, etag);
  }

  async put(key: string, content: Uint8Array): Promise<void> {
    await (await this.#open()).put(this.#prefix + key, content);
  }

  async create(key: string, content: Uint8Array): Promise<boolean> {
    // Looking first keeps one node safe on a server that ignores create-only writes.
    if (await this.get(key)) return false;
    return (await this.#open()).create(this.#prefix + key, content);
  }

  async delete(key: string): Promise<void> {
    await (await this.#open()).delete(this.#prefix + key);
  }

  async list(folder: string): Promise<BlobEntry[]> {
    const { objects } = await (await this.#open()).list(this.#under(folder));
    // Web consoles show a folder by an empty object whose key ends in a slash.
    return objects
      .filter(({ key }) => !key.endsWith("/"))
      .map((entry) => ({ ...entry, key: entry.key.slice(this.#prefix.length) }))
      .sort((a, b) => ascending(a.key, b.key));
  }

  async folders(folder: string): Promise<string[]> {
    const under = this.#under(folder);
    const { prefixes } = await (await this.#open()).list(under, "/");
    return [...new Set(prefixes)].map((prefix) => prefix.slice(under.length, -1)).sort();
  }

  async sweep(folder: string, before: Date): Promise<number> {
    return (await this.#open()).sweep(this.#under(folder), before);
  }

  #under(folder: string): string {
    return folder ? `${this.#prefix}${folder}/` : this.#prefix;
  }
}
