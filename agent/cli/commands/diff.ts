import { formatChanges } from "../../../core/diff.ts";
import { diffVersions } from "../../lifecycle/diff.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS, SECRET_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Show what changed between two versions, object by object",
  arguments: "[APP]",
  flags: {
    from: { value: "N", number: true, help: "The older sequence (default: the one before --to)" },
    to: { value: "N", number: true, help: "The newer sequence (default: the latest)" },
    ...SECRET_FLAGS,
    ...OUTPUT_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent diff", "agent diff shop --from 0 --to 3"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const agent = await openAgent(invocation);
    const options = { from: flags.from, to: flags.to, showSecrets: flags["show-secrets"] ?? false };
    const diff = await diffVersions(agent, await agent.store.app(args[0]), options);
    if (flags.output === "json") terminal.json(diff);
    else if (diff.changes.length === 0) terminal.note(`No rendered changes in sequence ${diff.to}`);
    else terminal.print(formatChanges(diff.changes, { color: terminal.color }));
  },
});
