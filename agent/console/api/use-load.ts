import { useCallback, useEffect, useMemo, useState } from "preact/hooks";
import { api, apiUrl, type Query } from "./client.ts";

export interface Load<T> {
  /** Stays while reloading, and after a reload fails. */
  data: T | undefined;
  error: Error | undefined;
  loading: boolean;
  reload(): void;
}

export function asError(thrown: unknown): Error {
  return thrown instanceof Error ? thrown : new Error(String(thrown));
}

/** Loads now and whenever `keys` change, which drops the old data. An overtaken load is aborted and ignored. */
export function useLoad<T>(load: (signal: AbortSignal) => Promise<T>, keys: readonly unknown[]): Load<T> {
  const subject = useMemo(() => ({}), keys);
  const [round, setRound] = useState(0);
  const [result, setResult] = useState<{ subject: object; round: number; data?: T | undefined; error?: Error }>();
  useEffect(() => {
    const controller = new AbortController();
    const { signal } = controller;
    load(signal).then(
      (data) => signal.aborted || setResult({ subject, round, data }),
      (error) =>
        signal.aborted ||
        setResult((old) => ({
          subject,
          round,
          data: old?.subject === subject ? old.data : undefined,
          error: asError(error),
        })),
    );
    return () => controller.abort();
  }, [subject, round]);
  const reload = useCallback(() => setRound((count) => count + 1), []);
  const current = result?.subject === subject ? result : undefined;
  return { data: current?.data, error: current?.error, loading: current?.round !== round, reload };
}

/** `useLoad` of one GET. */
export function useGet<T>(route: string, query: Query = {}): Load<T> {
  return useLoad((signal) => api.get<T>(route, { query, signal }), [apiUrl(route, query)]);
}
