export interface LongPoll<T> {
  read(): Promise<T>;
  /** The revision that the client has. Without one, the answer comes at once. */
  since: string | undefined;
  /** Calls its argument when `read` may give something new. Returns what ends that. */
  subscribe(wake: () => void): () => void;
  /** How often to read for changes that nobody announces. */
  everyMs: number;
  waitMs: number;
  /** The client left. */
  signal: AbortSignal;
}

/** Gives the value as soon as its revision is not `since`, or else when the wait is over. */
export async function longPoll<T extends object>(poll: LongPoll<T>): Promise<T & { revision: string }> {
  const end = performance.now() + poll.waitMs;
  for (;;) {
    const woken = Promise.withResolvers<void>();
    const wake = (): void => woken.resolve();
    // Before the read, so that a change during it is not missed.
    const unsubscribe = poll.subscribe(wake);
    poll.signal.addEventListener("abort", wake);
    let timer: Timer | undefined;
    try {
      const value = await poll.read();
      const revision = Bun.hash(JSON.stringify(value)).toString(36);
      const leftMs = end - performance.now();
      if (revision !== poll.since || leftMs <= 0 || poll.signal.aborted) return { ...value, revision };
      timer = setTimeout(wake, Math.ceil(Math.min(leftMs, poll.everyMs))).unref();
      await woken.promise;
    } finally {
      clearTimeout(timer);
      poll.signal.removeEventListener("abort", wake);
      unsubscribe();
    }
  }
}
