import { InputError } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { namesTarget, targetSettingsOf } from "../settings/target.ts";
import type { App } from "../store/store.ts";
import type { Target } from "./target.ts";

/** Whether the app has a target that this agent may contact. */
export function hasTarget({ target: access }: Pick<Agent, "target">, { name }: Pick<App, "name">): boolean {
  if (!access) return false;
  return Boolean(access.open || access.usesDefaults) || namesTarget(targetSettingsOf(access.settings, name));
}

/**
 * The place where an app runs. Opening it contacts nothing.
 * @throws {InputError} If the node has none, or cannot read how to reach it.
 */
export async function openTarget(agent: Agent, app: Pick<App, "name">): Promise<Target> {
  if (!agent.target || !hasTarget(agent, app)) {
    throw new InputError({
      problem: `This node knows no cluster for "${app.name}"`,
      remedy: 'Pass --kubeconfig, or run "agent deploy" here once, which remembers its cluster',
    });
  }
  if (agent.target.open) return agent.target.open(app.name);
  return (await import("./open-kubernetes.ts")).openKubernetes(agent, agent.target, app.name);
}
