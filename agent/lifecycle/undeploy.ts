import type { App } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { mayBeRunning, remove } from "./remove.ts";
import { type RolloutOptions, withRollout } from "./rollout.ts";

/** Takes an app off its target and then forgets it. If that fails or is cut off, the app stays, to be tried again. */
export async function undeployAndRemove(agent: Agent, app: App, options: RolloutOptions = {}): Promise<void> {
  if (!mayBeRunning(app) && !app.history.lease) return remove(agent, app);
  await withRollout(agent, app, options, async (rollout) => {
    await rollout.undeploy();
    rollout.tenure.signal.throwIfAborted();
    await remove(agent, rollout.app);
  });
}
