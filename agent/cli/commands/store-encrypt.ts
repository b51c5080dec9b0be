import { encryptAll } from "../../store/encrypt-all.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Encrypt the versions already stored, or move them to a new key",
  description:
    "Brings the instance under the first key in the key file. If it is interrupted, run it again. Exits 1 if a file is damaged.",
  arguments: "",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent store encrypt --encryption-key-file /etc/longshore/key.txt"],
  async run(invocation) {
    const { flags, terminal } = invocation;
    const agent = await openAgent(invocation);
    const { blobs } = agent.store;
    const result = await encryptAll(blobs, terminal, agent.now());
    for (const key of result.damaged) {
      const remedy = "Restore it from a backup, and run this again";
      terminal.warn({
        file: `${blobs.location}/${key}`,
        problem: "The file is damaged, and was left as it is",
        remedy,
      });
    }
    const { encrypted, unchanged, recipient } = result;
    if (flags.output === "json") terminal.json(result);
    else terminal.print(`Files encrypted to ${recipient}: ${encrypted} now, ${unchanged} before\n`);
    return result.damaged.length > 0 ? 1 : 0;
  },
});
