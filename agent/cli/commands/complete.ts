import { homedir } from "node:os";
import { oneLine } from "../../../core/wording.ts";
import { Network } from "../../net/network.ts";
import { openStore } from "../../store/open.ts";
import { type Command, defineCommand, type Invocation } from "../command.ts";
import { complete } from "../completion/complete.ts";
import { splitWords } from "../completion/words.ts";
import { readNodeSpec } from "../flags/agent.ts";

/** The prompt is frozen meanwhile. */
const STORE_TIMEOUT_MS = 2000;

export const command: Command = defineCommand({
  summary: 'Complete the command line on stdin, for the scripts of "agent completion"',
  description:
    'Prints "files", "folders" or "none"; then the start of the last word that stays; then WORD[<tab>HELP] lines.',
  hidden: true,
  arguments: "",
  flags: {},
  examples: ["agent __complete < line.txt"],
  async run(invocation) {
    const words = splitWords(await Bun.stdin.text()).slice(1);
    const { paths, lead, candidates } = await complete(words, (typed) =>
      Promise.race([appNames(invocation, typed).catch(() => []), Bun.sleep(STORE_TIMEOUT_MS).then(() => [])]),
    );
    const rows = candidates.map(({ word, help }) => (help ? `${word}\t${oneLine(help)}` : word));
    invocation.terminal.print(`${[paths ?? "none", lead ?? "", ...rows].join("\n")}\n`);
  },
});

/** Reads only the store that the node remembers, never one whose address is half typed. Nothing is changed. */
async function appNames(invocation: Invocation, typed: ReadonlyMap<string, string>): Promise<string[]> {
  const { env } = invocation;
  const flags = {
    "data-dir": typed.get("data-dir")?.replace(/^~(?=\/|$)/, env.HOME || homedir()) || env.AGENT_DATA_DIR || undefined,
    instance: typed.get("instance") || env.AGENT_INSTANCE || undefined,
  };
  const { dataDir, settings } = readNodeSpec({ ...invocation, flags });
  const store = await openStore({ ...settings, encryptionKeyFile: undefined }, dataDir, new Network(settings.network));
  return (await store.apps()).map(({ name }) => name);
}
