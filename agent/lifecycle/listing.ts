import type { VersionRecord, VersionStatus } from "../store/history.ts";
import { type PreflightSummary, preflightSummary } from "./preflight-report.ts";
import type { Outcome } from "./revise.ts";
import type { Deployed } from "./rollout.ts";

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

/** The latest version after a change, and in `versions` those that the change stored. */
export interface OutcomeListing extends VersionListing {
  app: string;
  stored: boolean;
  versions: VersionListing[];
}

export function listOutcome({ app, stored, versions }: Outcome): OutcomeListing {
  const now = versions.map(
    (record) => app.history.versions.find(({ sequence }) => sequence === record.sequence) ?? record,
  );
  return { app: app.name, stored, ...listVersion(app.latest), versions: now.map(listVersion) };
}

/** The version that is deployed now, and in `deployed` the steps that led there. */
export interface DeployedListing extends VersionListing {
  app: string;
  deployed: VersionListing[];
}

export function listDeployed({ app, record, steps }: Deployed): DeployedListing {
  return { app: app.name, ...listVersion(record), deployed: steps.map(listVersion) };
}
