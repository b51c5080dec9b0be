import type { TargetKind } from "../../core/format.ts";
import type { Environment } from "../host/environment.ts";
import type { Target } from "../target/target.ts";

/** Which cluster, swarm or host is meant. */
export interface TargetSettings {
  kubeconfig?: string | undefined;
  context?: string | undefined;
  /** The cluster that the agent itself runs in. */
  inCluster?: true | undefined;
  /** This and the fields below are remembered app by app only: leave to run one program is not leave to run all. */
  target?: TargetKind | undefined;
  /** The systemd unit that runs a product, in place of its init.sh. */
  hostUnit?: string | undefined;
  dockerHost?: string | undefined;
}

export interface NodeTargets extends TargetSettings {
  /** Where each app was last deployed from this node, so that choosing a cluster for one app never moves another. */
  appTargets?: Record<string, TargetSettings> | undefined;
  /** What this command's flags say. It is never saved. */
  givenTarget?: Pick<TargetSettings, "target" | "hostUnit" | "dockerHost"> | undefined;
}

export interface TargetAccess {
  settings: NodeTargets;
  env: Environment;
  /** Whether kubectl's defaults apply if no cluster is given or remembered. */
  usesDefaults?: boolean | undefined;
  /** Saves where an app is being deployed, or forgets it. */
  remember?(app: string, settings: TargetSettings | undefined): void;
  /** Takes the place of the table of targets. */
  open?(app: string): Promise<Target>;
}

export function targetSettingsOf({ appTargets = {}, givenTarget, ...node }: NodeTargets, app: string): TargetSettings {
  const own = Object.hasOwn(appTargets, app) ? appTargets[app] : undefined;
  const { kubeconfig, context, inCluster } = own ?? node;
  return { ...own, kubeconfig, context, inCluster, ...givenTarget };
}

/** Whether they name a cluster. */
export function namesTarget({ kubeconfig, context, inCluster }: TargetSettings): boolean {
  return Boolean(kubeconfig || context || inCluster);
}

/** The fields that change when `given` is laid over `known`. A context belongs to its kubeconfig, and goes with it. */
export function overlayTarget(known: TargetSettings, { kubeconfig, context }: TargetSettings): TargetSettings {
  if (kubeconfig !== undefined && kubeconfig !== known.kubeconfig) return { kubeconfig, context, inCluster: undefined };
  return context === undefined ? {} : { context, inCluster: undefined };
}

export function isSoundTargets({ appTargets = {}, ...node }: NodeTargets): boolean {
  const isSound = (settings: TargetSettings | null): boolean =>
    settings !== null &&
    [settings.kubeconfig ?? "", settings.context ?? "", settings.hostUnit ?? "", settings.dockerHost ?? ""].every(
      (text) => typeof text === "string",
    );
  return appTargets !== null && [node, ...Object.values(appTargets)].every(isSound);
}
