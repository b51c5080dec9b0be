import { InputError, messageOf } from "../../core/errors.ts";
import { type ResourceState, type State, worstState } from "../../core/health/state.ts";
import { hasEnded } from "../host/process-identity.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { type PreflightSummary, preflightSummary } from "../lifecycle/preflight-report.ts";
import { planPull } from "../lifecycle/source.ts";
import { type PolicyStatus, policyStatus } from "../service/policy-status.ts";
import type { VersionRecord, VersionStatus } from "../store/history.ts";
import { deployedVersion } from "../store/history.ts";
import type { App } from "../store/store.ts";
import type { Drift } from "../target/target.ts";
import { cachedListing } from "../upstream/cache.ts";
import { refusedDrops } from "../upstream/drop-folder.ts";
import { type Check, readCheck } from "./checks.ts";

/** After this, a deploy on another node is taken to be dead. It is generous, since the clocks may differ. */
const SILENCE_MS = 2 * 60_000;

/** An app as programs see it. Fields are only ever added. */
export interface AppStatus {
  app: string;
  /** Missing if nothing is deployed, or if there is an `error`. */
  state: State;
  /** The deployed one, and its label. */
  sequence: number | null;
  version: string | null;
  deployedAt: string | null;
  resourceStates: ResourceState[];
  /** Why the state could not be found out. */
  error: string | null;
  /** A deploy since the last one that worked. */
  unfinished: Unfinished | null;
  /** Null if it was not looked for, or with the cause in `driftError`. */
  drift: Drift[] | null;
  driftError: string | null;
  /** The newest stored version. */
  latest: {
    sequence: number;
    version: string;
    status: VersionStatus;
    recalled?: string | undefined;
    preflight?: PreflightSummary | undefined;
  };
  upstream: string;
  /** The release that a pull would end on, as of the last check; null if there is none to take. */
  available: string | null;
  lastCheck: Check | null;
  /** Only if the drop folder holds any. The first is also the error of a last check that has no other. */
  refusedBundles?: { file: string; problem: string }[] | undefined;
  policy?: PolicyStatus;
}

export interface Unfinished {
  sequence: number;
  version: string;
  status: "deploying" | "interrupted" | "failed";
  problem?: string | undefined;
}

/** What was seen of the deployed version on its target. */
export interface Sighting {
  resourceStates?: ResourceState[] | undefined;
  error?: string | undefined;
  drift?: Drift[] | undefined;
  driftError?: string | undefined;
}

/** Takes one look at the target, but none at the upstream. A target that cannot be read is an `error` in the status. */
export async function appStatus(agent: Agent, app: App, options: { drift?: boolean } = {}): Promise<AppStatus> {
  const record = deployedVersion(app.history);
  const [sighting, unfinished] = await Promise.all([
    record ? look(agent, app, record, options.drift === true) : {},
    unfinishedDeploy(agent, app),
  ]);
  return composeStatus(agent, app, sighting, unfinished);
}

async function look(agent: Agent, app: App, record: VersionRecord, withDrift: boolean): Promise<Sighting> {
  const sighting: Sighting = {};
  try {
    const { openTarget } = await import("../target/table.ts");
    const { openVersion } = await import("../lifecycle/target-version.ts");
    const [target, version] = await Promise.all([openTarget(agent, app), openVersion(app, record)]);
    sighting.resourceStates = await target.observe(version);
    if (withDrift) sighting.drift = await target.drift(version);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    sighting[sighting.resourceStates ? "driftError" : "error"] = causeOf(error);
  }
  return sighting;
}

/** The status, given what was seen. It reads only this node's notes. */
export function composeStatus(
  { dataDir }: Pick<Agent, "dataDir">,
  app: App,
  { resourceStates, error, drift, driftError }: Sighting,
  unfinished: Unfinished | null,
): AppStatus {
  const { sequence, version, status, recalled } = app.latest;
  const deployed = deployedVersion(app.history);
  const listing = cachedListing(dataDir, app);
  const refused = refusedDrops(dataDir, app);
  const check = readCheck(dataDir, app.name);
  const refusal = refused[0] && { error: `${refused[0].file}: ${refused[0].problem}`, failures: 1 };
  return {
    app: app.name,
    state: resourceStates ? worstState(resourceStates) : "missing",
    sequence: app.history.deployed ?? null,
    version: deployed?.version ?? null,
    deployedAt: deployed?.deployedAt ?? null,
    resourceStates: resourceStates ?? [],
    error: error ?? null,
    unfinished,
    drift: drift ?? null,
    driftError: driftError ?? null,
    latest: { sequence, version, status, recalled, preflight: preflightSummary(app.latest) },
    upstream: app.settings.upstream,
    available: (listing && planPull(app, listing).steps.at(-1)?.version) ?? null,
    lastCheck: check ? { ...check, ...(check.error === undefined && refusal) } : null,
    refusedBundles: refusal && refused,
    policy: policyStatus(dataDir, app, Date.now()),
  };
}

export async function unfinishedDeploy(agent: Pick<Agent, "now">, app: App): Promise<Unfinished | null> {
  const record = app.history.versions.find(({ sequence }) => sequence === app.history.attempted);
  if (record?.status !== "deploying" && record?.status !== "failed") return null;
  const { sequence, version, status, problem } = record;
  const cutOff = status === "deploying" && (await isAbandoned(app, record, agent.now()));
  return { sequence, version, status: cutOff ? "interrupted" : status, problem };
}

async function isAbandoned({ store, history }: App, { attemptedAt = "" }: VersionRecord, now: Date): Promise<boolean> {
  if (history.lease && !hasEnded(history.lease)) {
    const beats = await store.blobs.list(`${store.folder}/heartbeats`);
    const heardAt = Math.max(Date.parse(attemptedAt), ...beats.map(({ modified }) => +modified));
    if (+now - heardAt < SILENCE_MS) return false;
  }
  // It may have finished since the history was read.
  return (await store.catchUp(history)).position === history.position;
}

/** One line. */
export function causeOf(error: unknown): string {
  return messageOf(error).split("\n", 1)[0] ?? "";
}
