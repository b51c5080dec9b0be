import { regenerate } from "../../lifecycle/config.ts";
import { appAndKeys } from "../app-argument.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { DEPLOY_FLAGS } from "../flags/target.ts";
import { runChange } from "../outcome.ts";

export const command: Command = defineCommand({
  summary: "Make new generated passwords or certificates",
  description:
    "KEY is a config item, a template file, or the YAML key that takes the value. With no KEY, all are made anew.\nA database that has saved the old password does not learn the new one.",
  arguments: "[APP] [KEY...]",
  flags: { ...DEPLOY_FLAGS, ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent config regenerate shop session_key", "agent config regenerate shop"],
  async run(invocation) {
    return runChange(
      invocation,
      () => openAgent(invocation),
      async (agent) => {
        const { app, keys } = await appAndKeys(agent.store, invocation.args);
        return regenerate(agent, app, keys);
      },
    );
  },
});
