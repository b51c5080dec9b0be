import { type AppStatus, appStatus } from "../../status/app-status.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openAgent } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "Show an app's state, its newest version, and how the last check of its upstream went",
  arguments: "[APP]",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent status", "agent status shop -o json"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const agent = await openAgent(invocation);
    const status = appStatus(agent, await agent.store.app(args[0]));
    if (flags.output === "json") terminal.json(status);
    else terminal.print(formatColumns(rowsOf(status)));
  },
});

function rowsOf({ app, state, sequence, latest, upstream, available, lastCheck }: AppStatus): string[][] {
  const time = (at: string | undefined): string => (at ? `${at.slice(0, 19)}Z` : "never on this node");
  const rows = [
    ["App:", app],
    ["State:", `${state} (${sequence === null ? "nothing is deployed" : `sequence ${sequence}`})`],
    ["Latest:", `${latest.version}, sequence ${latest.sequence} (${latest.status})`],
    latest.recalled !== undefined && ["Recalled:", latest.recalled],
    ["Upstream:", upstream],
    available !== null && ["Available:", available],
    ["Last check:", time(lastCheck?.at)],
    lastCheck?.error !== undefined && ["Last error:", `${lastCheck.error} (${lastCheck.failures} in a row)`],
    lastCheck?.error !== undefined && ["Last success:", time(lastCheck.succeededAt)],
  ];
  return rows.filter((row) => row !== false);
}
