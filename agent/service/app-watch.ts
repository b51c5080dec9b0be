import type { Agent, Reporter } from "../lifecycle/agent.ts";
import { Network } from "../net/network.ts";
import type { VersionRecord } from "../store/history.ts";
import type { App } from "../store/store.ts";
import { AutoDeployer } from "./auto-deploy.ts";
import { withDeadline } from "./deadline.ts";
import type { JobRunner } from "./job-runner.ts";
import type { Log } from "./log.ts";
import type { NodeSpec } from "./node.ts";
import { STEPS, type Turn } from "./steps.ts";
import { Troubles } from "./troubles.ts";

/** The settings in force, and the agent that they make. A turn keeps the one that it began with. */
export interface Setup {
  node: NodeSpec;
  agent: Agent;
}

/** Each wait on the network has its own limit. This one is for a server that drips. */
export const IN_PROCESS_TIMEOUT_MS = 10 * 60_000;

/** One name in the store: its turns, and what came of them. */
export class AppWatch {
  /** False for the history that a removed app leaves; undefined until it has been read. */
  installed: boolean | undefined;
  /** Turns that failed in a row. */
  failures = 0;
  succeededAt: Date | undefined;
  latest: VersionRecord | undefined;
  /** When the policy next has work, on the wall clock. */
  wakeAt: number | undefined;
  readonly deployer: AutoDeployer;
  readonly counts = { polls: 0, stored: 0, failures: new Map<string, number>() };
  readonly #troubles: Troubles;
  readonly #report: Reporter;
  readonly #stop = new AbortController();

  constructor(
    readonly name: string,
    private readonly log: Log,
    private readonly jobs: JobRunner,
  ) {
    this.deployer = new AutoDeployer(log);
    this.#troubles = new Troubles(log, { app: name });
    this.#report = { warn: (problem) => this.#troubles.warn(problem), progress: () => {} };
  }

  /** Never rejects. */
  async takeTurn(setup: Setup): Promise<void> {
    const { signal } = this.#stop;
    const find = (): Promise<App | undefined> => setup.agent.store.find(this.name);
    let app: App | undefined;
    this.wakeAt = undefined;
    let worked = await this.#attempt("history", async () => {
      app = await withDeadline("reading the history", IN_PROCESS_TIMEOUT_MS, signal, find);
      this.#found(app);
    });
    if (app) {
      const turn = this.#turnOf(app, setup);
      for (const step of STEPS) {
        if (signal.aborted || step.applies?.(turn) === false) continue;
        worked = (await this.#attempt(step.name, () => step.run(turn))) && worked;
      }
      this.wakeAt = turn.wakeAt;
      this.counts.polls++;
      if (worked) this.succeededAt = new Date();
    }
    this.failures = worked ? 0 : this.failures + 1;
  }

  /** Abandons the turn under way, for good. */
  stop(): void {
    this.#stop.abort();
  }

  /** The store no longer has the name. */
  drop(): void {
    this.stop();
    this.#found(undefined);
  }

  async #attempt(step: string, work: () => Promise<void>): Promise<boolean> {
    try {
      await work();
      this.#troubles.worked(step);
      return true;
    } catch (error) {
      if (this.#stop.signal.aborted) return false;
      this.counts.failures.set(step, (this.counts.failures.get(step) ?? 0) + 1);
      this.#troubles.failed(step, error);
      return false;
    }
  }

  #found(app: App | undefined): void {
    const fields = { app: this.name, version: app?.latest.version, sequence: app?.latest.sequence };
    if (app && !this.installed) this.log.write("info", "app.found", "Polling its upstream", fields);
    if (!app && this.installed) this.log.write("info", "app.removed", "No longer polling its upstream", fields);
    this.installed = app !== undefined;
    this.latest = app?.latest;
  }

  #turnOf(app: App, { node, agent }: Setup): Turn {
    const [report, { signal }] = [this.#report, this.#stop];
    return {
      app,
      node,
      deployer: this.deployer,
      inProcess: (what, work) => {
        const failed = new AbortController();
        const network = new Network(node.settings.network, failed.signal);
        const result = withDeadline(what, IN_PROCESS_TIMEOUT_MS, signal, () => work({ ...agent, report, network }));
        // A stop leaves the requests alone: cutting them would be recorded as the upstream's failure.
        result.catch((error: unknown) => signal.aborted || failed.abort(error));
        return result;
      },
      runJob: (job, args) => this.jobs.run(job, args, { node, report, signal }),
      stored: (record) => {
        const { version, sequence, status, problem, change } = record;
        this.counts.stored++;
        this.latest = record;
        const fields = { app: this.name, version, sequence, status };
        this.log.write(problem ? "warning" : "info", "version.stored", problem ?? `Stored by ${change}`, fields);
      },
    };
  }
}
