import { delimiter, resolve } from "node:path";
import { messageOf } from "../../core/errors.ts";
import { decodeText } from "../../core/text.ts";
import { parseYaml, stringAt } from "../../core/yaml/index.ts";
import type { Environment } from "../cli/command.ts";
import { readGivenFile } from "../host/read.ts";
import { openCluster } from "../kubernetes/cluster.ts";
import { type Access, kubeconfigPaths } from "../kubernetes/kubeconfig.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { type TargetAccess, type TargetSettings, targetSettingsOf } from "../settings/target.ts";
import { open } from "./kubernetes/index.ts";
import type { Target } from "./target.ts";

/** The app's cluster as a target that, once deployed to, is remembered by its files and its context's name. */
export async function openKubernetes({ network, report }: Agent, node: TargetAccess, app: string): Promise<Target> {
  const access = accessOf(targetSettingsOf(node.settings, app), node.env);
  const cluster = await openCluster(access, network);
  const resolved = node.usesDefaults ? settingsOf(access) : undefined;
  const target = open(cluster, report);
  return {
    ...target,
    async deploy(request) {
      // A cluster that never answered may be a slip, which must not replace the one remembered.
      await cluster.version();
      try {
        if (resolved) node.remember?.(app, resolved);
      } catch (error) {
        report.warn({ problem: "The cluster is not remembered", detail: messageOf(error) });
      }
      return target.deploy(request);
    },
  };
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
