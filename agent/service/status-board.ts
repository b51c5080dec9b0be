import { ascending } from "../../core/compare.ts";
import type { AppStatus } from "../status/status.ts";

type Listener = (status: AppStatus) => void;

/** The service's live view of every app. */
export class StatusBoard {
  readonly #statuses = new Map<string, AppStatus>();
  readonly #listeners = new Set<Listener>();

  /** Undefined until the app has been looked at once. */
  get(app: string): AppStatus | undefined {
    return this.#statuses.get(app);
  }

  /** By name. */
  all(): AppStatus[] {
    return [...this.#statuses.values()].sort((a, b) => ascending(a.app, b.app));
  }

  /** The listener hears of each later change to any field, and must not throw. Returns what ends that. */
  subscribe(listener: Listener): () => void {
    this.#listeners.add(listener);
    return () => void this.#listeners.delete(listener);
  }

  set(status: AppStatus): void {
    if (Bun.deepEquals(status, this.#statuses.get(status.app))) return;
    this.#statuses.set(status.app, status);
    for (const listener of this.#listeners) listener(status);
  }

  delete(app: string): void {
    this.#statuses.delete(app);
  }
}
