import { serviceSettings } from "../settings/service.ts";
import { notedApps } from "../status/notes.ts";
import { AppWatch, IN_PROCESS_TIMEOUT_MS, type Setup } from "./app-watch.ts";
import { withDeadline } from "./deadline.ts";
import type { JobRunner } from "./job-runner.ts";
import type { Log } from "./log.ts";
import { nextWaitMs } from "./schedule.ts";
import { Troubles } from "./troubles.ts";

/** The longest that an app which was just installed on this node goes unnoticed. */
const SCAN_MS = 60_000;
/** The same for one that another node installed. A listing is a bucket's dearest request, and a fleet makes many. */
const BUCKET_SCAN_MS = 15 * 60_000;
const COLLECT_MS = 250;

/** Work that comes round again and again, and never overlaps itself. */
interface Task {
  /** On the monotonic clock, which setting the date does not move. */
  dueAt: number;
  running: boolean;
  /** Resolves to the wait before the next time. */
  run(setup: Setup): Promise<number>;
}

/** Keeps a schedule for each app, and one for finding the apps. It starts work, and never waits for it. */
export class Poller {
  /** Listings of the store that failed in a row. */
  storeFailures = 0;
  readonly #apps = new Map<string, Task & { watch: AppWatch }>();
  readonly #scan: Task = { dueAt: 0, running: false, run: (setup) => this.#findApps(setup) };
  readonly #troubles: Troubles;
  readonly #stop = new AbortController();
  #saidEmpty = false;
  #collectedAt = 0;
  #listedAt = -Infinity;

  constructor(
    private readonly log: Log,
    private readonly jobs: JobRunner,
    /** Called when some work ends, and so the schedule changes. */
    private readonly wake: () => void,
  ) {
    this.#troubles = new Troubles(log);
  }

  /** Those that are installed, or whose history cannot be read. */
  get apps(): AppWatch[] {
    const watches = [...this.#apps.values()].map(({ watch }) => watch);
    return watches.filter(({ installed, failures }) => installed || failures > 0);
  }

  /** Starts what is due, and returns how long it is until more is. */
  startDue(setup: Setup): number {
    const now = performance.now();
    let waitMs = Infinity;
    // A window follows the wall clock, which may be set, and runs on while the host is suspended.
    for (const task of this.#apps.values()) {
      const untilWake = task.running ? Infinity : (task.watch.wakeAt ?? Infinity) - Date.now();
      if (untilWake <= 0) task.dueAt = 0;
      else waitMs = Math.min(waitMs, untilWake);
    }
    for (const task of [this.#scan, ...this.#apps.values()]) {
      if (task.running) continue;
      if (task.dueAt <= now) void this.#run(task, setup);
      else waitMs = Math.min(waitMs, task.dueAt - now);
    }
    return waitMs;
  }

  /** An app in the middle of a turn gets another straight after. */
  pollNow(): void {
    this.#listedAt = -Infinity;
    for (const task of [this.#scan, ...this.#apps.values()]) task.dueAt = 0;
  }

  stop(): void {
    this.#stop.abort();
    for (const { watch } of this.#apps.values()) watch.stop();
  }

  async #run(task: Task, setup: Setup): Promise<void> {
    task.running = true;
    task.dueAt = Infinity;
    const waitMs = await task.run(setup);
    task.dueAt = Math.min(task.dueAt, performance.now() + waitMs);
    task.running = false;
    this.#collectGarbage();
    this.wake();
  }

  /** Left alone, the runtime lets megabytes of garbage gather beside a heap that is far smaller. */
  #collectGarbage(): void {
    if (performance.now() - this.#collectedAt < COLLECT_MS) return;
    Bun.gc(true);
    this.#collectedAt = performance.now();
  }

  /** Only names are listed here: each app reads its own history, so a damaged one fails alone. */
  async #findApps(setup: Setup): Promise<number> {
    if (this.#knowsApps(setup)) return scanMs(setup);
    try {
      const list = (): Promise<string[]> => setup.agent.store.appNames();
      const names = await withDeadline("listing the apps", IN_PROCESS_TIMEOUT_MS, this.#stop.signal, list);
      this.#troubles.worked("store");
      this.storeFailures = 0;
      this.#listedAt = performance.now();
      this.#follow(names);
    } catch (error) {
      if (!this.#stop.signal.aborted) this.#troubles.failed("store", error);
      this.storeFailures++;
    }
    return nextWaitMs(scanMs(setup), this.storeFailures, Math.random());
  }

  /** Whether a bucket can be spared this listing. An install on this node shows in its data folder. */
  #knowsApps({ node }: Setup): boolean {
    if (node.settings.store.kind === "local" || this.storeFailures > 0 || this.#apps.size === 0) return false;
    const { intervalMs } = serviceSettings(node.settings);
    const isRecent = intervalMs > SCAN_MS && performance.now() - this.#listedAt < Math.min(intervalMs, BUCKET_SCAN_MS);
    return isRecent && notedApps(node.dataDir, "checks").every((name) => this.#apps.has(name));
  }

  #follow(names: readonly string[]): void {
    for (const [name, { watch }] of this.#apps) {
      if (names.includes(name)) continue;
      watch.drop();
      this.#apps.delete(name);
    }
    for (const name of names) {
      if (this.#apps.has(name)) continue;
      const watch = new AppWatch(name, this.log, this.jobs);
      this.#apps.set(name, { watch, dueAt: 0, running: false, run: (setup) => this.#takeTurn(watch, setup) });
    }
    this.#sayIfEmpty();
  }

  async #takeTurn(watch: AppWatch, setup: Setup): Promise<number> {
    await watch.takeTurn(setup);
    this.#sayIfEmpty();
    // A removed app keeps its name in the store, so only its own turn can notice that it is back.
    const intervalMs = watch.installed ? serviceSettings(setup.node.settings).intervalMs : scanMs(setup);
    return nextWaitMs(intervalMs, watch.failures, Math.random());
  }

  #sayIfEmpty(): void {
    const empty = this.#apps.values().every(({ watch }) => watch.installed === false);
    if (empty && !this.#saidEmpty) this.log.write("info", "service.waiting", 'No app yet: waiting for "agent install"');
    this.#saidEmpty = empty;
  }
}

function scanMs({ node }: Setup): number {
  return Math.min(serviceSettings(node.settings).intervalMs, SCAN_MS);
}
