import { remove } from "../../lifecycle/remove.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";

export const command: Command = defineCommand({
  summary: "Forget an app and delete its stored versions",
  description: "Its config and generated passwords go with them. Whatever is running is left alone.",
  arguments: "APP",
  flags: AGENT_FLAGS,
  examples: ["agent remove shop"],
  async run(invocation) {
    const agent = await openAgent(invocation);
    const app = await agent.store.app(invocation.args[0]);
    await remove(agent, app);
    invocation.terminal.print(`Removed ${app.name}\n`);
  },
});
