import { InputError } from "../../core/errors.ts";
import { hasEnded, thisProcess } from "../host/process-identity.ts";
import type { HistoryEvent, Lease } from "../store/history.ts";
import { encodeRecord } from "../store/record.ts";
import { type App, installedApp, refreshApp } from "../store/store.ts";
import type { Agent } from "./agent.ts";

export interface LeaseTiming {
  /** Between heartbeats. */
  beatMs: number;
  /** A holder that has not renewed for this long stops. */
  holdMs: number;
  /** A heartbeat that stands still for this long is a dead holder's. Well over `holdMs`, so that a live one has stopped. */
  staleMs: number;
  /** Between looks at another's lease. */
  pollMs: number;
}

const TIMING: LeaseTiming = { beatMs: 3000, holdMs: 30_000, staleMs: 45_000, pollMs: 500 };

/** The right to change an app's target, and to write of that in its history. */
export class Tenure {
  /** As it stood at the last commit or refresh. */
  app: App;
  readonly #lease: Lease;
  readonly #timing: LeaseTiming;
  readonly #lost = new AbortController();
  #beats = 0;
  #renewedAt: number;
  #renewal: Promise<void> | undefined;
  readonly #timer: Timer;

  constructor(app: App, lease: Lease, timing: LeaseTiming, takenAt: number) {
    this.app = app;
    this.#lease = lease;
    this.#timing = timing;
    this.#renewedAt = takenAt;
    this.#timer = setInterval(() => this.#beat(), timing.beatMs);
  }

  /** Aborted once another node may have taken over. */
  get signal(): AbortSignal {
    return this.#lost.signal;
  }

  /** @throws {InputError} If the lease is another's by now. */
  async commit(events: readonly HistoryEvent[]): Promise<App> {
    for (; ; this.app = await refreshApp(this.app)) {
      const { store, history } = this.app;
      if (history.lease?.id !== this.#lease.id) throw this.#lose("another node took over");
      const next = await store.commit(history, events);
      const app = next && installedApp(store, next);
      if (!app) continue;
      this.app = app;
      return app;
    }
  }

  /** Never fails: a lease that is left behind runs out. */
  async release(): Promise<void> {
    clearInterval(this.#timer);
    await this.commit([{ type: "leased" }]).catch(() => undefined);
    await this.#renewal;
    if (this.#beats > 0) await deleteHeartbeat(this.app, this.#lease);
  }

  #beat(): void {
    if (performance.now() - this.#renewedAt > this.#timing.holdMs)
      this.#lose("it could not renew its lease in the store");
    if (this.signal.aborted) return;
    // A failed renewal is tried again at the next beat.
    this.#renewal ??= this.#renew()
      .catch(() => undefined)
      .finally(() => {
        this.#renewal = undefined;
      });
  }

  async #renew(): Promise<void> {
    const { store, history } = this.app;
    const began = performance.now();
    await store.blobs.put(heartbeatKey(this.app, this.#lease), encodeRecord({ beat: ++this.#beats }));
    const { lease, settings } = await store.catchUp(history);
    if (lease?.id === this.#lease.id) this.#renewedAt = began;
    else this.#lose(settings ? "another node took over" : "the app was removed");
  }

  #lose(cause: string): InputError {
    const error = new InputError({
      problem: `This node stopped changing "${this.app.name}": ${cause}`,
      remedy: '"agent versions" shows where it stands, and the next deploy finishes what is left',
    });
    this.#lost.abort(error);
    return error;
  }
}

/**
 * Runs an action that no other process of the instance runs on this app at the same time.
 * @throws {InputError} If a live holder keeps the lease for longer than `waitMs`.
 */
export async function withLease<T>(
  agent: Agent,
  app: App,
  { waitMs, timing = TIMING }: { waitMs: number; timing?: LeaseTiming | undefined },
  action: (tenure: Tenure) => Promise<T>,
): Promise<T> {
  const tenure = await acquire(agent, app, waitMs, timing);
  try {
    return await action(tenure);
  } finally {
    await tenure.release();
  }
}

async function acquire(agent: Agent, known: App, waitMs: number, timing: LeaseTiming): Promise<Tenure> {
  const lease: Lease = { id: crypto.randomUUID(), by: agent.actor, ...thisProcess() };
  const isAbandoned = abandonmentTest(agent, waitMs, timing);
  for (let app = await refreshApp(known); ; app = await refreshApp(app)) {
    if (app.history.generation !== known.history.generation)
      throw new InputError({ problem: `App "${app.name}" was removed meanwhile` });
    const held = app.history.lease;
    if (held && !hasEnded(held) && !(await isAbandoned(app, held))) {
      await Bun.sleep(timing.pollMs);
      continue;
    }
    const takenAt = performance.now();
    const history = await app.store.commit(app.history, [{ type: "leased", lease }]);
    const next = history && installedApp(app.store, history);
    if (!next) continue;
    if (held) await deleteHeartbeat(app, held);
    return new Tenure(next, lease, timing, takenAt);
  }
}

/** Times a holder's silence on this process's own monotonic clock, so that the nodes' clocks need not agree. */
function abandonmentTest(
  { report }: Agent,
  waitMs: number,
  { staleMs }: LeaseTiming,
): (app: App, held: Lease) => Promise<boolean> {
  const began = performance.now();
  let last: { pulse: string; since: number } | undefined;
  return async (app, held) => {
    const asked = performance.now();
    const pulse = `${held.id} ${Buffer.from((await app.store.blobs.get(heartbeatKey(app, held))) ?? [])}`;
    if (pulse === last?.pulse) return asked - last.since >= staleMs;
    const holder = `${held.by} (process ${held.pid})`;
    if (!last) report.warn({ problem: `Waiting for ${holder}, which is deploying ${app.name}` });
    // Only a holder seen to be alive ends the wait, so that a short timeout cannot make a dead one's lease last.
    else if (asked - began > waitMs) {
      throw new InputError({
        problem: `${holder} is still deploying ${app.name}`,
        remedy: "Try again when it is done",
      });
    }
    last = { pulse, since: performance.now() };
    return false;
  };
}

function heartbeatKey({ store }: App, { id }: Lease): string {
  return `${store.folder}/heartbeats/${id}.json`;
}

function deleteHeartbeat(app: App, lease: Lease): Promise<void> {
  return app.store.blobs.delete(heartbeatKey(app, lease)).catch(() => undefined);
}
