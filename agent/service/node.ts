import type { Environment } from "../host/environment.ts";
import type { Agent, Reporter } from "../lifecycle/agent.ts";
import { Network } from "../net/network.ts";
import type { NodeSettings } from "../settings/node.ts";
import { openStore } from "../store/open.ts";

/** All that makes an `Agent`, as plain JSON, so that a job's process works with just what the service has. */
export interface NodeSpec {
  dataDir: string;
  /** With the flags and the proxy variables laid over them. */
  settings: NodeSettings;
  actor: string;
  /** For a kubeconfig's exec plugin, and for the cluster that the agent runs in. */
  env?: Environment | undefined;
}

/** Touches neither the store nor the network, so the service starts while they are down. */
export async function openNodeAgent(
  { dataDir, settings, actor, env = {} }: NodeSpec,
  report: Reporter,
  stop?: AbortSignal,
): Promise<Agent> {
  const network = new Network(settings.network, stop);
  const store = await openStore(settings, dataDir, network);
  return {
    store,
    network,
    target: { settings, env },
    dataDir,
    keep: settings.keep,
    report,
    now: () => new Date(),
    actor,
  };
}
