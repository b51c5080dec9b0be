import { describeProblem, InputError, messageOf, type Problem } from "../../core/errors.ts";
import { maskProblems } from "../../core/inputs.ts";
import type { HistoryEvent, VersionRecord, VersionStatus } from "../store/history.ts";
import { deployedVersion } from "../store/history.ts";
import { type App, versionOf } from "../store/store.ts";
import { openTarget, wrongTarget } from "../target/table.ts";
import type { DeployRequest, InventoryEntry, Target, TargetVersion } from "../target/target.ts";
import type { Agent } from "./agent.ts";
import { refusal, reservation } from "./deploy-rules.ts";
import { type LeaseTiming, type Tenure, withLease } from "./lease.ts";
import type { GateOptions } from "./preflight.ts";
import { refreshVersion } from "./refresh.ts";
import { openVersion } from "./target-version.ts";

const DEFAULT_TIMEOUT_MS = 10 * 60 * 1000;

export interface RolloutOptions extends GateOptions {
  /** For each wait that the release gives no limit of its own, and for another node's deploy. Default: 10 minutes. */
  timeoutMs?: number | undefined;
  leaseTiming?: LeaseTiming | undefined;
}

export interface Deployed {
  app: App;
  /** The version that is deployed now. */
  record: VersionRecord;
  /** The versions that were deployed, in turn. */
  steps: VersionRecord[];
}

/** Runs an action with the app's target open and its lease held. */
export async function withRollout<T>(
  agent: Agent,
  app: App,
  { timeoutMs = DEFAULT_TIMEOUT_MS, leaseTiming, automatic, skipPreflights }: RolloutOptions,
  action: (rollout: Rollout) => Promise<T>,
): Promise<T> {
  const target = await openTarget(agent, app);
  return withLease(agent, app, { waitMs: timeoutMs, timing: leaseTiming }, (tenure) =>
    action(new Rollout(agent, tenure, target, timeoutMs, { automatic, skipPreflights })),
  );
}

/** Changes a target, writing each step into the history before it is taken. */
export class Rollout {
  readonly #steps: VersionRecord[] = [];

  constructor(
    readonly agent: Agent,
    readonly tenure: Tenure,
    readonly target: Target,
    readonly timeoutMs: number,
    readonly gate: GateOptions,
  ) {}

  get app(): App {
    return this.tenure.app;
  }

  /** With the lease in hand, a version that is still `deploying` was cut off. */
  get interrupted(): VersionRecord | undefined {
    return this.app.history.versions.findLast(({ status }) => status === "deploying");
  }

