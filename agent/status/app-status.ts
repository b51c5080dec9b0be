import type { Agent } from "../lifecycle/agent.ts";
import { planPull } from "../lifecycle/source.ts";
import type { VersionStatus } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { cachedListing } from "../upstream/cache.ts";
import { type Check, readCheck } from "./checks.ts";

export type State = "unavailable" | "missing" | "degraded" | "updating" | "ready";

/** An app as programs see it. Fields are only ever added. */
export interface AppStatus {
  app: string;
  state: State;
  /** The deployed one. */
  sequence: number | null;
  resourceStates: { kind: string; name: string; namespace: string; state: State }[];
  /** The newest stored version. */
  latest: { sequence: number; version: string; status: VersionStatus; recalled?: string | undefined };
  upstream: string;
  /** The release that a pull would end on, as of the last check; null if there is none to take. */
  available: string | null;
  lastCheck: Check | null;
}

/** From the history and this node's last check. It does not contact the upstream. */
export function appStatus({ dataDir }: Pick<Agent, "dataDir">, app: App): AppStatus {
  const { sequence, version, status, recalled } = app.latest;
  const listing = cachedListing(dataDir, app);
  return {
    app: app.name,
    state: "missing",
    sequence: app.history.deployed ?? null,
    resourceStates: [],
    latest: { sequence, version, status, recalled },
    upstream: app.settings.upstream,
    available: (listing && planPull(app, listing).steps.at(-1)?.version) ?? null,
    lastCheck: readCheck(dataDir, app.name) ?? null,
  };
}
