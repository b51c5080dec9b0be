import { rollback } from "../../lifecycle/rollback.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { deploying, TIMEOUT_FLAGS, timeoutFrom } from "../flags/target.ts";
import { showDeployed } from "../outcome.ts";
import { reported } from "../reported.ts";

export const command: Command = defineCommand({
  summary: "Deploy the version that ran before, exactly as it was stored",
  description: [
    "After a deploy that failed, it returns to the deployed version.",
    "A KOTS release must set allowRollback, and no rollback crosses a required release.",
  ].join("\n"),
  arguments: "[APP]",
  flags: {
    sequence: { value: "N", number: true, help: "The stored version to go back to" },
    ...TIMEOUT_FLAGS,
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent rollback", "agent rollback shop --sequence 2"],
  async run(invocation) {
    const { flags, args } = invocation;
    const options = { sequence: flags.sequence, timeoutMs: timeoutFrom(flags) };
    const agent = deploying(await openAgent(invocation));
    const app = await agent.store.app(args[0]);
    await reported(invocation, app.name, async () =>
      showDeployed(invocation, await rollback(agent, app, options), "Rolled back to"),
    );
  },
});
