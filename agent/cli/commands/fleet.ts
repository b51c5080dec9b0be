import { type FleetNode, readFleet } from "../../status/fleet.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openBlobsToRead } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "List every node that reports to the store, with its apps' versions and states",
  description: "It covers every instance. It only reads, needs no encryption key, and remembers no flag.",
  arguments: "",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent fleet", "agent fleet -o json"],
  async run(invocation) {
    const { flags, terminal } = invocation;
    const blobs = await openBlobsToRead(invocation);
    const nodes = await readFleet(blobs, () => new Date(), terminal);
    if (flags.output === "json") return terminal.json(nodes);
    if (nodes.length === 0) return terminal.print(`No node has reported to ${blobs.location}\n`);
    const rows = nodes.flatMap(rowsOf).map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, " ")));
    terminal.print(formatColumns([["INSTANCE", "NODE", "APP", "VERSION", "STATE", "UPTIME", "REPORTED"], ...rows]));
  },
});

const UNREAD = { damaged: "damaged report", newer: "newer report: upgrade this agent", unreadable: "unreadable" };

function rowsOf({ instance, node, report, apps, uptimeSeconds, ageSeconds, stale }: FleetNode): string[][] {
  const reported = report === "ok" ? `${span(ageSeconds)} ago${stale ? " (stale)" : ""}` : UNREAD[report];
  const cells =
    apps.length > 0 ? apps.map(({ app, version, state }) => [app, version ?? "-", state]) : [["-", "-", "-"]];
  return cells.map((ofApp) => [instance, node, ...ofApp, span(uptimeSeconds), reported]);
}

function span(seconds: number | null): string {
  if (seconds === null) return "-";
  const [minutes, hours, days] = [Math.floor(seconds / 60), Math.floor(seconds / 3600), Math.floor(seconds / 86_400)];
  if (days > 0) return `${days}d${hours % 24}h`;
  if (hours > 0) return `${hours}h${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m` : `${seconds}s`;
}
