import { statSync } from "node:fs";
import { describeProblem, messageOf } from "../../core/errors.ts";
import { version } from "../../package.json";
import type { ApiService } from "../api/route.ts";
import { explainFileError } from "../host/system-error.ts";
import { settingsFile } from "../settings/node.ts";
import { serviceSettings } from "../settings/service.ts";
import type { AppWatch, Setup } from "./app-watch.ts";
import { Front } from "./front.ts";
import type { JobRunner } from "./job-runner.ts";
import type { JobArgs, JobName, JobResult } from "./jobs.ts";
import { lockDataFolder } from "./lock.ts";
import type { Log } from "./log.ts";
import { type NodeSpec, openNodeAgent } from "./node.ts";
import type { openNotifier } from "./notify.ts";
import { Poller } from "./poller.ts";
import { Reporting } from "./reporting.ts";
import { StatusBoard } from "./status-board.ts";
import { StatusWatches } from "./status-watches.ts";

export interface ServiceParts {
  /** Reads the settings afresh. */
  readNode(): NodeSpec;
  log: Log;
  jobs: JobRunner;
  notifier: ReturnType<typeof openNotifier>;
}

/** The loop comes round at least this often, with or without work. */
const TICK_MS = 5000;
const STUCK_MS = 60_000;
/** How long a killed job is waited for. One that is stuck in the kernel must not hold up the exit. */
const LAST_WAIT_MS = 2000;

/** The loop of `agent run`. */
export class Service implements ApiService {
  readonly board: StatusBoard = new StatusBoard();
  readonly statuses: StatusWatches;
  readonly #parts: ServiceParts;
  readonly #poller: Poller;
  readonly #reporting: Reporting;
  readonly #front: Front;
  readonly #stopped = new AbortController();
  #setup: Setup | undefined;
  #settingsStamp = "";
  #reloadAsked = false;
  #stopAsked = false;
  #wake = (): void => {};
  #passedAt = performance.now();
  #fedAt = -Infinity;
  #status = "";

  constructor(parts: ServiceParts) {
    this.#parts = parts;
    this.statuses = new StatusWatches(this.board, parts.jobs, parts.log);
    this.#reporting = new Reporting(this.board, parts.log);
    this.#poller = new Poller(parts.log, parts.jobs, () => this.#wake());
    this.#front = new Front(this);
  }

  get log(): Log {
    return this.#parts.log;
  }

