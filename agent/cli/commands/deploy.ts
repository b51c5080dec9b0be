import { deploy } from "../../lifecycle/deploy.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS, SEQUENCE_FLAGS } from "../flags/output.ts";
import { deploying, PREFLIGHT_FLAGS, TIMEOUT_FLAGS, timeoutFrom } from "../flags/target.ts";
import { showDeployed } from "../outcome.ts";
import { reported } from "../reported.ts";

export const command: Command = defineCommand({
  summary: "Deploy a stored version",
  description: [
    "A deploy that was cut off is finished first. A held or recalled version needs --sequence.",
    "The release's preflight checks run first, and a strict one that fails stops the deploy.",
    "The kubeconfig and its context are remembered for the app.",
  ].join("\n"),
  arguments: "[APP]",
  flags: { ...SEQUENCE_FLAGS, ...PREFLIGHT_FLAGS, ...TIMEOUT_FLAGS, ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent deploy", "agent deploy shop --sequence 3 --timeout 20m", "agent deploy shop --context production"],
  async run(invocation) {
    const { flags, args } = invocation;
    const options = {
      sequence: flags.sequence,
      timeoutMs: timeoutFrom(flags),
      skipPreflights: flags["skip-preflights"],
    };
    const agent = deploying(await openAgent(invocation));
    const app = await agent.store.app(args[0]);
    await reported(invocation, app.name, async () => showDeployed(invocation, await deploy(agent, app, options)));
  },
});
