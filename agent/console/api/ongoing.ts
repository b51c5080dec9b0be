import { useLayoutEffect, useState } from "preact/hooks";

/** The state, by app, of long work that goes on while the operator looks at other pages. */
export class Ongoing<State> {
  readonly #states = new Map<string, State | undefined>();
  readonly #watchers = new Set<{ key: string; redraw(): void }>();

  set(key: string, state: State | undefined): void {
    this.#states.set(key, state);
    for (const watcher of this.#watchers) if (watcher.key === key) watcher.redraw();
  }

  get(key: string): State | undefined {
    return this.#states.get(key);
  }

  /** False if no page shows it, so that its end needs a toast. */
  isShown(key: string): boolean {
    return [...this.#watchers].some((watcher) => watcher.key === key);
  }

  /** Returns how to stop. */
  watch(key: string, redraw: () => void): () => void {
    const watcher = { key, redraw };
    this.#watchers.add(watcher);
    return () => void this.#watchers.delete(watcher);
  }
}

export function useOngoing<State>(work: Ongoing<State>, key: string): State | undefined {
  const [, setRound] = useState(0);
  useLayoutEffect(() => work.watch(key, () => setRound((round) => round + 1)), [work, key]);
  return work.get(key);
}
