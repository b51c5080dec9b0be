import { Network } from "../../agent/net/network.ts";
import { S3Blobs } from "../../agent/store/s3.ts";
import { blobsContract } from "../support/blobs-contract.ts";
import { cephBucket } from "../support/ceph.ts";

const { settings } = cephBucket();
const network = new Network({});
await new S3Blobs(settings, network).prepare({ warn() {}, progress() {} });

// Small pages make every listing a paged one.
blobsContract(async () => {
  const prefix = `/team/${crypto.randomUUID()}/`;
  return () => new S3Blobs({ ...settings, prefix }, network, { pageSize: 2 });
});
