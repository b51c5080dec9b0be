import { describeProblem } from "../../../core/errors.ts";
import { formatCount } from "../../../core/wording.ts";
import { verifyStore } from "../../store/verify.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Check every app's history and archives",
  description: "It changes nothing, and exits 1 if anything is damaged.",
  arguments: "",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent store verify", "agent store verify -o json"],
  async run(invocation) {
    const { flags, terminal } = invocation;
    const { store, report } = await openAgent(invocation);
    const verdict = await verifyStore(store, report);
    if (flags.output === "json") terminal.json(verdict);
    else {
      if (verdict.apps.length === 0) terminal.print(`No app is stored in ${store.blobs.location}/${store.instance}\n`);
      for (const { name, versions, damage, notes } of verdict.apps) {
        terminal.print(
          `${name}: ${damage.length > 0 ? "damaged" : "sound"}, ${formatCount(versions, "version")} checked\n`,
        );
        for (const found of damage) terminal.print(`Damage: ${describeProblem(found)}\n`);
        for (const found of notes) terminal.print(`Note: ${describeProblem(found)}\n`);
      }
      for (const found of verdict.supportBundles ?? []) terminal.print(`Damage: ${describeProblem(found)}\n`);
    }
    return verdict.ok ? 0 : 1;
  },
});
