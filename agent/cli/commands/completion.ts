import { type Command, defineCommand, UsageError } from "../command.ts";
import { COMPLETION_SCRIPTS } from "../completion/scripts.ts";

const SHELLS: string = [...COMPLETION_SCRIPTS.keys()].join(" or ");

export const command: Command = defineCommand({
  summary: `Print the completion script for ${SHELLS}`,
  description: "The script asks the agent at each Tab, so a saved one stays right after an upgrade.",
  arguments: "SHELL",
  flags: {},
  examples: [
    "agent completion bash > ~/.local/share/bash-completion/completions/agent",
    "agent completion zsh > /usr/local/share/zsh/site-functions/_agent",
  ],
  async run({ args: [shell = ""], terminal }) {
    const script = COMPLETION_SCRIPTS.get(shell);
    if (script === undefined) throw new UsageError(`SHELL is ${SHELLS}, not "${shell}"`);
    terminal.print(script);
  },
});
