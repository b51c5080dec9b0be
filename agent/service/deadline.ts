import { InputError } from "../../core/errors.ts";

/** Gives up on `work` when the time is over or `stop` aborts, whether or not the work heeds the signal it is given. */
export function withDeadline<T>(
  what: string,
  timeoutMs: number,
  stop: AbortSignal,
  work: (signal: AbortSignal) => Promise<T>,
): Promise<T> {
  if (stop.aborted) return Promise.reject(stop.reason);
  const own = new AbortController();
  const { promise, resolve, reject } = Promise.withResolvers<T>();
  const abandon = (reason: unknown): void => {
    reject(reason);
    own.abort(reason);
  };
  const onStop = (): void => abandon(stop.reason);
  const timer = setTimeout(
    () => abandon(new InputError({ problem: `Timed out: ${what} did not finish within ${timeoutMs / 1000} s` })),
    timeoutMs,
  );
  stop.addEventListener("abort", onStop);
  Promise.try(work, own.signal).then(resolve, reject);
  return promise.finally(() => {
    clearTimeout(timer);
    stop.removeEventListener("abort", onStop);
  });
}
