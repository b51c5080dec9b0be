import { InputError, messageOf } from "../../core/errors.ts";
import { type ResourceState, worstState } from "../../core/health/state.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { deploy } from "../lifecycle/deploy.ts";
import { PreflightBlocked } from "../lifecycle/preflight-report.ts";
import { rollback } from "../lifecycle/rollback.ts";
import { type Deployed, withRollout } from "../lifecycle/rollout.ts";
import { openVersion } from "../lifecycle/target-version.ts";
import type { VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { openTarget } from "../target/table.ts";

const RESOURCES_NAMED = 5;

export interface DeployArgs {
  app: string;
  sequence: number;
  /** Of the history that the decision was made on. */
  position: number;
  /** When the window closes. */
  startBy?: number | undefined;
}

export interface DeployOutcome {
  deployed?: VersionRecord | undefined;
  /** What its preflight checks found, if they stopped it. */
  blocked?: string | undefined;
}

export interface ReadyArgs {
  app: string;
  sequence: number;
  waitMs: number;
}

export interface RollbackArgs {
  app: string;
  sequence: number;
  reason: string;
}

/** Does nothing if the decision has gone stale while the job waited for its place. */
export async function deployJob(agent: Agent, args: DeployArgs): Promise<DeployOutcome> {
  const { sequence, position, startBy = Infinity } = args;
  const app = await agent.store.app(args.app);
  if (app.history.position !== position || agent.now().getTime() >= startBy) return {};
  const isCutOff = app.history.versions.some(({ status }) => status === "deploying");
  try {
    const { steps } = await (isCutOff ? finish(agent, app) : deploy(agent, app, { sequence, automatic: true }));
    return { deployed: steps.at(-1) };
  } catch (error) {
    if (error instanceof PreflightBlocked) return { blocked: error.message };
    throw error;
  }
}

/** Only with the lease in hand is it known that a deploy was cut off, and is not another's that is still at work. */
function finish(agent: Agent, app: App): Promise<Deployed> {
  return withRollout(agent, app, {}, async (rollout) => {
    if (rollout.interrupted) await rollout.run(rollout.interrupted, "deploy");
    return rollout.result();
  });
}

/**
 * Waits for a version to be ready, and says what is not.
 * @throws {InputError} If the target cannot be asked: an outage is not the version's fault.
 */
export async function readyJob(agent: Agent, args: ReadyArgs): Promise<{ unready?: string }> {
  const app = await agent.store.app(args.app);
  const record = app.history.versions.find(({ sequence }) => sequence === args.sequence);
  if (!record) return { unready: "it is no longer stored" };
  const [target, version] = await Promise.all([openTarget(agent, app), openVersion(app, record)]);
  const ready = new AbortController();
  const onChange = (states: ResourceState[]): void => void (worstState(states) === "ready" && ready.abort());
  await target.watch(version, onChange, AbortSignal.any([ready.signal, AbortSignal.timeout(args.waitMs)]));
  if (ready.signal.aborted) return {};
  const unready = (await target.observe(version))
    .filter(({ state }) => state !== "ready")
    .map(({ kind, name, state, reason }) => `${kind}/${name} is ${state}${reason ? ` (${reason})` : ""}`);
  return unready.length === 0 ? {} : { unready: unready.slice(0, RESOURCES_NAMED).join("; ") };
}

/** Marks the deployed version as failed, and goes back if the rules allow. */
export async function rollbackJob(agent: Agent, args: RollbackArgs): Promise<{ to?: VersionRecord; problem?: string }> {
  const { sequence, reason } = args;
  const app = await agent.store.app(args.app);
  if (app.history.deployed !== sequence) return {};
  try {
    return { to: (await rollback(agent, app, { automatic: true, reason })).record };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    await withRollout(agent, app, {}, async (rollout) => {
      if (rollout.app.history.deployed === sequence)
        await rollout.tenure.commit([rollout.mark(sequence, "failed", reason)]);
    });
    return { problem: messageOf(error) };
  }
}
