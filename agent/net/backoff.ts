const FIRST_MS = 200;
const LONGEST_MS = 10_000;
const LONGEST_RETRY_AFTER_MS = 30_000;

/** How long to wait after attempt number `attempt`, counted from 1. The jitter keeps a fleet out of step. */
export function backoffMs(
  attempt: number,
  retryAfter?: string | null,
  now = Date.now(),
  random = Math.random(),
): number {
  const own = Math.min(FIRST_MS * 2 ** (attempt - 1), LONGEST_MS) * (0.5 + random / 2);
  if (!retryAfter) return own;
  const asked = /^\d+$/.test(retryAfter) ? Number(retryAfter) * 1000 : Date.parse(retryAfter) - now;
  return asked > own ? Math.min(asked, LONGEST_RETRY_AFTER_MS) : own;
}

/** Waits, or rejects with the signal's reason. */
export function pause(ms: number, signal: AbortSignal): Promise<void> {
  return new Promise((resolve, reject) => {
    signal.throwIfAborted();
    const stop = (): void => {
      clearTimeout(timer);
      reject(signal.reason);
    };
    const timer = setTimeout(() => {
      signal.removeEventListener("abort", stop);
      resolve();
    }, ms);
    signal.addEventListener("abort", stop, { once: true });
  });
}
