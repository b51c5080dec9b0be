import { formatColumns } from "./columns.ts";
import type { Command } from "./command.ts";
import { COMMANDS } from "./table.ts";

export async function overview(names: readonly string[]): Promise<string> {
  const rows = await Promise.all(
    names.map(async (name) => [`  ${name}`, (await COMMANDS[name]?.())?.command.summary ?? ""]),
  );
  return [
    "Longshore's agent keeps a vendor's app up to date, with your config and overlays carried forward.\n",
    "Usage: agent COMMAND [FLAGS]\n",
    `Commands:\n${formatColumns(rows)}`,
    "Examples:\n  agent install ./release --config-values config.yaml --overlay ./overlay\n  agent pull && agent diff\n",
    '"agent COMMAND --help" shows flags and examples; "agent --version" shows the version.\n',
  ].join("\n");
}

export function commandHelp(name: string, command: Command): string {
  const rows = Object.entries(command.flags).map(([flagName, { short, value, help }]) => [
    `  ${short ? `-${short}, ` : "    "}--${flagName}${value ? ` ${value}` : ""}`,
    help,
  ]);
  return [
    `${command.summary}.\n`,
    `Usage: ${["agent", name, command.arguments, rows.length > 0 ? "[FLAGS]" : ""].filter(Boolean).join(" ")}\n`,
    command.description && `${command.description}\n`,
    `Examples:\n${command.examples.map((example) => `  ${example}\n`).join("")}`,
    rows.length > 0 && `Flags (each also read from AGENT_<FLAG_NAME>):\n${formatColumns(rows)}`,
  ]
    .filter(Boolean)
    .join("\n");
}
