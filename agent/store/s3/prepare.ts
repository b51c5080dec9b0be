import { InputError } from "../../../core/errors.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import type { Bucket } from "./bucket.ts";
import { hasCode } from "./errors.ts";

/** Writes, reads, lists and deletes one object of its own, and tries to create it twice. */
export async function prepareBucket(bucket: Bucket, prefix: string, report: Reporter): Promise<void> {
  // No instance's name starts with a dot.
  const key = `${prefix}.probe-${crypto.randomUUID()}`;
  const file = `s3://${bucket.name}`;
  try {
    await bucket.list(key);
  } catch (error) {
    if (!hasCode(error, "NoSuchBucket")) throw error;
    report.progress(`Creating bucket ${bucket.name}`);
    await bucket.make();
  }
  const content = Buffer.from(key);
  await bucket.create(key, content);
  try {
    const read = await bucket.get(key);
    const { objects } = await bucket.list(key);
    if (!read || !content.equals(read.content) || objects.length !== 1) {
      throw new InputError({
        file,
        problem: "The object store did not give back an object that was just written",
        remedy: "Use a store whose reads and listings show a write at once, with no cache in front of it",
      });
    }
    if (await bucket.create(key, Buffer.from("a rival's write"))) {
      report.warn({
        file,
        problem: "The object store ignores create-only writes (If-None-Match), so it is safe for one node only",
        remedy: "Give each node its own --instance and run one command at a time, or upgrade the store",
      });
    }
  } catch (error) {
    await bucket.delete(key).catch(() => undefined);
    throw error;
  }
  await bucket.delete(key);
}
