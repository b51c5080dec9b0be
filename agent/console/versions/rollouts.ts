import type { DEPLOYED } from "../../api/routes/deploy.ts";
import { type Answer, api, path } from "../api/client.ts";
import { Ongoing } from "../api/ongoing.ts";
import { asError } from "../api/use-load.ts";
import { toast } from "../components/toast.tsx";
import { refreshApps } from "../live/use-apps.ts";
import type { Version } from "./history.ts";

/** A deploy or rollback that this tab asked for. It is running until it has a `result` or an `error`. */
export interface Rollout {
  version: Version;
  result?: Answer<typeof DEPLOYED>;
  error?: Error;
}

export const rollouts = new Ongoing<Rollout>();

export function isRunning(rollout: Rollout | undefined): boolean {
  return rollout !== undefined && !rollout.result && !rollout.error;
}

/** Never rejects: the outcome goes to `rollouts`. */
export async function rollOut(app: string, version: Version, skipPreflights: boolean): Promise<void> {
  const { sequence, action } = version;
  rollouts.set(app, { version });
  try {
    const result = await (action === "rollback"
      ? api.post<Answer<typeof DEPLOYED>>(path`/apps/${app}/rollback`, { sequence })
      : api.post<Answer<typeof DEPLOYED>>(path`/apps/${app}/deploy`, { sequence, skipPreflights }));
    rollouts.set(app, { version, result });
    if (!rollouts.isShown(app)) toast(`Sequence ${result.sequence} of ${app} is deployed`);
  } catch (error) {
    rollouts.set(app, { version, error: asError(error) });
    if (!rollouts.isShown(app)) toast(`Deploying sequence ${sequence} of ${app}: ${asError(error).message}`, "bad");
  }
  refreshApps();
}
