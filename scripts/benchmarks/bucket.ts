import { cephBucket } from "../../test/support/ceph.ts";
import { BenchError } from "./scenario.ts";

/** Each write waits for the gateway's disk, so filling a bucket one write at a time takes many minutes. */
export const PARALLEL_WRITES = 64;

export function newBucket(): ReturnType<typeof cephBucket> {
  try {
    return cephBucket();
  } catch {
    throw new BenchError("Ceph's gateway did not start; see scripts/ceph");
  }
}
