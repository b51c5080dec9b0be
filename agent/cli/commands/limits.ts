import { describeLimit, LIMIT_NAMES, LIMIT_TABLE, LIMITS } from "../../../core/limits.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, readNodeSpec } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Show the limits on input that are in force, and the flag that changes each",
  description: 'Every command takes these flags. "install" and "service install" remember them.',
  arguments: "",
  flags: { ...OUTPUT_FLAGS, "data-dir": AGENT_FLAGS["data-dir"] },
  examples: ["agent limits", "agent limits --max-archive-size 2GiB -o json"],
  async run(invocation) {
    const { flags, terminal } = invocation;
    // Puts what the node remembers in force.
    readNodeSpec(invocation);
    const limits = LIMIT_NAMES.map((name) => ({ name, ...LIMIT_TABLE[name] }));
    if (flags.output === "json") {
      terminal.json(
        limits.map(({ name, flag, unit, initial }) => ({ flag, value: LIMITS[name], default: initial, unit })),
      );
      return;
    }
    const rows = limits.map(({ name, flag, help }) => [`--${flag}`, describeLimit(name), help]);
    terminal.print(formatColumns([["FLAG", "LIMIT", "BOUNDS"], ...rows]));
  },
});
