import { messageOf } from "../../core/errors.ts";
import { openingOf, type Policy, policyOf } from "../../core/policy/policy.ts";
import { hasEnded, thisProcess } from "../host/process-identity.ts";
import { serviceSettings } from "../settings/service.ts";
import type { VersionRecord } from "../store/history.ts";
import { hasTarget } from "../target/table.ts";
import { type DeployNote, decideFor, failedAt, readDeployNote, updateDeployNote } from "./deploy-note.ts";
import type { Fields, Level, Log } from "./log.ts";
import type { Turn } from "./steps.ts";

/** Readiness is awaited in spells, so that other apps get the job's place and an operator's deploy is noticed. */
const SPELL_MS = 30_000;
const RECONSIDER_MS = 5000;

/** Carries out the policy for one app. */
export class AutoDeployer {
  readonly counts: Record<"deployed" | "failed" | "unready" | "rolled_back", number> = {
    deployed: 0,
    failed: 0,
    unready: 0,
    rolled_back: 0,
  };
  /** The version that is not being deployed, as of the last turn. */
  waiting: { sequence: number; code: string } | undefined;

  constructor(private readonly log: Log) {}

  /** Deploys until the policy has no more to do for now. */
  async run(turn: Turn): Promise<void> {
    const policy = policyOf(turn.node.settings);
    const service = { pid: process.pid, policy, intervalMs: serviceSettings(turn.node.settings).intervalMs };
    remember(turn, { service });
    if (turn.due) await refresh(turn);
    for (;;) {
      await this.#judgeTrial(turn, policy);
      noteFailure(turn);
      const now = Date.now();
      const decision = decideFor(turn.app, noteOf(turn), service, now);
      const before = this.waiting;
      this.waiting = undefined;
      if (decision.action === "none") return;
      const { version: record } = decision;
      if (decision.action === "wait") {
        const { code, reason, until } = decision;
        this.waiting = { sequence: record.sequence, code };
        turn.wakeAt = until;
        if (code === "off" || Bun.deepEquals(before, this.waiting)) return;
        const fields = { reason: code, until: until === undefined ? undefined : new Date(until).toISOString() };
        return this.#say(turn, code === "gave-up" ? "error" : "info", "deploy.waiting", record, reason, fields);
      }
      if (decision.action === "resume") {
        if (!mayFinish(turn)) return;
        this.#say(turn, "info", "deploy.resumed", record, "Finishing a deploy that was cut off");
        if (!(await this.#deploy(turn, record, undefined))) return;
      } else {
        // A required release must have run before the next one replaces it.
        remember(turn, { onTrial: policy.rollbackOnFailure || record.required ? record.sequence : undefined });
        this.#say(turn, "info", "deploy.started", record, `Deploying under --auto-deploy ${policy.autoDeploy}`);
        if (!(await this.#deploy(turn, record, openingOf(policy, now).closesAt))) return;
      }
    }
  }

  /** False if the turn should end. A failure that the history does not record is thrown, and so is the step's. */
  async #deploy(turn: Turn, record: VersionRecord, startBy: number | undefined): Promise<boolean> {
    const { name: app, history } = turn.app;
    const { sequence } = record;
    try {
      const { deployed, blocked } = await turn.runJob("deploy", { app, sequence, position: history.position, startBy });
      if (deployed) {
        this.counts.deployed++;
        this.#say(turn, "info", "version.deployed", deployed, "Deployed");
      }
      if (blocked !== undefined) {
        remember(turn, { onTrial: undefined });
        this.#say(turn, "warning", "preflight.blocked", record, blocked);
      }
      await refresh(turn);
      if (deployed || blocked !== undefined) return true;
      // The decision had gone stale.
      turn.wakeAt = Date.now() + RECONSIDER_MS;
      return false;
    } catch (error) {
      await refresh(turn);
      const after = recordOf(turn, sequence);
      const before = history.versions.find((version) => version.sequence === after?.sequence);
      if (after?.status !== "failed" || (before?.status === "failed" && before.attempts === after.attempts))
        throw error;
      remember(turn, { onTrial: undefined });
      this.counts.failed++;
      this.#say(turn, "error", "version.failed", after, messageOf(error), { attempts: after.attempts });
      return true;
    }
  }

  /** Waits for the version on trial to be ready. A restart gives it its whole time again. */
  async #judgeTrial(turn: Turn, { readyTimeoutMs, rollbackOnFailure }: Policy): Promise<void> {
    const { onTrial } = noteOf(turn);
    if (onTrial === undefined) return;
    const app = turn.app.name;
    const end = performance.now() + readyTimeoutMs;
    for (;;) {
      const { deployed, attempted, versions, position } = turn.app.history;
      if (versions.some(({ status }) => status === "deploying")) return;
      const record = recordOf(turn, onTrial);
      if (!record || deployed !== record.sequence || attempted !== deployed) break;
      const { sequence } = record;
      const leftMs = Math.max(0, Math.ceil(end - performance.now()));
      const { unready } = await turn.runJob("ready", { app, sequence, waitMs: Math.min(leftMs, SPELL_MS) });
      await refresh(turn);
      if (unready === undefined) {
        this.#say(turn, "info", "version.ready", record, "Ready");
        break;
      }
      if (leftMs > SPELL_MS || turn.app.history.position !== position) continue;
      const reason = `It did not become ready within ${readyTimeoutMs / 1000} s: ${unready}`;
      this.counts.unready++;
      this.#say(turn, "error", "version.unready", record, reason);
      if (rollbackOnFailure) await this.#rollBack(turn, record, reason);
      break;
    }
    remember(turn, { onTrial: undefined });
  }

  async #rollBack(turn: Turn, record: VersionRecord, reason: string): Promise<void> {
    const outcome = await turn.runJob("rollback", { app: turn.app.name, sequence: record.sequence, reason });
    await refresh(turn);
    if (outcome.problem !== undefined) return this.#say(turn, "error", "rollback.failed", record, outcome.problem);
    if (!outcome.to) return;
    this.counts.rolled_back++;
    const { version, sequence } = outcome.to;
    this.#say(turn, "warning", "version.rolled-back", record, `Rolled back to ${version}`, { to: sequence });
  }

  #say(turn: Turn, level: Level, event: string, record: VersionRecord, message: string, fields?: Fields): void {
    const { version, sequence } = record;
    this.log.write(level, event, message, { app: turn.app.name, version, sequence, ...fields });
  }
}

