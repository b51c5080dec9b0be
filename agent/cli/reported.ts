import type { Invocation } from "./command.ts";
import { type AGENT_FLAGS, readNodeSpec } from "./flags/agent.ts";

/** Does a command's work on an app, and then reports the outcome, good or bad, as the service would. */
export async function reported<T>(
  invocation: Invocation<typeof AGENT_FLAGS>,
  app: string,
  work: () => Promise<T>,
): Promise<T> {
  try {
    return await work();
  } finally {
    const { reportChange } = await import("../status/report-command.ts");
    // Read now, since a deploy remembers its cluster.
    const node = readNodeSpec(invocation);
    const target = { settings: node.settings, env: invocation.env };
    await reportChange(node, app, { report: invocation.terminal, target });
  }
}
