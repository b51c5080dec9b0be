import { formatUptime } from "../../../core/health/uptime.ts";
import { type FleetNode, fleetOfExports, readFleet } from "../../status/fleet.ts";
import { formatColumns } from "../columns.ts";
import { type Command, defineCommand } from "../command.ts";
import { AGENT_FLAGS, openBlobsToRead } from "../flags/agent.ts";
import { OUTPUT_FLAGS } from "../flags/output.ts";

export const command: Command = defineCommand({
  summary: "List every node that reports to the store, with its apps' versions and states",
  description:
    "It covers every instance. It only reads, needs no encryption key, and remembers no flag.\n" +
    'Given files from "agent status --export", it lists their nodes instead, and needs no store.',
  arguments: "[FILE...]",
  flags: { ...OUTPUT_FLAGS, ...AGENT_FLAGS },
  examples: ["agent fleet", "agent fleet -o json", "agent fleet berlin.json lisbon.json"],
  async run(invocation) {
    const { flags, args, terminal } = invocation;
    const blobs = args.length === 0 ? await openBlobsToRead(invocation) : undefined;
    const nodes = blobs ? await readFleet(blobs, () => new Date(), terminal) : await readFiles(args);
    if (flags.output === "json") return terminal.json(nodes);
    if (blobs && nodes.length === 0) return terminal.print(`No node has reported to ${blobs.location}\n`);
    const rows = nodes.flatMap(rowsOf).map((row) => row.map((cell) => cell.replace(/\p{Cc}/gu, " ")));
    terminal.print(formatColumns([HEADINGS, ...rows]));
  },
});

async function readFiles(files: readonly string[]): Promise<FleetNode[]> {
  const { readExport } = await import("../../status/export.ts");
  return fleetOfExports(files.map(readExport), new Date());
}

const HEADINGS = ["INSTANCE", "NODE", "APP", "VERSION", "STATE", "UPTIME", "SERVICE", "REPORTED"];
const UNREAD = { damaged: "damaged report", newer: "newer report: upgrade this agent", unreadable: "unreadable" };

function rowsOf({ instance, node, report, apps, uptimeSeconds, ageSeconds, stale }: FleetNode): string[][] {
  const reported = report === "ok" ? `${span(ageSeconds)} ago${stale ? " (stale)" : ""}` : UNREAD[report];
  const cells = apps.map(({ app, version, state, uptime }) => [
    app,
    version ?? "-",
    state,
    typeof uptime === "number" ? formatUptime(uptime) : "-",
  ]);
  if (cells.length === 0) cells.push(["-", "-", "-", "-"]);
  return cells.map((ofApp) => [instance, node, ...ofApp, span(uptimeSeconds), reported]);
}

function span(seconds: number | null): string {
  if (seconds === null) return "-";
  const [minutes, hours, days] = [Math.floor(seconds / 60), Math.floor(seconds / 3600), Math.floor(seconds / 86_400)];
  if (days > 0) return `${days}d${hours % 24}h`;
  if (hours > 0) return `${hours}h${minutes % 60}m`;
  return minutes > 0 ? `${minutes}m` : `${seconds}s`;
}
