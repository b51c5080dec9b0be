import { useLayoutEffect, useState } from "preact/hooks";
import type { APPS, STATUS } from "../../api/routes/status.ts";
import { type Answer, api } from "../api/client.ts";
import { type Following, follow } from "./follow.ts";

export type AppStatus = Answer<typeof STATUS>;
type Listing = Answer<typeof APPS>;

export interface LiveApps extends Omit<Following<Listing>, "value"> {
  /** Undefined until the first answer. */
  apps: AppStatus[] | undefined;
  unreadable: Listing["unreadable"];
  /** What is shown may be out of date. */
  isLost: boolean;
}

/** The service answers within 25 seconds, changed or not. */
const TIMEOUT_MS = 35_000;

let known: Following<Listing> = {};
let current: AbortController | undefined;
const listeners = new Set<() => void>();

/** Drops the request under way, and asks at once. */
export function refreshApps(): void {
  current?.abort();
  current = undefined;
  // A browser has six connections to a host for all its tabs, so a hidden one must not hold any.
  if (listeners.size === 0 || document.hidden) return;
  current = new AbortController();
  const { signal } = current;
  const tell = (change: Following<Listing>): void => {
    known = { ...known, ...change };
    for (const listener of listeners) listener();
  };
  void follow((since) => api.get<Listing>("/apps", { query: { since }, signal, timeoutMs: TIMEOUT_MS }), tell, signal);
}

document.addEventListener("visibilitychange", refreshApps);
addEventListener("online", refreshApps);

/** Calls `pick` at each answer, and renders again if its result is another. All callers share one request. */
function usePicked<T>(pick: (known: Following<Listing>) => T, subject?: string): T {
  const [, setPicked] = useState(() => pick(known));
  useLayoutEffect(() => {
    const listener = (): void => setPicked(pick(known));
    listener();
    listeners.add(listener);
    if (listeners.size === 1) refreshApps();
    return () => {
      listeners.delete(listener);
      if (listeners.size === 0) refreshApps();
    };
  }, [subject]);
  return pick(known);
}

/** Every app's status, kept live. */
export function useApps(): LiveApps {
  const { value, error, heardAt } = usePicked((all) => all);
  return { apps: value?.apps, unreadable: value?.unreadable ?? [], error, heardAt, isLost: Boolean(value && error) };
}

export function useAppStatus(app: string): AppStatus | undefined {
  return usePicked((all) => statusIn(all, app), app);
}

/** Changes when a version is stored, checked or deployed. Empty until the first answer. */
export function useHistoryKey(app: string): string {
  return usePicked((all) => {
    const status = statusIn(all, app);
    return status ? JSON.stringify([status.sequence, status.deployedAt, status.unfinished, status.latest]) : "";
  }, app);
}

function statusIn({ value }: Following<Listing>, app: string): AppStatus | undefined {
  return value?.apps.find((status) => status.app === app);
}
