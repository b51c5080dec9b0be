import {
  AbortMultipartUploadCommand,
  type CompletedPart,
  CompleteMultipartUploadCommand,
  CreateMultipartUploadCommand,
  ListMultipartUploadsCommand,
  type ListMultipartUploadsOutput,
  UploadPartCommand,
} from "@aws-sdk/client-s3";
import { type Connection, checkedBody, type Task } from "./connection.ts";
import { hasCode, NotS3Error } from "./errors.ts";

/** Small, so that a slow link sends one within the timeout and a retry repeats little. S3's least is 5 MiB. */
export const PART_SIZE: number = 8 * 2 ** 20;

/** Uploads an object in parts, and discards them on failure. `arrived` tells whether the object is there, whole. */
export async function uploadInParts(
  connection: Connection,
  key: string,
  content: Uint8Array,
  arrived: () => Promise<boolean>,
): Promise<void> {
  const task: Task = { right: "PutObject", key };
  const object = { Bucket: connection.settings.bucket, Key: key };
  const id = await connection.run(task, async (s3) => {
    const { UploadId } = await s3.send(new CreateMultipartUploadCommand(object));
    if (!UploadId) throw new NotS3Error();
    return UploadId;
  });
  const upload = { ...object, UploadId: id };
  const count = Math.ceil(content.length / PART_SIZE);
  const parts: CompletedPart[] = [];
  try {
    for (let number = 1; number <= count; number++) {
      const body = checkedBody(content.subarray((number - 1) * PART_SIZE, number * PART_SIZE));
      const input = { ...upload, PartNumber: number, ...body };
      const { ETag } = await connection.run(task, (s3) => s3.send(new UploadPartCommand(input)));
      parts.push({ PartNumber: number, ETag });
    }
    await connection.run(task, (s3) =>
      s3.send(new CompleteMultipartUploadCommand({ ...upload, MultipartUpload: { Parts: parts } })),
    );
  } catch (error) {
    // If the answer to the last step was lost, its retry is refused though the object is there.
    if (parts.length === count && (await arrived().catch(() => false))) return;
    // What cannot be discarded now is left for a sweep.
    await abortUpload(connection, key, id).catch(() => undefined);
    throw error;
  }
}

/** Discards the unfinished uploads under a prefix that began before a date. Returns how many. */
export async function abortUploads(connection: Connection, prefix: string, before: Date): Promise<number> {
  const input = { Bucket: connection.settings.bucket, Prefix: prefix, MaxUploads: connection.pageSize };
  const found = new Map<string, { key: string; began: Date | undefined }>();
  let page: ListMultipartUploadsOutput | undefined;
  let known: number;
  do {
    known = found.size;
    const from = { KeyMarker: page?.NextKeyMarker, UploadIdMarker: page?.NextUploadIdMarker };
    page = await connection.run({ right: "ListBucketMultipartUploads", key: prefix }, (s3) =>
      s3.send(new ListMultipartUploadsCommand({ ...input, ...from })),
    );
    for (const { Key, UploadId, Initiated } of page.Uploads ?? []) {
      if (Key && UploadId) found.set(UploadId, { key: Key, began: Initiated });
    }
  } while (page.IsTruncated && found.size > known);
  const abandoned = [...found].filter(([, { began }]) => began !== undefined && began < before);
  for (const [id, { key }] of abandoned) await abortUpload(connection, key, id);
  return abandoned.length;
}

async function abortUpload(connection: Connection, key: string, id: string): Promise<void> {
  const input = { Bucket: connection.settings.bucket, Key: key, UploadId: id };
  try {
    await connection.run({ right: "AbortMultipartUpload", key }, (s3) =>
      s3.send(new AbortMultipartUploadCommand(input)),
    );
  } catch (error) {
    if (!hasCode(error, "NoSuchUpload", "NoSuchKey")) throw error;
  }
}
