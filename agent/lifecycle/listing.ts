import type { VersionRecord, VersionStatus } from "../store/history.ts";
import { type PreflightSummary, preflightSummary } from "./preflight-report.ts";

/** A version as programs see it. Fields are only ever added. */
export interface VersionListing {
  sequence: number;
  version: string;
  status: VersionStatus;
  /** Why it needs config, is held or failed; otherwise the same as `change`. */
  reason: string;
  /** What made it. */
  change: string;
  required: boolean;
  /** The vendor's reason, if the release was recalled. */
  recalled?: string | undefined;
  createdAt: string;
  createdBy: string;
  /** When it was last deployed whole. */
  deployedAt?: string | undefined;
  /** Of the archive. */
  digest: string;
  /** How its checks last came out, if they have run. */
  preflight?: PreflightSummary | undefined;
}

export function listVersion(record: VersionRecord): VersionListing {
  const {
    sequence,
    version,
    status,
    problem,
    change,
    required = false,
    recalled,
    createdAt,
    createdBy,
    digest,
  } = record;
  return {
    sequence,
    version,
    status,
    reason: problem ?? change,
    change,
    required,
    recalled,
    createdAt,
    createdBy,
    deployedAt: record.deployedAt,
    digest,
    preflight: preflightSummary(record),
  };
}
