import { formatBytes } from "../../../core/wording.ts";
import { BundleStore } from "../../support/bundle-store.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";
import { bundleJson } from "../show-bundle.ts";

export const command: Command = defineCommand({
  summary: "List the stored support bundles, newest first",
  arguments: "[APP]",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent support-bundle list", "agent support-bundle list shop -o json"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const bundles = await new BundleStore((await openAgent(invocation)).store).list(args[0]);
    if (flags.output === "json") return terminal.json(bundles.map((bundle) => bundleJson(bundle)));
    if (bundles.length === 0) return terminal.print("No support bundle is stored\n");
    const rows = bundles.map(({ id, app = "-", createdAt, size, redactions }) => [
      id,
      app,
      createdAt,
      formatBytes(size),
      `${redactions.total}`,
    ]);
    terminal.print(formatColumns([["ID", "APP", "CREATED", "SIZE", "REDACTIONS"], ...rows]));
  },
});