/** Not on a node that only stores, nor while a process of this host is still at it. Another host's is waited for. */
function mayFinish(turn: Turn): boolean {
  const { lease } = turn.app.history;
  if (!hasTarget({ target: { settings: turn.node.settings, env: {} } }, turn.app)) return false;
  return !lease || lease.host !== thisProcess().host || hasEnded(lease);
}

async function refresh(turn: Turn): Promise<void> {
  turn.app = await turn.inProcess("reading the history", ({ store }) => store.app(turn.app.name));
}

/** The version, or the one that a deploy rendered again in its place. */
function recordOf({ app }: Turn, sequence: number): VersionRecord | undefined {
  let found: VersionRecord | undefined;
  for (const record of app.history.versions) {
    if (record.sequence === sequence || record.replaces === (found?.sequence ?? sequence)) found = record;
  }
  return found;
}

function noteOf({ node, app }: Turn): DeployNote {
  return readDeployNote(node.dataDir, app.name);
}

function remember({ node, app }: Turn, change: DeployNote): void {
  updateDeployNote(node.dataDir, app.name, change);
}

/** The backoff counts from when a failure is first seen, whoever's attempt it was. */
function noteFailure(turn: Turn): void {
  const failed = turn.app.history.versions.findLast(({ status }) => status === "failed");
  if (!failed || failedAt(noteOf(turn), failed) !== undefined) return;
  remember(turn, { failure: { sequence: failed.sequence, attempts: failed.attempts, at: Date.now() } });
}
