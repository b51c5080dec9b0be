import { readCheck } from "../status/checks.ts";
import {
  type AppStatus,
  causeOf,
  composeStatus,
  type Sighting,
  type Unfinished,
  unfinishedDeploy,
} from "../status/status.ts";
import { deployedVersion } from "../store/history.ts";
import { type App, installedApp } from "../store/store.ts";
import { IN_PROCESS_TIMEOUT_MS, type Setup } from "./app-watch.ts";
import { withDeadline } from "./deadline.ts";
import type { JobRunner } from "./job-runner.ts";
import type { Log } from "./log.ts";
import { policyStatus } from "./policy-status.ts";
import type { StatusBoard } from "./status-board.ts";
import { StatusJournal } from "./status-journal.ts";
import { Troubles } from "./troubles.ts";

/** How often the history is read for deploys. A bucket charges for each request, and may serve a fleet. */
export const FOLDER_MS = 1000;
export const BUCKET_MS = 15_000;
/** The waits before a watch that could not start is tried again. */
const FIRST_RETRY_MS = 1000;
const LAST_RETRY_MS = 60_000;

/** One app's entry on the board. It watches whichever version is deployed, by whomever. */
export class StatusWatch {
  readonly journal: StatusJournal;
  readonly #troubles: Troubles;
  readonly #stop = new AbortController();
  #app: App | undefined;
  #unfinished: Unfinished | null = null;
  /** Undefined from a deploy until the target first answers, so that one version's state is never given as another's. */
  #sighting: Sighting | undefined;
  #watching: { what: string; setup: Setup; stop: AbortController } | undefined;
  #timer: Timer | undefined;
  #reading = false;

  constructor(
    readonly name: string,
    private setup: Setup,
    private readonly board: StatusBoard,
    private readonly jobs: JobRunner,
    log: Log,
  ) {
    this.#troubles = new Troubles(log, { app: name });
    this.journal = new StatusJournal(name, setup.node.dataDir, log, this.#troubles);
    void this.#refresh();
  }

  /** New settings may name another store or target, so the watch starts afresh. */
  use(setup: Setup): void {
    if (setup === this.setup) return;
    this.setup = setup;
    void this.#refresh();
  }

  /** Reads the history now. A read that is under way may have missed the change, so it is waited out. */
  async refresh(): Promise<void> {
    while (this.#reading) await Bun.sleep(5);
    if (!this.#stop.signal.aborted) await this.#refresh();
  }

  /**
   * The board's status, with the policy as of now, since time alone opens a window.
   * Undefined while the board has yet to tell of the version that is deployed.
   */
  get current(): AppStatus | undefined {
    const seen = this.#sighting && this.board.get(this.name);
    return seen && this.#app && { ...seen, policy: policyStatus(this.setup.agent.dataDir, this.#app, Date.now()) };
  }

  stop(): void {
    this.#stop.abort();
    this.#watching?.stop.abort();
    clearTimeout(this.#timer);
    this.journal.close();
  }

  /** The app is no longer installed. */
  drop(): void {
    this.journal.erase();
    this.board.delete(this.name);
  }

  /** Never rejects, and never overlaps itself. */
  async #refresh(): Promise<void> {
    if (this.#reading) return;
    this.#reading = true;
    clearTimeout(this.#timer);
    const { setup } = this;
    const { signal } = this.#stop;
    try {
      await withDeadline("reading the history", IN_PROCESS_TIMEOUT_MS, signal, () => this.#read(setup));
    } catch {
      // The app's poll logs a store that fails. The watch goes on with the version that it has.
    }
    this.#reading = false;
    if (signal.aborted) return;
    const status = this.board.get(this.name);
    if (status) this.journal.note(status);
    const local = setup.node.settings.store.kind === "local";
    const eager = local || this.#unfinished?.status === "deploying" || setup !== this.setup;
    this.#timer = setTimeout(() => this.#refresh(), eager ? FOLDER_MS : BUCKET_MS);
  }

  async #read(setup: Setup): Promise<void> {
    const { agent } = setup;
    const known = this.#watching?.setup === setup ? this.#app : undefined;
    const app = known
      ? installedApp(known.store, await known.store.catchUp(known.history))
      : await agent.store.find(this.name);
    const unfinished = app ? await unfinishedDeploy(agent, app) : null;
    if (this.#stop.signal.aborted) return;
    const same =
      app?.history === known?.history &&
      Bun.deepEquals(unfinished, this.#unfinished) &&
      Bun.deepEquals(readCheck(agent.dataDir, this.name) ?? null, this.board.get(this.name)?.lastCheck);
    this.#app = app;
    this.#unfinished = unfinished;
    this.#follow(setup, app);
    if (!app) this.drop();
    else if (!same) this.#publish();
  }

  #follow(setup: Setup, app: App | undefined): void {
    const record = app && deployedVersion(app.history);
    const what = `${record?.sequence} ${record?.digest}`;
    if (what === this.#watching?.what && setup === this.#watching.setup) return;
    this.#watching?.stop.abort();
    this.#watching = { what, setup, stop: new AbortController() };
    this.#sighting = record ? undefined : {};
    if (app && record) void this.#watch(setup, app, record.sequence, this.#watching.stop.signal);
  }

  async #watch({ agent, node }: Setup, app: App, sequence: number, signal: AbortSignal): Promise<void> {
    const saw = (sighting: Sighting): void => {
      if (signal.aborted) return;
      this.#sighting = sighting;
      this.#publish();
      // A change is often the first sign of a deploy.
      if (sighting.resourceStates) void this.#refresh();
    };
    const failed = (error: unknown): void => saw({ error: causeOf(error) });
    for (let waitMs = FIRST_RETRY_MS; !signal.aborted; waitMs = Math.min(2 * waitMs, LAST_RETRY_MS)) {
      try {
        const { openTarget } = await import("../target/table.ts");
        const { versionOfOutline } = await import("../status/watch-outline.ts");
        const target = await openTarget(agent, app);
        const options = { node, report: agent.report, signal };
        const outline = await this.jobs.run("outline", { app: this.name, sequence }, options);
        await target.watch(
          versionOfOutline(outline),
          (resourceStates, outage) => (outage ? failed(outage) : saw({ resourceStates })),
          signal,
        );
      } catch (error) {
        failed(error);
      }
      await new Promise((resolve) => setTimeout(resolve, waitMs).unref());
    }
  }

  #publish(): void {
    if (!this.#app || !this.#sighting) return;
    try {
      const status = composeStatus(this.setup.agent, this.#app, this.#sighting, this.#unfinished);
      this.journal.note(status);
      this.board.set(status);
      this.#troubles.worked("status");
    } catch (error) {
      this.#troubles.failed("status", error);
    }
  }
}
