import type { ApiService } from "./route.ts";

/** The work of a request that has not been answered yet. */
export interface Activity {
  job: string;
  startedAt: string;
  /** What it is doing now. Null until it says. */
  progress: string | null;
}

const RUNNING = new WeakMap<ApiService, Map<Activity, string>>();

/** Lists the work among the app's activities for as long as it runs. */
export async function track<T>(
  service: ApiService,
  app: string,
  job: string,
  run: (onProgress: (text: string) => void) => Promise<T>,
): Promise<T> {
  const activity: Activity = { job, startedAt: service.setup.agent.now().toISOString(), progress: null };
  const running = RUNNING.get(service) ?? new Map<Activity, string>();
  RUNNING.set(service, running.set(activity, app));
  try {
    return await run((text) => {
      activity.progress = text;
    });
  } finally {
    running.delete(activity);
  }
}

/** Oldest first. */
export function activitiesOf(service: ApiService, app: string): Activity[] {
  return [...(RUNNING.get(service) ?? [])].flatMap(([activity, owner]) => (owner === app ? [activity] : []));
}
