import { formatColumns } from "./columns.ts";
import type { Command, Flag } from "./command.ts";
import { COMMANDS } from "./table.ts";

export async function overview(names: readonly string[]): Promise<string> {
  const loaded = await Promise.all(names.map(async (name) => ({ name, ...(await COMMANDS[name]?.()) })));
  const rows = loaded.flatMap(({ name, command }) => (command?.hidden ? [] : [[`  ${name}`, command?.summary ?? ""]]));
  return [
    "Longshore's agent keeps a vendor's app up to date, with your config and overlays carried forward.\n",
    "Usage: agent COMMAND [FLAGS]\n",
    `Commands:\n${formatColumns(rows)}`,
    "Examples:\n  agent install ./release --config-values config.yaml --overlay ./overlay\n  agent pull && agent diff\n",
    '"agent COMMAND --help" shows flags and examples; "agent --version" shows the version.\n',
  ].join("\n");
}

export function commandHelp(name: string, command: Command): string {
  const groups = [...Map.groupBy(Object.entries(command.flags), ([, flag]) => flag.group)];
  return [
    `${command.summary}.\n`,
    `Usage: ${["agent", name, command.arguments, groups.length > 0 ? "[FLAGS]" : ""].filter(Boolean).join(" ")}\n`,
    command.description && `${command.description}\n`,
    `Examples:\n${command.examples.map((example) => `  ${example}\n`).join("")}`,
    ...groups.map(([group = "Flags", flags]) => `${group}:\n${formatColumns(flags.map(flagRow))}`),
    groups.length > 0 && 'Each flag is also read from AGENT_<FLAG_NAME>. "agent limits" lists the --max-* flags.\n',
  ]
    .filter(Boolean)
    .join("\n");
}

function flagRow([name, { short, value, help }]: [string, Flag]): string[] {
  return [`  ${short ? `-${short}, ` : "    "}--${name}${value ? ` ${value}` : ""}`, help];
}
