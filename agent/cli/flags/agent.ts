import { homedir, hostname } from "node:os";
import { join, resolve } from "node:path";
import type { Agent } from "../../lifecycle/agent.ts";
import { LocalBlobs } from "../../store/local.ts";
import { Store } from "../../store/store.ts";
import type { Environment, Flags, Invocation } from "../command.ts";

/** Where the agent keeps its state. Every command that has state takes these. */
export const AGENT_FLAGS = {
  "data-dir": {
    value: "DIR",
    help: "The state folder (default: /var/lib/longshore for root, else ~/.local/state/longshore)",
  },
} as const satisfies Flags;

export async function openAgent({ flags, env, terminal }: Invocation<typeof AGENT_FLAGS>): Promise<Agent> {
  const dataDir = resolve(flags["data-dir"] ?? defaultDataDir(env));
  return {
    store: new Store(new LocalBlobs(join(dataDir, "store")), "default"),
    report: terminal,
    now: () => new Date(),
    actor: `${env.SUDO_USER ?? env.USER ?? env.LOGNAME ?? `uid ${process.getuid?.()}`}@${hostname()}`,
  };
}

function defaultDataDir(env: Environment): string {
  if (process.getuid?.() === 0) return "/var/lib/longshore";
  return join(env.XDG_STATE_HOME || join(env.HOME || homedir(), ".local/state"), "longshore");
}
