import type { State } from "../../core/health/state.ts";
import type { AppStatus } from "../status/status.ts";
import { CONFIRM_MS, deleteTimeline, readTimeline, recordState, type StateChange, uptime } from "../status/timeline.ts";
import type { Log } from "./log.ts";
import type { Troubles } from "./troubles.ts";

type Seen = Omit<StateChange, "at">;

/** Writes down one app's changes of state: in the log, for the metrics, and in its timeline. */
export class StatusJournal {
  /** How often each state was entered. */
  readonly entered = new Map<State | "unknown", number>();
  #last: Seen | undefined;
  #writtenAt: number | undefined;

  constructor(
    private readonly app: string,
    private readonly dataDir: string,
    private readonly log: Log,
    private readonly troubles: Troubles,
  ) {}

  /** Undefined while nothing is deployed. */
  get state(): State | "unknown" | undefined {
    return this.#last?.state;
  }

  get uptime(): number | null {
    try {
      return uptime(readTimeline(this.dataDir, this.app), new Date());
    } catch {
      // Writing to it fails for the same cause, and is logged.
      return null;
    }
  }

  /** To be called with every status, and now and then with an unchanged one. */
  note(status: AppStatus): void {
    const { sequence, error } = status;
    if (sequence === null) {
      this.close();
      return;
    }
    const seen: Seen = { state: error ? "unknown" : status.state, sequence, reason: error ?? reasonOf(status) };
    const previous = this.#last?.state;
    const changed = seen.state !== previous || sequence !== this.#last?.sequence;
    this.#last = seen;
    if (changed) {
      const { state, reason = "Every resource is ready" } = seen;
      if (state !== previous) this.entered.set(state, (this.entered.get(state) ?? 0) + 1);
      const level = state === "ready" || state === "updating" ? "info" : "warning";
      this.log.write(level, "status.changed", reason, { app: this.app, state, previous, sequence });
    }
    if (changed || Math.abs(Date.now() - (this.#writtenAt ?? 0)) >= CONFIRM_MS) this.#write(seen);
  }

  /** From here on, nobody is looking. */
  close(): void {
    if (this.#last) this.#write({ state: "unknown", sequence: this.#last.sequence });
    this.#last = undefined;
  }

  /** The app was removed. */
  erase(): void {
    this.#last = undefined;
    this.#attempt(() => deleteTimeline(this.dataDir, this.app));
  }

  #write(seen: Seen): void {
    const continuous = this.#writtenAt !== undefined;
    this.#writtenAt = Date.now();
    this.#attempt(() => recordState(this.dataDir, this.app, { at: new Date().toISOString(), ...seen }, continuous));
  }

  /** A full disk must not stop the watch. */
  #attempt(work: () => void): void {
    try {
      work();
      this.troubles.worked("timeline");
    } catch (error) {
      this.troubles.failed("timeline", error);
    }
  }
}

/** That of the first resource in the app's own state. */
function reasonOf({ state, resourceStates }: AppStatus): string | undefined {
  const worst = resourceStates.find((resource) => resource.state === state);
  return worst?.reason && `${worst.kind}/${worst.name}: ${worst.reason}`;
}
