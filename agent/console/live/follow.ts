export interface Following<T> {
  /** The last answer, which stays while the connection is lost. */
  value?: T | undefined;
  /** Why the last requests failed. */
  error?: Error | undefined;
  /** When the service last answered. */
  heardAt?: string | undefined;
}

/** Between answers, so that a burst of changes makes few requests. */
const GAP_MS = 200;
const RETRY_MS = [0, 1000, 2000, 5000];

/** Asks again after each answer, until `signal` aborts. `ask` waits for a change if it is given a revision. */
export async function follow<T extends { revision: string }>(
  ask: (since: string | undefined) => Promise<T>,
  tell: (change: Following<T>) => void,
  signal: AbortSignal,
  sleep: (ms: number) => Promise<unknown> = (ms) => new Promise((resolve) => setTimeout(resolve, ms)),
): Promise<void> {
  let since: string | undefined;
  for (let failures = 0; !signal.aborted; ) {
    try {
      const value = await ask(since);
      if (signal.aborted) return;
      tell({ value, error: undefined, heardAt: new Date().toISOString() });
      [since, failures] = [value.revision, 0];
      await sleep(GAP_MS);
    } catch (error) {
      if (signal.aborted) return;
      // One failure says little: a proxy may have cut the wait, or the laptop slept.
      if (failures > 0) tell({ error: error as Error });
      since = undefined;
      await sleep(RETRY_MS[Math.min(failures++, RETRY_MS.length - 1)] ?? 0);
    }
  }
}
