import { execFileSync } from "node:child_process";
import { join } from "node:path";
import type { S3Settings } from "../../agent/store/s3.ts";

const script = join(import.meta.dir, "../../scripts/ceph");
const ceph = (...args: string[]) => execFileSync(script, args, { encoding: "utf8" }).trim();
let endpoint: string | undefined;

/** The name of a bucket that does not exist yet on Ceph's gateway, which is started if need be. */
export function cephBucket(): { settings: S3Settings; flags: string[] } {
  endpoint ??= ceph("up");
  const settings = {
    endpoint,
    bucket: `test-${crypto.randomUUID()}`,
    region: "us-east-1",
    prefix: "",
    accessKeyId: "test",
    secretAccessKey: "testsecret",
    pathStyle: true,
  };
  const flags = [
    "--object-store=external",
    `--object-store-endpoint=${endpoint}`,
    `--object-store-bucket-name=${settings.bucket}`,
    `--object-store-access-key-id=${settings.accessKeyId}`,
    `--object-store-secret-access-key=${settings.secretAccessKey}`,
  ];
  return { settings, flags };
}

/** Runs radosgw-admin against the gateway, for users and quotas. */
export function cephAdmin(...args: string[]): string {
  return ceph("admin", ...args);
}
