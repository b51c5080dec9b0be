import { expect, test } from "bun:test";
import { readFileSync } from "node:fs";
import { S3Blobs } from "../../agent/store/s3.ts";
import { open } from "../../agent/upstream/channel.ts";
import { readTree } from "../support/agent.ts";
import { cephBucket } from "../support/ceph.ts";
import { upstreamContext, Vendor } from "../support/channel.ts";

/** A vendor whose channel is copied to a new bucket on Ceph. */
async function inBucket() {
  const { settings } = cephBucket();
  const { network, report } = upstreamContext();
  const blobs = new S3Blobs({ ...settings, prefix: "shop/stable" }, network);
  await blobs.prepare(report);
  const vendor = new Vendor();
  const publish = async (version: string) => {
    vendor.publish(version, "--key=a");
    for (const [path, hex] of Object.entries(readTree(vendor.channel, "hex")))
      await blobs.put(path, Buffer.from(hex, "hex"));
  };
  return { settings, blobs, vendor, publish };
}

test("a channel in a bucket is listed, polled and fetched, and an altered archive is refused", async () => {
  const { settings, blobs, vendor, publish } = await inBucket();
  const trustKeys = [readFileSync(vendor.path("a.pub"), "utf8")];
  const upstream = open(blobs.location, upstreamContext({ credentials: { s3: settings }, trustKeys }));
  await expect(upstream.list(undefined)).rejects.toThrow("no channel index here");
  await publish("1.0.0");
  const known = await upstream.list(undefined);
  expect(await upstream.list(known)).toBe(known);
  await publish("1.1.0");
  const offer = (await upstream.list(known)).offers[1]!;
  expect(Buffer.from((await upstream.fetch(offer)).files.get("manifests/app.yaml")!).toString()).toContain("1.1.0");
  await blobs.put(vendor.archive().replace("stable/", ""), Buffer.from("other"));
  await expect(upstream.fetch(offer)).rejects.toThrow("digest does not match");
}, 120_000);
