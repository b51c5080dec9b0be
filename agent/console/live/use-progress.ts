import { useEffect, useState } from "preact/hooks";
import type { ACTIVITY } from "../../api/routes/deploy.ts";
import { type Answer, api, path } from "../api/client.ts";

const EVERY_MS = 700;
const TIMEOUT_MS = 10_000;

/** While `active`, what the app's newest job of that name says it is doing. */
export function useProgress(app: string, job: string, active: boolean): string | undefined {
  const [progress, setProgress] = useState<string>();
  useEffect(() => {
    if (!active) return;
    const controller = new AbortController();
    const { signal } = controller;
    const ask = async (): Promise<void> => {
      // The job's own request tells of a failure.
      const answer = await api
        .get<Answer<typeof ACTIVITY>>(path`/apps/${app}/activity`, { signal, timeoutMs: TIMEOUT_MS })
        .catch(() => undefined);
      if (signal.aborted) return;
      setProgress((last) => answer?.running.findLast((one) => one.job === job)?.progress ?? last);
      timer = setTimeout(ask, EVERY_MS);
    };
    let timer = setTimeout(ask, EVERY_MS / 2);
    return () => {
      controller.abort();
      clearTimeout(timer);
      setProgress(undefined);
    };
  }, [app, job, active]);
  return active ? progress : undefined;
}
