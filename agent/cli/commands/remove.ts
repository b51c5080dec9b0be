import { mayBeRunning, remove } from "../../lifecycle/remove.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { deploying, TIMEOUT_FLAGS, timeoutFrom } from "../flags/target.ts";

export const command: Command = defineCommand({
  summary: "Forget an app and delete its stored versions",
  description:
    "Its config and generated passwords go with them. Without --undeploy, whatever is running is left alone.",
  arguments: "APP",
  flags: {
    undeploy: { help: "First remove it from the cluster, sparing CRDs, volume claims and what is marked keep" },
    ...TIMEOUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent remove shop", "agent remove shop --undeploy"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const timeoutMs = timeoutFrom(flags);
    const agent = await openAgent(invocation);
    const app = await agent.store.app(args[0]);
    if (flags.undeploy) {
      const { undeployAndRemove } = await import("../../lifecycle/undeploy.ts");
      await undeployAndRemove(deploying(agent), app, { timeoutMs });
    } else await remove(agent, app);
    terminal.print(`${flags.undeploy && mayBeRunning(app) ? "Undeployed and removed" : "Removed"} ${app.name}\n`);
    if (!flags.undeploy && mayBeRunning(app))
      terminal.note("It keeps running: without --undeploy, nothing is removed from the cluster.");
  },
});
