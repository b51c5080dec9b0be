import { sweep } from "../store/retention.ts";
import type { App } from "../store/store.ts";
import type { Agent } from "./agent.ts";

/** Forgets an app and then deletes its archives. Nothing that runs is touched, nor an install made meanwhile. */
export async function remove(agent: Agent, { store, history: known }: App): Promise<void> {
  const history = await store.update(({ generation }) =>
    generation === known.generation ? [{ type: "removed" }] : [],
  );
  await sweep(store, history, agent.now());
}
