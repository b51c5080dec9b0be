import { existsSync } from "node:fs";
import { homedir, hostname } from "node:os";
import { join, resolve } from "node:path";
import { setLimits } from "../../../core/limits.ts";
import { useCredentials } from "../../host/credentials.ts";
import type { Environment } from "../../host/environment.ts";
import { keepOwnerOf } from "../../host/owner.ts";
import type { Agent } from "../../lifecycle/agent.ts";
import { Network } from "../../net/network.ts";
import type { NodeSpec } from "../../service/node.ts";
import {
  DEFAULT_SETTINGS,
  describePlace,
  isSamePlace,
  type NodeSettings,
  readSettings,
  type StoreSettings,
  saveSettings,
} from "../../settings/node.ts";
import { joinStore, type Node, provedStore, setUpStore, storeOf } from "../../settings/set-up.ts";
import { overlayTarget } from "../../settings/target.ts";
import type { Blobs } from "../../store/blobs.ts";
import { localStoreFolder } from "../../store/open.ts";
import { isName, type Store } from "../../store/store.ts";
import { type Invocation, UsageError } from "../command.ts";
import { limitsFrom } from "./limits.ts";
import { NETWORK_FLAGS, withProxyVariables } from "./network.ts";
import { POLICY_FLAGS } from "./policy.ts";
import { REPORT_FLAGS } from "./report.ts";
import { SERVICE_FLAGS } from "./service.ts";
import { inGroup, type SettingFlags } from "./setting.ts";
import { STORE_FLAGS, storeFrom } from "./store.ts";
import { APP_TARGET_FLAGS, TARGET_FLAGS, targetAccessOf, withTargetFlags } from "./target.ts";

/** A new setting is a field of `NodeSettings` and a row here. */
const SETTING_FLAGS = {
  instance: {
    value: "NAME",
    help: "This installation's name in the store (default: default)",
    read: (name: string) => ({ instance: checkInstance(name) }),
  },
  "encryption-key-file": {
    value: "FILE",
    mayBeEmpty: true,
    lasting: true,
    help: "An age key that encrypts whatever holds secrets",
    read: (path: string) => ({ encryptionKeyFile: path ? resolve(path) : undefined }),
  },
  keep: {
    value: "N",
    help: "How many versions of each app to keep (default: 100)",
    read: (text: string) => ({ keep: parseKeep(text) }),
  },
  ...NETWORK_FLAGS,
  ...REPORT_FLAGS,
  ...TARGET_FLAGS,
} as const satisfies SettingFlags;

/** Where the agent keeps its state, and how it gets there. Every command that has state takes these. */
export const AGENT_FLAGS = inGroup("Store, network and cluster flags (install remembers them)", {
  "data-dir": {
    value: "DIR",
    help: "The state folder (default: /var/lib/longshore for root, else ~/.local/state/longshore)",
  },
  ...STORE_FLAGS,
  ...SETTING_FLAGS,
  ...APP_TARGET_FLAGS,
});

type AgentInvocation = Invocation<typeof AGENT_FLAGS>;

/** The agent for a command that works on apps which are already installed. */
export async function openAgent(invocation: AgentInvocation): Promise<Agent> {
  const { node, ownStore } = openNode(invocation);
  const { settings, lasting } = settingsFrom(invocation, node.remembered, ownStore);
  return agentOf(invocation, node, settings, await joinStore(node, settings, lasting));
}

/** The agent for `install`: its store is proved, and all the settings are remembered. */
export async function setUpAgent(invocation: AgentInvocation): Promise<Agent> {
  const { node, ownStore } = openNode(invocation);
  const { settings } = settingsFrom(invocation, node.remembered, ownStore);
  return agentOf(invocation, node, settings, await setUpStore(node, settings));
}

/** For a command that reads only what stays plain. It opens no key, and nothing is proved or remembered. */
export async function openBlobsToRead(invocation: AgentInvocation): Promise<Blobs> {
  const { node, ownStore } = openNode(invocation);
  const { settings } = settingsFrom(invocation, node.remembered, ownStore);
  return (await storeOf(node, { ...settings, encryptionKeyFile: undefined })).blobs;
}

/** For the service: the settings as they are now, with the flags laid over them. Nothing is proved or remembered. */
export function readNodeSpec(invocation: AgentInvocation): NodeSpec {
  const { node, ownStore } = openNode(invocation);
  const { settings } = settingsFrom(invocation, node.remembered, ownStore);
  const network = withProxyVariables(settings.network, invocation.env);
  return {
    dataDir: node.dataDir,
    settings: { ...withTargetFlags(settings, invocation.flags), network },
    actor: actorOf(invocation.env),
    env: invocation.env,
  };
}

