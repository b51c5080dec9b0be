import { InputError, messageOf } from "../../core/errors.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { namesTarget, type TargetAccess, targetSettingsOf } from "../settings/target.ts";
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
  return agent.target.open?.(app.name) ?? openKubernetes(agent, agent.target, app.name);
}

async function openKubernetes({ network, report }: Agent, access: TargetAccess, app: string): Promise<Target> {
  const [{ openCluster }, { open }] = await Promise.all([
    import("../kubernetes/cluster.ts"),
    import("./kubernetes/index.ts"),
  ]);
  const cluster = await openCluster({ ...targetSettingsOf(access.settings, app), env: access.env }, network);
  const target = open(cluster, report);
  const deploy = target.deploy.bind(target);
  target.deploy = async (request) => {
    // A cluster that never answered may be a slip, which must not replace the one remembered.
    await cluster.version();
    try {
      access.remember?.(app, cluster.source);
    } catch (error) {
      report.warn({ problem: "The cluster is not remembered", detail: messageOf(error) });
    }
    return deploy(request);
  };
  return target;
}
