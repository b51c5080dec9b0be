import { listVersion } from "../../lifecycle/listing.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "List an app's stored versions, oldest first",
  arguments: "[APP]",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent versions", "agent versions shop -o json"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const app = await (await openAgent(invocation)).store.app(args[0]);
    const versions = app.history.versions.map(listVersion);
    if (flags.output === "json") return terminal.json(versions);
    const isChecked = versions.some(({ preflight }) => preflight);
    const rows = versions.map(({ sequence, version, status, preflight, createdAt, createdBy, reason, recalled }) => [
      String(sequence),
      version,
      status,
      ...(isChecked ? [preflight?.state ?? "-"] : []),
      `${createdAt.slice(0, 19)}Z`,
      createdBy,
      (recalled === undefined ? reason : `recalled: ${recalled}\n${reason}`).replaceAll("\n", "; "),
    ]);
    const header = ["SEQUENCE", "VERSION", "STATUS", ...(isChecked ? ["PREFLIGHT"] : []), "CREATED", "BY", "REASON"];
    terminal.print(formatColumns([header, ...rows]));
  },
});