export interface Move {
  /** On the store that the node remembers. */
  agent: Agent;
  /** The store that the flags name, proved. Undefined if it is the node's own already. */
  target: Store | undefined;
  /** The target in words, with no secret. */
  place: string;
  /** Makes the target the node's own store. */
  adopt(): void;
}

/** For `store migrate`, where the flags name the destination. `--object-store` names it afresh, inheriting nothing. */
export async function openMove(invocation: AgentInvocation): Promise<Move> {
  const { node } = openNode(invocation);
  const { remembered } = node;
  const inherits = invocation.flags["object-store"] === undefined && remembered.store.kind !== "local";
  const { settings } = settingsFrom(invocation, remembered, inherits ? remembered.store : undefined);
  const source = { ...remembered, network: { ...settings.network, ...remembered.network } };
  const agent = agentOf(invocation, node, source, await storeOf(node, source));
  return {
    agent,
    target: isSamePlace(remembered, settings) ? undefined : await provedStore(node, settings),
    place: describePlace(settings),
    adopt: () => saveSettings(node.dataDir, settings),
  };
}

/** `ownStore` is undefined on a node that has not used any store yet. */
function openNode({ flags, env, terminal }: AgentInvocation): { node: Node; ownStore: StoreSettings | undefined } {
  const dataDir = resolve(flags["data-dir"] ?? defaultDataDir(env));
  keepOwnerOf(dataDir);
  useCredentials(env.CREDENTIALS_DIRECTORY);
  const saved = readSettings(dataDir);
  const remembered = saved ?? DEFAULT_SETTINGS;
  const networkFor = ({ network }: NodeSettings): Network => new Network(withProxyVariables(network, env));
  return {
    node: { dataDir, remembered, report: terminal, networkFor },
    ownStore: saved || existsSync(localStoreFolder(dataDir)) ? remembered.store : undefined,
  };
}

/**
 * The remembered settings with the flags laid over them: all of them, and only the lasting ones.
 * Their limits come into force.
 * @throws {UsageError} Naming every flag at fault.
 */
function settingsFrom(
  invocation: AgentInvocation,
  remembered: NodeSettings,
  ownStore: StoreSettings | undefined,
): { settings: NodeSettings; lasting: NodeSettings } {
  const faults: string[] = [];
  let settings = { ...remembered, store: storeFrom(invocation, ownStore, faults) };
  let lasting = settings;
  for (const [name, flag] of Object.entries<SettingFlags[string]>({
    ...SETTING_FLAGS,
    ...SERVICE_FLAGS,
    ...POLICY_FLAGS,
  })) {
    const value = invocation.flags[name as keyof typeof SETTING_FLAGS];
    if (value === undefined) continue;
    try {
      const change = flag.read(value);
      settings = changed(settings, change);
      if (flag.lasting) lasting = changed(lasting, change);
    } catch (error) {
      if (!(error instanceof UsageError)) throw error;
      faults.push(`--${name} ${error.message}`);
    }
  }
  if (faults.length > 0) throw new UsageError(faults.join("\n  "));
  const limits = { ...remembered.limits, ...limitsFrom(invocation.flags) };
  setLimits(limits);
  return { settings: Object.keys(limits).length > 0 ? { ...settings, limits } : settings, lasting };
}

function changed(settings: NodeSettings, change: Partial<NodeSettings>): NodeSettings {
  return {
    ...settings,
    ...change,
    ...overlayTarget(settings, change),
    network: { ...settings.network, ...change.network },
  };
}

function agentOf(invocation: AgentInvocation, node: Node, settings: NodeSettings, store: Store): Agent {
  const { env, terminal } = invocation;
  return {
    store,
    network: node.networkFor(settings),
    target: targetAccessOf(invocation, node.dataDir, settings),
    dataDir: node.dataDir,
    keep: settings.keep,
    bucket: settings.store.kind === "external" ? settings.store : undefined,
    report: terminal,
    now: () => new Date(),
    actor: actorOf(env),
  };
}

function actorOf(env: Environment): string {
  return `${env.SUDO_USER ?? env.USER ?? env.LOGNAME ?? `uid ${process.getuid?.()}`}@${hostname()}`;
}

function checkInstance(name: string): string {
  if (isName(name)) return name;
  throw new UsageError(`takes up to 53 lower-case letters, digits, dots and hyphens, not "${name}"`);
}

function parseKeep(text: string): number {
  if (/^\d{1,15}$/.test(text) && Number(text) > 0) return Number(text);
  throw new UsageError(`takes a whole number from 1 up, not "${text}"`);
}

function defaultDataDir(env: Environment): string {
  if (process.getuid?.() === 0) return "/var/lib/longshore";
  return join(env.XDG_STATE_HOME || join(env.HOME || homedir(), ".local/state"), "longshore");
}