  result(): Deployed {
    const { app } = this;
    return { app, record: versionOf(app, app.history.deployed), steps: this.#steps };
  }

  /**
   * Deploys one version, or the one that new facts put in its place.
   * @param afterwards Committed together with its success.
   */
  async run(chosen: VersionRecord, how: "deploy" | "rollback", afterwards: HistoryEvent[] = []): Promise<void> {
    const mode = chosen.status === "deploying" ? "resume" : how;
    const stored = await openVersion(this.app, chosen);
    const version = mode === "deploy" ? await this.#withFreshFacts(chosen, stored) : stored;
    const { sequence } = version;
    await this.#holdIfObjected(version);
    // The way back to a version that has run stays open, and a deploy that was cut off has been let through.
    if (mode === "deploy" || (mode === "rollback" && chosen.deployedAt === undefined)) {
      const { gateDeploy } = await import("./preflight.ts");
      await gateDeploy(this.agent, this.tenure, version, this.gate);
    }

    const before = this.app.history.inventory ?? [];
    const entries = await this.#orFail(version, () => this.target.inventoryOf(version));
    await this.tenure.commit([...this.#beginning(sequence), { type: "inventory", entries: union(before, entries) }]);
    this.agent.report.progress(`Deploying ${this.app.name} ${version.version} to ${this.target.location}`);
    await this.#orFail(version, () => this.target.deploy({ ...this.#request(), inventory: before, version, mode }));
    await this.tenure.commit([this.mark(sequence, "deployed"), { type: "inventory", entries }, ...afterwards]);
    this.#steps.push(versionOf(this.app, sequence));
  }

  /** Removes all that any deploy may have left. */
  undeploy(): Promise<void> {
    this.agent.report.progress(`Undeploying ${this.app.name} from ${this.target.location}`);
    return this.target.undeploy({ ...this.#request(), inventory: this.app.history.inventory ?? [] });
  }

  mark(sequence: number, status: VersionStatus, problem?: string): HistoryEvent {
    return { type: "marked", sequence, status, problem, at: this.agent.now().toISOString(), by: this.agent.actor };
  }

  #request(): Pick<DeployRequest, "previous" | "timeoutMs" | "signal"> {
    const { app } = this;
    const deployed = deployedVersion(app.history);
    let opened: Promise<TargetVersion> | undefined;
    const previous = async (): Promise<TargetVersion | undefined> => {
      opened ??= deployed && openVersion(app, deployed);
      return opened;
    };
    return { previous, timeoutMs: this.timeoutMs, signal: this.tenure.signal };
  }

  #beginning(sequence: number): HistoryEvent[] {
    const { interrupted } = this;
    const begun = this.mark(sequence, "deploying");
    if (!interrupted || interrupted.sequence === sequence) return [begun];
    const problem = `Its deploy was cut off, and sequence ${sequence} went in its place`;
    return [this.mark(interrupted.sequence, "failed", problem), begun];
  }

  async #withFreshFacts(chosen: VersionRecord, stored: TargetVersion): Promise<TargetVersion> {
    const fresh = await this.#orFail(stored, () => refreshVersion(this.agent, this.app, this.target, stored));
    if (!fresh) return stored;
    const { app, record } = fresh;
    this.tenure.app = app;
    this.agent.report.warn({
      problem: `Sequence ${chosen.sequence} renders differently with what the cluster says now, so sequence ${record.sequence} is stored to deploy in its place`,
      remedy: record.rendered
        ? `See "agent diff ${app.name} --from ${chosen.sequence} --to ${record.sequence}"`
        : undefined,
    });
    const obstacle = record.rendered ? !reservation(chosen) && reservation(record) : refusal(app.history, record);
    if (obstacle) throw new InputError(obstacle);
    return openVersion(app, record);
  }

  async #holdIfObjected(version: TargetVersion): Promise<void> {
    const misplaced = wrongTarget(this.app, version.plan.target);
    const objections = misplaced.length > 0 ? misplaced : this.target.objections(version);
    if (objections.length === 0) return;
    const problems = await this.#masked(version, objections);
    const { sequence } = version;
    const isRunning = sequence === this.app.history.deployed;
    if (!isRunning) await this.tenure.commit([this.mark(sequence, "held", summarise(problems))]);
    throw new InputError([...problems, { problem: `Sequence ${sequence} is held, and nothing was changed` }]);
  }

  /** A deploy that lost its lease is left `deploying`: it did not fail, and the next one finishes it. */
  async #orFail<T>(version: TargetVersion, step: () => Promise<T>): Promise<T> {
    try {
      return await step();
    } catch (error) {
      this.tenure.signal.throwIfAborted();
      const { sequence } = version;
      const isInput = error instanceof InputError;
      const problems = await this.#masked(version, isInput ? error.problems : [{ problem: messageOf(error) }]);
      const begun = this.interrupted?.sequence === sequence ? [] : this.#beginning(sequence);
      await this.tenure.commit([...begun, this.mark(sequence, "failed", summarise(problems))]).catch((cause) => {
        this.agent.report.warn({ problem: "The failure could not be recorded", detail: messageOf(cause) });
      });
      if (!isInput) throw error;
      const problem = `Sequence ${sequence} of ${this.app.name} failed to deploy`;
      throw new DeployFailure([...problems, { problem, remedy: this.#wayOut(sequence) }]);
    }
  }

  #wayOut(sequence: number): string {
    const { name, history } = this.app;
    const again = "Mend the cause and deploy again";
    if (history.deployed === undefined || history.deployed >= sequence) return again;
    return `${again}, or return to sequence ${history.deployed} with "agent rollback ${name}"`;
  }

  /** A target's complaint can quote a value that it was sent. */
  async #masked({ tree }: TargetVersion, problems: readonly Problem[]): Promise<Problem[]> {
    const { secretsOf } = await import("./diff.ts");
    return maskProblems(problems, await secretsOf(this.agent, tree).catch(() => []));
  }
}

/** A deploy began and failed, and its version is marked so. */
export class DeployFailure extends InputError {}

function union(before: readonly InventoryEntry[], entries: readonly InventoryEntry[]): InventoryEntry[] {
  return [...new Map([...before, ...entries].map((entry) => [entry.key, entry])).values()];
}

/** The history leaves out a problem's detail, which can quote rendered output. */
function summarise(problems: readonly Problem[]): string {
  return problems.map(({ file, line, problem }) => describeProblem({ file, line, problem })).join("\n");
}
