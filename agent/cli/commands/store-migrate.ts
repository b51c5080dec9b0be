import { formatCount } from "../../../core/wording.ts";
import { Migration } from "../../store/migrate.ts";
import { type Command, defineCommand, UsageError } from "../command.ts";
import { AGENT_FLAGS, openMove } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Move this node's apps to the store that the flags name",
  description: "The source is the store that the node remembers, and is left in place. If interrupted, run it again.",
  arguments: "",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: [
    "agent store migrate --object-store=external --object-store-bucket-name=apps --object-store-access-key-id=ID --object-store-secret-access-key-file=secret.txt",
    "agent store migrate --object-store=local",
  ],
  async run(invocation) {
    const { flags, terminal } = invocation;
    const { agent, target, place, adopt } = await openMove(invocation);
    if (!target && flags["object-store"] === undefined)
      throw new UsageError("Name the destination with --object-store");
    const migration = target && new Migration(agent.store, target, terminal);
    if (migration) {
      await migration.run();
      adopt();
      // A command that started before the switch may have written to the source since the last pass.
      await migration.catchUp();
    }

    const { copied = 0, damaged = [] } = migration ?? {};
    if (flags.output === "json") terminal.json({ moved: target !== undefined, destination: place, copied, damaged });
    else if (!target) terminal.print(`This node already uses ${place}\n`);
    else {
      terminal.print(`Copied ${formatCount(copied, "archive")} to ${place}, which this node now uses\n`);
      terminal.note(`The old copy is still in ${agent.store.blobs.location}/${agent.store.instance}`);
    }
    if (damaged.length === 0) return 0;
    const names = damaged.map(({ app, sequence }) => `${app} sequence ${sequence}`).join(", ");
    terminal.error(`Everything has moved but for these damaged archives: ${names}`);
    return 1;
  },
});
