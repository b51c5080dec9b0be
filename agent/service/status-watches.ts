import type { Setup } from "./app-watch.ts";
import type { JobRunner } from "./job-runner.ts";
import type { Log } from "./log.ts";
import type { StatusBoard } from "./status-board.ts";
import { StatusWatch } from "./status-watch.ts";

/** Keeps a status watch for each app. */
export class StatusWatches {
  readonly #watches = new Map<string, StatusWatch>();

  constructor(
    private readonly board: StatusBoard,
    private readonly jobs: JobRunner,
    private readonly log: Log,
  ) {}

  get all(): StatusWatch[] {
    return [...this.#watches.values()];
  }

  get(app: string): StatusWatch | undefined {
    return this.#watches.get(app);
  }

  /** Starts and ends watches, so that there is one for each of the apps. */
  follow(setup: Setup, apps: readonly { name: string }[]): void {
    const names = apps.map(({ name }) => name);
    for (const [name, watch] of this.#watches) {
      if (names.includes(name)) continue;
      watch.stop();
      watch.drop();
      this.#watches.delete(name);
    }
    for (const name of names) {
      const watch = this.#watches.get(name);
      if (watch) watch.use(setup);
      else this.#watches.set(name, new StatusWatch(name, setup, this.board, this.jobs, this.log));
    }
  }

  stop(): void {
    for (const watch of this.#watches.values()) watch.stop();
  }
}