  get setup(): Setup {
    if (!this.#setup) throw new Error("The service has not started");
    return this.#setup;
  }

  get stuck(): boolean {
    return performance.now() - this.#passedAt > STUCK_MS;
  }

  get apps(): AppWatch[] {
    return this.#poller.apps;
  }

  get storeFailures(): number {
    return this.#poller.storeFailures;
  }

  get jobsRunning(): number {
    return this.#parts.jobs.running;
  }

  runJob<Name extends JobName>(
    job: Name,
    args: JobArgs<Name>,
    onWarning?: (text: string) => void,
    onProgress: (text: string) => void = () => {},
    abandoned?: AbortSignal,
  ): Promise<JobResult<Name>> {
    const { node } = this.setup;
    return this.#parts.jobs.run(job, args, {
      node: { ...node, actor: node.actor.replace(/^[^@]*/, "api") },
      signal: abandoned ? AbortSignal.any([this.#stopped.signal, abandoned]) : this.#stopped.signal,
      report: {
        progress: onProgress,
        warn: (problem) => {
          this.log.write("warning", "app.warning", describeProblem(problem));
          onWarning?.(describeProblem(problem));
        },
      },
    });
  }

  async refresh(): Promise<void> {
    await Promise.allSettled(this.statuses.all.map((watch) => watch.refresh()));
  }

  /** Reads the settings again, and polls every app at once. */
  reload(): void {
    this.#reloadAsked = true;
    this.#wake();
  }

  stop(): void {
    this.#stopAsked = true;
    this.#wake();
  }

  /**
   * Resolves once stopped.
   * @throws {InputError} If it cannot start: the settings are bad, or another service has the folder or the port.
   */
  async run(): Promise<void> {
    const { readNode, log, jobs, notifier } = this.#parts;
    const { dataDir } = readNode();
    const unlock = lockDataFolder(dataDir);
    try {
      this.#settingsChanged(dataDir);
      const setup = await this.#setUp();
      const greeting = `Longshore ${version} is running, with its console at ${this.#front.url}`;
      log.write("info", "service.started", greeting, this.#describe(setup));
      notifier.ready();
      await this.#loop(setup);
      notifier.stopping();
    } finally {
      this.#poller.stop();
      this.statuses.stop();
      this.#reporting.stop();
      this.#stopped.abort();
      this.#front.close();
      await Promise.race([jobs.ended(), Bun.sleep(LAST_WAIT_MS)]);
      unlock();
    }
    log.write("info", "service.stopped", "Stopped");
  }

  async #loop(first: Setup): Promise<void> {
    const tickMs = Math.min(TICK_MS, (this.#parts.notifier.watchdogMs ?? Infinity) / 4);
    for (let setup = first; !this.#stopAsked; ) {
      // `install` and `store migrate` can change the store, and the old one must not be written after that.
      if (this.#settingsChanged(setup.node.dataDir) || this.#reloadAsked) {
        setup = await this.#reload(setup);
        continue;
      }
      const waitMs = Math.min(this.#poller.startDue(setup), tickMs);
      this.statuses.follow(setup, this.apps);
      this.#passed(tickMs);
      await this.#sleep(waitMs);
    }
  }

  /** Only a pass of the loop feeds the watchdog: a timer of its own would go on while the loop hung. */
  #passed(tickMs: number): void {
    const { notifier } = this.#parts;
    this.#passedAt = performance.now();
    if (this.#passedAt - this.#fedAt >= tickMs / 2) {
      this.#fedAt = this.#passedAt;
      notifier.alive();
    }
    const { apps, storeFailures } = this;
    const failing = apps.filter(({ failures }) => failures > 0).length;
    const status = storeFailures > 0 ? "The store cannot be read" : `Apps: ${apps.length}, failing: ${failing}`;
    if (status !== this.#status) notifier.status(status);
    this.#status = status;
  }

  #sleep(ms: number): Promise<void> {
    return new Promise((resolve) => {
      const timer = setTimeout(resolve, Math.ceil(ms));
      this.#wake = () => {
        clearTimeout(timer);
        resolve();
      };
    });
  }

  async #reload(old: Setup): Promise<Setup> {
    const { log, notifier } = this.#parts;
    this.#reloadAsked = false;
    notifier.reloading();
    try {
      const setup = await this.#setUp();
      log.write("info", "service.reloaded", "Read the settings again", this.#describe(setup));
      return setup;
    } catch (error) {
      log.write("error", "reload.failed", `Keeping the old settings: ${messageOf(explainFileError(error))}`);
      return old;
    } finally {
      this.#poller.pollNow();
      notifier.ready();
    }
  }

  /** Changes nothing unless all of the settings work. */
  async #setUp(): Promise<Setup> {
    const { readNode, log } = this.#parts;
    const node = readNode();
    const agent = await openNodeAgent(node, {
      warn: (problem) => log.write("warning", "app.warning", describeProblem(problem)),
      progress: () => {},
    });
    const cautions = await this.#front.use(node);
    log.format = serviceSettings(node.settings).logFormat;
    for (const caution of cautions) log.write("warning", "api.exposed", caution);
    this.#setup = { node, agent };
    this.#reporting.start(this.#setup);
    return this.#setup;
  }

  #describe({ node }: Setup): Record<string, string | number | undefined> {
    return { listen: this.#front.address, intervalMs: serviceSettings(node.settings).intervalMs };
  }

  /** Since this was last asked. */
  #settingsChanged(dataDir: string): boolean {
    const before = this.#settingsStamp;
    try {
      const stats = statSync(settingsFile(dataDir), { throwIfNoEntry: false });
      this.#settingsStamp = stats ? `${stats.ino} ${stats.ctimeMs} ${stats.size}` : "absent";
    } catch {
      this.#settingsStamp = "unreadable";
    }
    return this.#settingsStamp !== before;
  }
}
