import {
  type BucketLocationConstraint,
  CreateBucketCommand,
  DeleteObjectCommand,
  GetObjectCommand,
  ListObjectsV2Command,
  PutObjectCommand,
} from "@aws-sdk/client-s3";
import type { Network } from "../../net/network.ts";
import type { BlobEntry } from "../blobs.ts";
import type { S3Options, S3Settings, TaggedBlob } from "../s3.ts";
import { Connection, checkedBody, type Task } from "./connection.ts";
import { hasCode, mayPass, NotS3Error, S3Error } from "./errors.ts";
import { abortUploads, PART_SIZE, uploadInParts } from "./multipart.ts";

/** A bucket's objects, by their whole keys. */
export class Bucket {
  readonly #connection: Connection;
  readonly name: string;

  constructor(
    readonly settings: S3Settings,
    network: Network,
    options: S3Options,
  ) {
    this.#connection = new Connection(settings, network, options);
    this.name = settings.bucket;
  }

  async make(): Promise<void> {
    const { endpoint, region } = this.settings;
    // Amazon needs any region but its first named here. Other servers have one, and may refuse a name.
    const placed = (!endpoint || /\.amazonaws\.com(\.cn)?\/?$/.test(endpoint)) && region !== "us-east-1";
    const input = {
      Bucket: this.name,
      ...(placed && { CreateBucketConfiguration: { LocationConstraint: region as BucketLocationConstraint } }),
    };
    try {
      await this.#connection.run({ right: "CreateBucket", key: "" }, (s3) => s3.send(new CreateBucketCommand(input)));
    } catch (error) {
      // Another node may have come first. If the bucket is a stranger's, the next request says so.
      if (!hasCode(error, "BucketAlreadyOwnedByYou", "BucketAlreadyExists")) throw error;
    }
  }

  async get(key: string, unlessTagged?: string): Promise<TaggedBlob | undefined> {
    try {
      return await this.#connection.run({ right: "GetObject", key }, async (s3) => {
        const { Body, ETag } = await s3.send(
          new GetObjectCommand({ Bucket: this.name, Key: key, IfNoneMatch: unlessTagged }),
        );
        if (!Body || !ETag) throw new NotS3Error();
        return { content: await Body.transformToByteArray(), etag: ETag };
      });
    } catch (error) {
      // Not any 404: a missing bucket or a wrong endpoint must not read as an empty store.
      if (hasCode(error, "NoSuchKey")) return undefined;
      throw error;
    }
  }

  async getIfChanged(key: string, etag: string | undefined): Promise<TaggedBlob | "unchanged" | undefined> {
    try {
      const found = await this.get(key, etag);
      return found && found.etag === etag ? "unchanged" : found;
    } catch (error) {
      if (error instanceof S3Error && error.status === 304) return "unchanged";
      throw error;
    }
  }

  async put(key: string, content: Uint8Array): Promise<void> {
    if (content.length <= PART_SIZE) return this.#putWhole(key, content, undefined);
    await uploadInParts(this.#connection, key, content, () => this.#holds(key, content));
  }

  /** Always one request, whatever the size: servers ignore the condition on a multipart upload. */
  async create(key: string, content: Uint8Array): Promise<boolean> {
    for (let tries = 1; ; tries++) {
      try {
        await this.#putWhole(key, content, "*");
        return true;
      } catch (error) {
        if (hasCode(error, "NotImplemented")) break;
        const taken = error instanceof S3Error && error.status === 412;
        if (!taken && !mayPass(error)) throw error;
        // The object may be our own, from a try whose answer was lost.
        const found = await this.get(key);
        if (found) return Buffer.compare(found.content, content) === 0;
        if (!taken || tries === 3) throw error;
      }
    }
    await this.#putWhole(key, content, undefined);
    return true;
  }

  /** One at a time, since the SDK adds a CRC32 header to a batch and some servers refuse it. */
  async delete(key: string): Promise<void> {
    try {
      await this.#connection.run({ right: "DeleteObject", key }, (s3) =>
        s3.send(new DeleteObjectCommand({ Bucket: this.name, Key: key })),
      );
    } catch (error) {
      if (!hasCode(error, "NoSuchKey")) throw error;
    }
  }

  async list(prefix: string, delimiter?: string): Promise<{ objects: BlobEntry[]; prefixes: string[] }> {
    const task: Task = { right: "ListBucket", key: prefix };
    const input = { Bucket: this.name, Prefix: prefix, Delimiter: delimiter, MaxKeys: this.#connection.pageSize };
    const objects: BlobEntry[] = [];
    const prefixes: string[] = [];
    let token: string | undefined;
    do {
      token = await this.#connection.run(task, async (s3) => {
        const page = await s3.send(new ListObjectsV2Command({ ...input, ContinuationToken: token }));
        const next = page.IsTruncated ? page.NextContinuationToken : undefined;
        if (!page.Name || (page.IsTruncated && (!next || next === token))) throw new NotS3Error();
        for (const { Key = "", Size = 0, LastModified = new Date() } of page.Contents ?? []) {
          objects.push({ key: Key, size: Size, modified: LastModified });
        }
        for (const { Prefix } of page.CommonPrefixes ?? []) if (Prefix) prefixes.push(Prefix);
        return next;
      });
    } while (token);
    return { objects, prefixes };
  }

  sweep(prefix: string, before: Date): Promise<number> {
    return abortUploads(this.#connection, prefix, before);
  }

  async #putWhole(key: string, content: Uint8Array, ifNoneMatch: string | undefined): Promise<void> {
    const input = { Bucket: this.name, Key: key, IfNoneMatch: ifNoneMatch, ...checkedBody(content) };
    await this.#connection.run({ right: "PutObject", key }, async (s3) => {
      if (!(await s3.send(new PutObjectCommand(input))).ETag) throw new NotS3Error();
    });
  }

  async #holds(key: string, content: Uint8Array): Promise<boolean> {
    const found = await this.get(key);
    return found !== undefined && Buffer.compare(found.content, content) === 0;
  }
}
