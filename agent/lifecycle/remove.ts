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
}
