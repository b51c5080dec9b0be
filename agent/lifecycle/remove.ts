import { deleteNotes } from "../status/notes.ts";
import { sweep } from "../store/retention.ts";
import type { App } from "../store/store.ts";
import { sweepCredentials } from "../upstream/credentials.ts";
import type { Agent } from "./agent.ts";

/** Forgets an app and then deletes its credentials and archives. Nothing that runs is touched, nor an install made meanwhile. */
export async function remove(agent: Agent, { store, history: known }: App): Promise<void> {
  const history = await store.update(({ generation }) =>
    generation === known.generation ? [{ type: "removed" }] : [],
  );
  await sweepCredentials(store, history);
  await sweep(store, history, agent.now());
  deleteNotes(agent.dataDir, store.name);
  agent.target?.remember?.(store.name, undefined);
}

/** Whether any deploy, finished or not, may have left something on the target. */
export function mayBeRunning({ history }: App): boolean {
  return history.deployed !== undefined || Boolean(history.inventory?.length);
}
