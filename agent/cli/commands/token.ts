import { InputError } from "../../../core/errors.ts";
import { apiToken, isTokenGiven, rotateApiToken, wasTokenOverridden } from "../../api/token.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, readNodeSpec } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { TOKEN_FLAGS } from "../flags/service.ts";

export const command: Command = defineCommand({
  summary: "Print the token of the console and the HTTP API",
  description: "Unless the settings give one, it is made on first use and kept in the data folder.",
  arguments: "",
  flags: {
    rotate: { help: "Make a new token. A running service refuses the old one at once" },
    ...OUTPUT_FLAGS,
    ...TOKEN_FLAGS,
    ...AGENT_FLAGS,
  },
  examples: ["agent token", "agent token --rotate"],
  async run(invocation) {
    const { flags, terminal } = invocation;
    const { dataDir, settings } = readNodeSpec(invocation);
    const generated = !isTokenGiven(settings);
    if (flags.rotate && !generated) {
      throw new InputError({
        problem: "The token comes from --api-token or --api-token-file, so the agent cannot replace it",
        remedy: 'Change it there, or go back to a generated one with: agent service install --api-token ""',
      });
    }
    const token = flags.rotate ? rotateApiToken(dataDir) : apiToken(dataDir, settings);
    if (generated && wasTokenOverridden(dataDir)) {
      terminal.warn({
        problem: "The service was last started with a token of its own, and does not take this one",
        remedy: "Use that token, or start the service without --api-token and --api-token-file",
      });
    }
    if (flags.output === "json") terminal.json({ token, generated });
    else terminal.print(`${token}\n`);
  },
});
