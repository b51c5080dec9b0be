import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS, SECRET_FLAGS } from "../flags/output.ts";
import { showUpstream } from "../show-upstream.ts";

export const command: Command = defineCommand({
  summary: "Show an app's upstream: its address, pin, trusted keys and credentials",
  arguments: "[APP]",
  flags: { ...SECRET_FLAGS, ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent upstream get", "agent upstream get shop -o json"],
  async run(invocation) {
    const app = await (await openAgent(invocation)).store.app(invocation.args[0]);
    await showUpstream(invocation, app, invocation.flags["show-secrets"] ?? false);
  },
});
