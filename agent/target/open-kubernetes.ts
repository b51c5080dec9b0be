import { delimiter, resolve } from "node:path";
import { decodeText } from "../../core/text.ts";
import { parseYaml, stringAt } from "../../core/yaml/index.ts";
import type { Environment } from "../host/environment.ts";
import { readGivenFile } from "../host/read.ts";
import { type Cluster, openCluster } from "../kubernetes/cluster.ts";
import { type Access, kubeconfigPaths } from "../kubernetes/kubeconfig.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { type TargetAccess, type TargetSettings, targetSettingsOf } from "../settings/target.ts";
import { open } from "./kubernetes/index.ts";
import { remembering } from "./remembering.ts";
import type { Target } from "./target.ts";

/** The app's cluster as a target that, once deployed to, is remembered by its files and its context's name. */
export async function openKubernetes(agent: Agent, node: TargetAccess, app: string): Promise<Target> {
  const access = accessOf(targetSettingsOf(node.settings, app), node.env);
  const cluster = await openCluster(access, agent.network);
  const choice = node.usesDefaults ? settingsOf(access) : {};
  return remembering(open(cluster, agent.report), agent, app, choice, () => cluster.version());
}

/** The cluster that the app deploys to, for reading more of it than a target does. Opening it contacts nothing. */
export function openAppCluster(agent: Pick<Agent, "network">, node: TargetAccess, app: string): Promise<Cluster> {
  return openCluster(accessOf(targetSettingsOf(node.settings, app), node.env), agent.network);
}

function accessOf({ kubeconfig, context, inCluster }: TargetSettings, env: Environment): Access {
  if (inCluster) return { env: { ...env, KUBECONFIG: undefined, HOME: undefined } };
  if (kubeconfig?.includes(delimiter)) return { context, env: { ...env, KUBECONFIG: kubeconfig } };
  return { kubeconfig, context, env };
}

/** What leads to the same cluster whatever the environment or the current context becomes. */
function settingsOf(access: Access): TargetSettings {
  const paths = kubeconfigPaths(access).map((path) => resolve(path));
  const context = access.context || paths.map(currentContextOf).find(Boolean);
  return context ? { kubeconfig: paths.join(delimiter), context } : { inCluster: true };
}

function currentContextOf(file: string): string | undefined {
  const text = decodeText(readGivenFile(file).bytes, file);
  return stringAt(parseYaml(text, { file, scalarsAsText: true }), "current-context");
}
