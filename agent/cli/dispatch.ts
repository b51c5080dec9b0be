import { InputError, messageOf } from "../../core/errors.ts";
import { setLimits } from "../../core/limits.ts";
import { nearest } from "../../core/suggest.ts";
import type { Environment } from "../host/environment.ts";
import { explainFileError } from "../host/system-error.ts";
import { UsageError } from "./command.ts";
import { LIMIT_FLAGS, limitsFrom } from "./flags/limits.ts";
import { parseCommandLine } from "./parse.ts";
import { COMMANDS } from "./table.ts";
import { Terminal } from "./terminal.ts";

/** Runs one command line and returns its exit code: 0 for success, 1 for a refusal or failure, 2 for wrong usage. */
export async function dispatch(argv: readonly string[], env: Environment): Promise<number> {
  const terminal = new Terminal(env);
  const words = argv[0] === "help" ? [...argv.slice(1), "--help"] : argv;
  const { name, rest } = findCommand(words);
  const load = name === undefined ? undefined : COMMANDS[name];
  try {
    if (name === undefined || !load) return await withoutCommand(words, terminal);
    const { command } = await load();
    if (asksForHelp(rest)) {
      terminal.print((await import("./help.ts")).commandHelp(name, command));
      return 0;
    }
    const line = parseCommandLine({ ...command, flags: { ...command.flags, ...LIMIT_FLAGS } }, rest, env);
    setLimits(limitsFrom(line.flags));
    return (await command.run({ ...line, env, terminal })) ?? 0;
  } catch (thrown) {
    const error = explainFileError(thrown);
    if (error instanceof UsageError) terminal.error(`${error.message}\n  See "agent ${name ? `${name} ` : ""}--help"`);
    else if (error instanceof InputError) terminal.error(error.message);
    else terminal.error(describeFault(error, env));
    return error instanceof UsageError ? 2 : 1;
  } finally {
    terminal.progress("");
  }
}

/** Flags such as `--data-dir DIR` may come before the command's name. */
export function findCommand(words: readonly string[]): { name?: string; rest: string[] } {
  for (const [index, word] of words.entries()) {
    const name = [`${word} ${words[index + 1]}`, word].find((candidate) => Object.hasOwn(COMMANDS, candidate));
    if (name) return { name, rest: words.toSpliced(index, name.split(" ").length) };
    if (!word.startsWith("-") && !/^-[^=]+$/.test(words[index - 1] ?? "")) break;
  }
  return { rest: [] };
}

function asksForHelp(words: readonly string[]): boolean {
  const flags = words.includes("--") ? words.slice(0, words.indexOf("--")) : words;
  return flags.includes("--help") || flags.includes("-h");
}

async function withoutCommand(words: readonly string[], terminal: Terminal): Promise<number> {
  const [first, second] = words.filter((word) => !word.startsWith("-"));
  const all = Object.keys(COMMANDS);
  const names = first === undefined ? all : all.filter((name) => name.startsWith(`${first} `));
  if (names.length === 0 || second !== undefined) {
    const given = names.length === 0 ? `${first}` : `${first} ${second}`;
    const inGroups = all.filter((name) => name.endsWith(` ${given}`));
    const near = nearest(given, names.length === 0 ? all.map((name) => name.replace(/ .*/, "")) : names);
    // One who types "list" wants the apps, not "support-bundle list".
    const guess = inGroups.length > 0 && given !== "list" ? inGroups.join('" or "') : near;
    throw new UsageError(`Unknown command "${given}"${guess ? `. Did you mean "${guess}"?` : ""}`);
  }
  const overview = await (await import("./help.ts")).overview(names);
  if (asksForHelp(words)) {
    terminal.print(overview);
    return 0;
  }
  const flag = words.find((word) => word.startsWith("-"));
  const guess = flag && nearest(flag, ["--help", "--version"]);
  if (flag)
    throw new UsageError(guess ? `Unknown flag ${flag}. Did you mean ${guess}?` : `A command is missing after ${flag}`);
  terminal.note(overview.trimEnd());
  return 2;
}

function describeFault(error: unknown, env: Environment): string {
  if (env.AGENT_DEBUG && error instanceof Error) return error.stack ?? error.message;
  return `${messageOf(error)}\n  This looks like a fault in the agent. Set AGENT_DEBUG=1 for details to report`;
}
