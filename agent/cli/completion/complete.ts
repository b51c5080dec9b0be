import type { Command, Flag, Flags } from "../command.ts";
import { findCommand } from "../dispatch.ts";
import { AGENT_FLAGS } from "../flags/agent.ts";
import { LIMIT_FLAGS } from "../flags/limits.ts";
import { COMMANDS } from "../table.ts";
import { COMPLETION_SCRIPTS } from "./scripts.ts";

export interface Candidate {
  word: string;
  help?: string;
}

export interface Completion {
  candidates: Candidate[];
  /** What the shell should offer from the file system, besides. */
  paths?: "files" | "folders";
  /** The start of the word at the cursor that stays as it is, such as "--values=". */
  lead?: string;
}

/** Lists the installed apps, given the values of the flags typed so far. */
export type AppLister = (flags: ReadonlyMap<string, string>) => Promise<string[]>;

interface Typed {
  args: string[];
  values: Map<string, string>;
  /** The last word is this flag, which still lacks its value. */
  awaited?: Flag;
  /** There was a "--". */
  flagsEnded: boolean;
}

/** By the word that stands for an argument or a flag's value in help. */
const PATHS: Readonly<Record<string, Completion["paths"]>> = {
  DIR: "folders",
  FILE: "files",
  "FILE|json": "files",
  OLD: "files",
  RELEASE: "files",
  UPSTREAM: "files",
};

const HELP: Candidate = { word: "--help", help: "Show usage and examples" };
const VERSION: Candidate = { word: "--version", help: "Show the version" };

/** What the last of `words` could become. They follow the program's name. */
export async function complete(words: readonly string[], listApps: AppLister): Promise<Completion> {
  const current = words.at(-1) ?? "";
  const found = await possibilities(words.slice(words[0] === "help" ? 1 : 0, -1), current, listApps);
  const stem = current.slice(found.lead?.length);
  return { ...found, candidates: found.candidates.filter(({ word }) => word.startsWith(stem)) };
}

async function possibilities(before: readonly string[], current: string, listApps: AppLister): Promise<Completion> {
  const { name, rest } = findCommand(before);
  const command = name === undefined ? undefined : (await COMMANDS[name]?.())?.command;
  const flags: Flags = { ...(command?.flags ?? AGENT_FLAGS), ...LIMIT_FLAGS };
  const typed = readTyped(flags, command ? rest : before);
  if (typed.awaited) return flagValue(typed.awaited, "", current);

  if (current.startsWith("-") && !typed.flagsEnded) {
    const { flag, value } = readFlag(flags, current);
    if (flag && value !== undefined) return flagValue(flag, current.slice(0, current.length - value.length), value);
    if (!command) return { candidates: before.length === 0 ? [HELP, VERSION] : [HELP] };
    const unused = Object.entries(flags).filter(([key, { repeat }]) => repeat || !typed.values.has(key));
    return { candidates: [...unused.map(([key, { help }]) => ({ word: `--${key}`, help })), HELP] };
  }

  const subcommands = await commandsAfter(name === undefined ? typed.args : [...name.split(" "), ...typed.args]);
  if (!command) return { candidates: subcommands };
  const expected = argumentsAt(command, typed.args.length);
  const names = [
    ...(expected.includes("APP") ? await listApps(typed.values) : []),
    ...(expected.includes("SHELL") ? COMPLETION_SCRIPTS.keys() : []),
  ];
  return {
    candidates: [...subcommands, ...names.map((word) => ({ word }))],
    paths: expected.map((word) => PATHS[word]).find(Boolean),
  };
}

/** Unlike the parser, this passes over mistakes: the line is not finished. */
function readTyped(flags: Flags, words: readonly string[]): Typed {
  const typed: Typed = { args: [], values: new Map(), flagsEnded: false };
  for (let index = 0; index < words.length; index++) {
    const word = words[index] ?? "";
    if (typed.flagsEnded || !/^-./.test(word)) typed.args.push(word);
    else if (word === "--") typed.flagsEnded = true;
    else {
      const { name, flag, value } = readFlag(flags, word);
      const given = value ?? (flag?.value === undefined ? "true" : words[++index]);
      if (given === undefined) typed.awaited = flag;
      else if (name) typed.values.set(name, given);
    }
  }
  return typed;
}

function readFlag(flags: Flags, word: string): { name?: string; flag?: Flag; value?: string } {
  const [, long, value] = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? [];
  const [, short, attached] = /^-([^-])(?:=?(.+))?$/s.exec(word) ?? [];
  const [name, flag] =
    Object.entries(flags).find(([key, each]) => key === long || (short && each.short === short)) ?? [];
  return { name, flag, value: value ?? attached };
}

function flagValue({ value = "", choices }: Flag, lead: string, text: string): Completion {
  const words = choices ?? (value === "" ? ["true", "false"] : []);
  const key = value.endsWith("=FILE") ? /^[^=]*=/.exec(text)?.[0] : undefined;
  if (key) return { candidates: [], paths: "files", lead: lead + key };
  return { candidates: words.map((word) => ({ word })), paths: PATHS[value], lead };
}

/** The next word of each command whose name starts with `words`. */
async function commandsAfter(words: readonly string[]): Promise<Candidate[]> {
  const start = words.map((word) => `${word} `).join("");
  const helps = new Map<string, { summary?: string; below: string[] }>();
  for (const [name, load] of Object.entries(COMMANDS)) {
    if (!name.startsWith(start)) continue;
    const { command } = await load();
    if (command.hidden) continue;
    const [word = "", next] = name.slice(start.length).split(" ");
    const entry = helps.get(word) ?? { below: [] };
    if (next === undefined) entry.summary = command.summary;
    else entry.below.push(next);
    helps.set(word, entry);
  }
  return [...helps].map(([word, { summary, below }]) => ({ word, help: summary ?? below.join(", ") }));
}

/** What the argument at `position` may be. If an optional one is left out, the next takes its place. */
function argumentsAt(command: Command, position: number): string[] {
  const words = command.arguments.split(" ").filter(Boolean);
  const index = words.at(-1)?.includes("...") ? Math.min(position, words.length - 1) : position;
  return words.slice(index, index + (words[index]?.startsWith("[") ? 2 : 1)).map((word) => word.replace(/[[\].]/g, ""));
}
