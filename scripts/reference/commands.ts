/** The command reference. A flag that many commands share is described once. */
import type { Command, Flag } from "../../agent/cli/command.ts";
import { COMMANDS } from "../../agent/cli/table.ts";
import { anchor, code, plain, table } from "./markdown.ts";

const INTRODUCTION = `Results go to stdout, and progress and warnings to stderr. Exit 0 is success, 1 a refusal or failure, and 2 wrong usage.
\`APP\` may be left out when there is only one. Each flag is also read from \`AGENT_<FLAG_NAME>\`, such as \`AGENT_DATA_DIR\`, and a switch takes \`=false\`.
A flag marked … may be repeated. \`agent COMMAND --help\` shows the same text with all of that command's flags.
Every command also takes the \`--max-*\` flags that raise a [limit](limits.md).`;

const COMMON = "Common flags";
/** How many commands must have an ungrouped flag for it to count as common. */
const COMMON_FROM = 4;

interface Row {
  name: string;
  flag: Flag;
  /** The same for flags that read the same. */
  key: string;
}

export async function commandsPage(): Promise<string[]> {
  const loaded = await Promise.all(Object.entries(COMMANDS).map(async ([name, load]) => ({ name, ...(await load()) })));
  const commands = loaded.filter(({ command }) => !command.hidden);
  const shared = sharedFlags(commands.flatMap(({ command }) => rowsOf(command)));
  return [
    "# Commands",
    INTRODUCTION,
    commands.map(({ name }) => `[${name}](#${anchor(name)})`).join(" · "),
    ...commands.flatMap(({ name, command }) => section(name, command, shared)),
    ...[...shared].flatMap(([heading, rows]) => [`## ${heading}`, flagTable(rows)]),
  ];
}

function rowsOf(command: Command): Row[] {
  return Object.entries(command.flags).map(([name, flag]) => ({
    name,
    flag,
    key: JSON.stringify([name, flag.value, flag.help, flag.group]),
  }));
}

/** By heading, the flags that get a section at the page's end. Under one heading, a name has one meaning. */
function sharedFlags(all: readonly Row[]): Map<string, Row[]> {
  const shared = new Map<string, Row[]>();
  for (const [row, ...others] of Map.groupBy(all, ({ key }) => key).values()) {
    if (!row || others.length + 1 < (row.flag.group ? 2 : COMMON_FROM)) continue;
    const heading = row.flag.group ?? COMMON;
    const rows = shared.get(heading) ?? [];
    if (!rows.some(({ name }) => name === row.name)) shared.set(heading, [...rows, row]);
  }
  return shared;
}

function section(name: string, command: Command, shared: ReadonlyMap<string, readonly Row[]>): string[] {
  const rows = rowsOf(command);
  const sharedKeys = new Set([...shared.values()].flat().map(({ key }) => key));
  const own = rows.filter(({ key }) => !sharedKeys.has(key));
  const links = [...shared].flatMap(([heading, members]) => {
    const taken = members.filter((member) => rows.some(({ key }) => key === member.key));
    const names = taken.length < members.length ? `: ${taken.map((row) => code(`--${row.name}`)).join(", ")}` : "";
    return taken.length > 0 ? [`- [${heading}](#${anchor(heading)})${names}`] : [];
  });
  return [
    `## ${name}`,
    `${code(`agent ${name} ${command.arguments}`.trim())}: ${plain(command.summary)}.`,
    plain(command.description ?? ""),
    ["```sh", ...command.examples, "```"].join("\n"),
    own.length > 0 ? flagTable(own) : "",
    links.join("\n"),
  ];
}

function flagTable(rows: readonly Row[]): string {
  const cells = rows.map(({ name, flag: { short, value, repeat, help } }) => [
    `${short ? `${code(`-${short}`)}, ` : ""}${code(`--${name}${value ? ` ${value}` : ""}`)}${repeat ? " …" : ""}`,
    plain(help),
  ]);
  return table(["Flag", "Meaning"], cells);
}
