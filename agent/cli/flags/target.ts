import { delimiter, resolve } from "node:path";
import { TARGET_KINDS } from "../../../core/format.ts";
import type { Agent } from "../../lifecycle/agent.ts";
import { DEFAULT_SETTINGS, isSamePlace, type NodeSettings, readSettings, saveSettings } from "../../settings/node.ts";
import { namesTarget, overlayTarget, type TargetAccess, type TargetSettings } from "../../settings/target.ts";
import { type Flags, type FlagValues, type Invocation, UsageError } from "../command.ts";
import { parseDuration } from "./network.ts";
import type { SettingFlags } from "./setting.ts";

export const TARGET_FLAGS = {
  kubeconfig: {
    value: "FILE",
    help: "The cluster's kubeconfig (to deploy, the default is $KUBECONFIG, then ~/.kube/config)",
    read: (path: string) => ({ kubeconfig: absolute(path) }),
  },
  context: {
    value: "NAME",
    help: "The kubeconfig's context (default: the one last deployed to, else its current one)",
    read: (context: string) => ({ context }),
  },
} as const satisfies SettingFlags;

/** Unlike the node's settings, these are remembered for one app, by its install or deploy. */
export const APP_TARGET_FLAGS = {
  target: {
    value: "KIND",
    choices: TARGET_KINDS,
    help: "Where the app runs; host allows a product's own program to run on this machine",
  },
  "host-unit": { value: "UNIT", mayBeEmpty: true, help: "The systemd unit that runs a product (default: its init.sh)" },
  "docker-host": { value: "ADDRESS", help: "A swarm manager's Docker socket (to deploy, the default is $DOCKER_HOST)" },
} as const satisfies Flags;

type TargetFlags = typeof TARGET_FLAGS & typeof APP_TARGET_FLAGS;

export const TIMEOUT_FLAGS = {
  timeout: { value: "TIME", help: "The limit of each wait in a deploy, unless the release sets one (default: 10m)" },
} as const satisfies Flags;

export const PREFLIGHT_FLAGS = {
  "skip-preflights": { help: "Run only the strict preflight checks before deploying" },
} as const satisfies Flags;

/** For the commands that store a version. */
export const DEPLOY_FLAGS = {
  deploy: { help: "Then deploy the latest version, by way of any required releases" },
  ...PREFLIGHT_FLAGS,
  ...TIMEOUT_FLAGS,
} as const satisfies Flags;

export function timeoutFrom({ timeout }: FlagValues<typeof TIMEOUT_FLAGS>): number | undefined {
  try {
    return timeout === undefined ? undefined : parseDuration(timeout);
  } catch (error) {
    throw error instanceof UsageError ? new UsageError(`--timeout ${error.message}`) : error;
  }
}

/** The agent for a command that was told to change the target: only such a one falls back to kubectl's defaults. */
export function deploying(agent: Agent, wanted = true): Agent {
  return wanted && agent.target ? { ...agent, target: { ...agent.target, usesDefaults: true } } : agent;
}

/** For one run, the flags also come before what each app remembers. */
export function withTargetFlags(known: NodeSettings, flags: FlagValues<TargetFlags>): NodeSettings {
  const settings = { ...known, givenTarget: givenTargetFrom(flags) };
  if (!settings.appTargets) return settings;
  const given = { kubeconfig: flags.kubeconfig && absolute(flags.kubeconfig), context: flags.context };
  const apps = Object.entries(settings.appTargets).map(([app, own]) => [app, { ...own, ...overlayTarget(own, given) }]);
  return { ...settings, appTargets: Object.fromEntries(apps) };
}

function givenTargetFrom(flags: FlagValues<TargetFlags>): NodeSettings["givenTarget"] {
  const { "host-unit": hostUnit, "docker-host": dockerHost } = flags;
  if (hostUnit && !/^\w[\w:.@\\-]*$/.test(hostUnit)) {
    throw new UsageError(`--host-unit takes a unit's name, such as shop.service, not "${hostUnit}"`);
  }
  const given = Object.entries({ target: flags.target, hostUnit, dockerHost }).filter(
    ([, value]) => value !== undefined,
  );
  return given.length > 0 ? Object.fromEntries(given) : undefined;
}

export function targetAccessOf(
  { flags, env }: Invocation<TargetFlags>,
  dataDir: string,
  settings: NodeSettings,
): TargetAccess {
  const remember = (app: string, target: TargetSettings | undefined): void => {
    const saved = readSettings(dataDir) ?? DEFAULT_SETTINGS;
    // An app of the same name in a store that serves one command is another app.
    if (!isSamePlace(saved, settings) || Bun.deepEquals(saved.appTargets?.[app], target)) return;
    const { [app]: _before, ...others } = saved.appTargets ?? {};
    const appTargets = target ? { ...others, [app]: target } : others;
    const isFirstCluster = target && namesTarget(target) && !namesTarget(saved);
    saveSettings(dataDir, { ...saved, ...(isFirstCluster && target), appTargets });
  };
  return { settings: withTargetFlags(settings, flags), env, remember };
}

function absolute(paths: string): string {
  return paths
    .split(delimiter)
    .filter(Boolean)
    .map((path) => resolve(path))
    .join(delimiter);
}
