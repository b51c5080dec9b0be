import { sha256 } from "../../core/files.ts";
import { STATES, type State } from "../../core/health/state.ts";
import type { VersionStatus } from "../store/history.ts";
import { deployedVersion } from "../store/history.ts";
import { decodeRecord } from "../store/record.ts";
import type { App } from "../store/store.ts";
import { isLicensed } from "../upstream/table.ts";
import type { AppStatus, Unfinished } from "./status.ts";

/** What a node says of itself, to the store and to the vendor. Fields are only ever added. */
export interface NodeReport {
  /** Unique, so that a receiver can tell a repeat. */
  id: string;
  instance: string;
  node: string;
  agentVersion: string;
  reportedAt: string;
  /** Null if no service runs on the node. */
  service: { startedAt: string; heartbeatMs: number } | null;
  apps: AppReport[];
}

export interface AppReport {
  app: string;
  state: State;
  /** When this node first reported that state, with no other since. */
  stateSince: string;
  /** The deployed ones. */
  sequence: number | null;
  version: string | null;
  latest: { sequence: number; version: string; status: VersionStatus };
  available: string | null;
  /** A deploy that is under way, or that did not finish. */
  unfinished: Pick<Unfinished, "sequence" | "version" | "status"> | null;
  /** Whether the state is "missing" because the target cannot be read. */
  targetFailing: boolean;
  /** Whether the last check of the upstream failed. */
  checkFailing: boolean;
  /** How many watched resources are in each state. */
  resources: Record<State, number>;
  /** The share of the last 30 days in which the app was up, from 0 to 1; null if the service never saw it. */
  uptime?: number | null | undefined;
  /** What KOTS's instance report needs, for a replicated:// app. */
  replicated?:
    | { instanceId: string; cursor: string | null; channelName: string | null; skippedPreflights?: boolean | undefined }
    | undefined;
}

/** Heartbeats that may be missed before a node counts as stale. */
const MISSED_HEARTBEATS = 3;

export function reportKey(instance: string, node: string): string {
  return `${instance}/nodes/${node}.json`;
}

/** The part of an app's report that comes from its history. */
export type StoredFacts = Pick<AppReport, "app" | "sequence" | "version" | "latest" | "replicated">;

export async function storedFacts(app: App): Promise<StoredFacts> {
  const deployed = deployedVersion(app.history);
  return {
    app: app.name,
    sequence: deployed?.sequence ?? null,
    version: deployed?.version ?? null,
    latest: { sequence: app.latest.sequence, version: app.latest.version, status: app.latest.status },
    ...(isLicensed(app.settings) && {
      replicated: {
        instanceId: await instanceIdOf(app),
        cursor: deployed?.cursor ?? null,
        channelName: (deployed ?? app.latest).channelName ?? null,
        skippedPreflights: deployed?.preflight?.skipped === true,
      },
    }),
  };
}

/**
 * With `storedFacts`, the allow-list: each field of the history and the status is picked by name. Resources' names,
 * reasons, errors and the upstream's address stay out, since a config value can be rendered into any of them.
 */
export function appReport(
  facts: StoredFacts,
  status: Pick<AppStatus, "state" | "resourceStates" | "available" | "lastCheck" | "unfinished" | "error">,
  now: Date,
): AppReport {
  const { unfinished } = status;
  const count = (state: State): number => status.resourceStates.filter((resource) => resource.state === state).length;
  return {
    ...facts,
    state: status.state,
    stateSince: now.toISOString(),
    available: status.available,
    unfinished: unfinished && { sequence: unfinished.sequence, version: unfinished.version, status: unfinished.status },
    targetFailing: status.error !== null,
    checkFailing: (status.lastCheck?.failures ?? 0) > 0,
    resources: Object.fromEntries(STATES.map((state) => [state, count(state)])) as Record<State, number>,
  };
}

/** The first log entry's id is random, shared by the instance's nodes, and survives a migration. */
async function instanceIdOf({ store, history }: App): Promise<string> {
  return sha256(`${(await store.entry(0))?.id} ${history.generation ?? 0}`).slice(0, 32);
}

/** Keeps `stateSince` of the apps whose state is what it was. */
export function continued(apps: readonly AppReport[], before: NodeReport | undefined): AppReport[] {
  return apps.map((app) => {
    const same = before?.apps.find((other) => other.app === app.app && other.state === app.state);
    return same ? { ...app, stateSince: same.stateSince } : app;
  });
}

/** A node with no service promises no next report, so it is stale after a day. */
export function isStale({ reportedAt, service }: NodeReport, now: Date): boolean {
  return +now - Date.parse(reportedAt) > (service ? service.heartbeatMs * MISSED_HEARTBEATS : 24 * 3_600_000);
}

/**
 * Undefined if it is damaged, or is no report.
 * @throws {InputError} If a newer agent wrote it.
 */
export function decodeReport(bytes: Uint8Array, file: string): NodeReport | undefined {
  try {
    const report = decodeRecord<NodeReport>(bytes, file);
    return report && isSound(report) ? report : undefined;
  } catch (error) {
    if (error instanceof SyntaxError) return undefined;
    throw error;
  }
}

export function isSound({ id, instance, node, agentVersion, reportedAt, service, apps }: NodeReport): boolean {
  const isText = (value: unknown): boolean => typeof value === "string";
  const isTime = (value: string): boolean => isText(value) && !Number.isNaN(Date.parse(value));
  return (
    [id, instance, node, agentVersion].every(isText) &&
    isTime(reportedAt) &&
    (service === null || (isTime(service?.startedAt) && service.heartbeatMs > 0)) &&
    Array.isArray(apps) &&
    apps.every((app) => [app?.app, app?.state, app?.version ?? ""].every(isText) && isTime(app.stateSince))
  );
}
