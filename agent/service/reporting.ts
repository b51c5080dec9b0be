import { pause } from "../net/backoff.ts";
import { DEFAULT_HEARTBEAT_MS } from "../settings/report.ts";
import { type AppReport, appReport, type StoredFacts, storedFacts } from "../status/report.ts";
import { type Delivery, Outbox } from "../status/report-outbox.ts";
import type { AppStatus } from "../status/status.ts";
import type { Setup } from "./app-watch.ts";
import { withDeadline } from "./deadline.ts";
import type { Log } from "./log.ts";
import type { StatusBoard } from "./status-board.ts";
import { Troubles } from "./troubles.ts";

/** Changes that come together, as in a rollout, make one report. */
const SETTLE_MS = 200;
/** The board does not announce an app's removal. */
const LOOK_AGAIN_MS = 5000;
const FIRST_LOOK_MS = 30_000;
const STORE_READ_MS = 5000;
const FIRST_RETRY_MS = 1000;
const LONGEST_RETRY_MS = 5 * 60_000;

/** Reports the board's changes, and a heartbeat. It runs beside the service's loop, which never waits for it. */
export class Reporting {
  readonly #startedAt = new Date().toISOString();
  readonly #troubles: Troubles;
  /** The last that could be read, so that reports go on while the store is down. */
  readonly #facts = new Map<string, StoredFacts>();
  #current: AbortController | undefined;

  constructor(
    private readonly board: Pick<StatusBoard, "get" | "all" | "subscribe">,
    log: Log,
  ) {
    this.#troubles = new Troubles(log);
  }

  /** Starts, or starts again with new settings. */
  start(setup: Setup): void {
    this.stop();
    this.#current = new AbortController();
    const { signal } = this.#current;
    this.#run(setup, signal).catch((error: unknown) => signal.aborted || this.#troubles.failed("report", error));
  }

  stop(): void {
    this.#current?.abort();
  }

  async #run(setup: Setup, stop: AbortSignal): Promise<void> {
    const { heartbeatMs = DEFAULT_HEARTBEAT_MS } = setup.node.settings;
    const outbox = new Outbox(setup.agent, setup.node.settings);
    const couriers = new Map<string, Courier>();
    let changed = Promise.withResolvers<void>();
    const unsubscribe = this.board.subscribe(() => changed.resolve());
    stop.addEventListener("abort", () => changed.resolve());
    try {
      await this.#boardFilled(setup, stop);
      for (let said = "", dueAt = 0; ; ) {
        await pause(Math.min(SETTLE_MS, heartbeatMs), stop);
        changed = Promise.withResolvers();
        const apps = await this.#apps(setup, stop);
        stop.throwIfAborted();
        const news = JSON.stringify(apps.map((app) => ({ ...app, stateSince: undefined })));
        if (news !== said || performance.now() >= dueAt) {
          [said, dueAt] = [news, performance.now() + heartbeatMs];
          const report = outbox.compose(apps, { startedAt: this.#startedAt, heartbeatMs });
          try {
            outbox.keep(report);
            this.#troubles.worked("report.queue");
          } catch (error) {
            this.#troubles.failed("report.queue", error);
          }
          for (const delivery of outbox.deliveries(report)) {
            const courier = couriers.get(delivery.name) ?? new Courier(this.#troubles, stop);
            couriers.set(delivery.name, courier);
            courier.take(delivery);
          }
        }
        const timer = setTimeout(changed.resolve, Math.min(LOOK_AGAIN_MS, Math.max(0, dueAt - performance.now())));
        await changed.promise;
        clearTimeout(timer);
      }
    } finally {
      unsubscribe();
    }
  }

  /** A report made before the first look at each app would say that the node has none. */
  async #boardFilled({ agent }: Setup, stop: AbortSignal): Promise<void> {
    await withDeadline("the first look at the apps", FIRST_LOOK_MS, stop, async (signal) => {
      const apps = await agent.store.apps();
      while (!apps.every(({ name }) => this.board.get(name))) await pause(SETTLE_MS / 4, signal);
    }).catch(() => undefined);
  }

  async #apps(setup: Setup, stop: AbortSignal): Promise<AppReport[]> {
    const reports = this.board.all().map(async (status) => {
      const facts = await this.#factsOf(setup, status, stop);
      return facts ? [appReport(facts, status, setup.agent.now())] : [];
    });
    return (await Promise.all(reports)).flat();
  }

  /** The store is read only when the status shows that the history has moved. */
  async #factsOf({ agent }: Setup, status: AppStatus, stop: AbortSignal): Promise<StoredFacts | undefined> {
    const known = this.#facts.get(status.app);
    const place = ({ sequence, latest }: StoredFacts | AppStatus): string =>
      `${sequence} ${latest.sequence} ${latest.version} ${latest.status}`;
    if (known && place(known) === place(status)) return known;
    const read = async (): Promise<StoredFacts> => storedFacts(await agent.store.app(status.app));
    // The poll reports a store that is down.
    const facts = await withDeadline("reading the history", STORE_READ_MS, stop, read).catch(() => known);
    if (facts) this.#facts.set(status.app, facts);
    return facts;
  }
}

/** Makes the newest delivery to one place, one at a time, and backs off while that place fails. */
class Courier {
  #next: Delivery | undefined;
  #busy = false;

  constructor(
    private readonly troubles: Troubles,
    private readonly stop: AbortSignal,
  ) {}

  take(delivery: Delivery): void {
    this.#next = delivery;
    if (!this.#busy) void this.#work();
  }

  async #work(): Promise<void> {
    this.#busy = true;
    for (let failures = 0; this.#next && !this.stop.aborted; ) {
      const delivery = this.#next;
      try {
        await delivery.run(this.stop);
        this.troubles.worked(`report.${delivery.name}`);
        failures = 0;
        if (this.#next === delivery) this.#next = undefined;
      } catch (error) {
        if (!this.stop.aborted) this.troubles.failed(`report.${delivery.name}`, error);
        const waitMs = Math.min(FIRST_RETRY_MS * 2 ** failures++, LONGEST_RETRY_MS) * (0.5 + Math.random() / 2);
        await pause(waitMs, this.stop).catch(() => undefined);
      }
    }
    this.#busy = false;
  }
}
