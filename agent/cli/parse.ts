import minimist from "minimist";
import { nearest } from "../../core/suggest.ts";
import type { Environment } from "../host/environment.ts";
import { type Command, type Flag, type Flags, type Invocation, UsageError } from "./command.ts";

/** Reads a command's flags from its arguments, else from `AGENT_<FLAG_NAME>`. */
export function parseCommandLine(
  command: Command,
  argv: readonly string[],
  env: Environment,
): Pick<Invocation, "flags" | "args"> {
  const names = Object.keys(command.flags);
  const parsed = minimist(joinValues(command.flags, argv), { string: ["_", ...names] });
  const flags: Record<string, unknown> = {};
  for (const [name, flag] of Object.entries(command.flags)) {
    const variable = variableOf(name);
    const given = parsed[name] as string | string[] | undefined;
    if (given !== undefined) flags[name] = convert(`--${name}`, flag, [given].flat());
    else if (env[variable]) flags[name] = convert(variable, flag, [env[variable]]);
  }
  checkCount(command.arguments, parsed._);
  return { flags: flags as Invocation["flags"], args: parsed._ };
}

export function variableOf(flag: string): string {
  return `AGENT_${flag.toUpperCase().replaceAll("-", "_")}`;
}

/** Rewrites each flag as `--name=value`, which leaves minimist no room to guess, and refuses unknown ones. */
function joinValues(flags: Flags, argv: readonly string[]): string[] {
  const joined: string[] = [];
  for (let index = 0; index < argv.length; index++) {
    const word = argv[index] ?? "";
    if (word === "--") return [...joined, ...argv.slice(index)];
    const match = /^--([^=]+)(?:=(.*))?$/s.exec(word) ?? /^-([^-])(?:=?(.+))?$/s.exec(word);
    if (!match) {
      joined.push(word);
      continue;
    }
    const [name, flag] = findFlag(flags, match[1] ?? "", word.startsWith("--"));
    const value = match[2] ?? (flag.value === undefined ? "true" : argv[++index]);
    if (value === undefined || (match[2] === undefined && /^--[a-z][a-z-]*(=|$)/.test(value))) {
      throw new UsageError(`--${name} needs a value: --${name} ${flag.value}`);
    }
    joined.push(`--${name}=${value}`);
  }
  return joined;
}

function findFlag(flags: Flags, given: string, long: boolean): [string, Flag] {
  const found = Object.entries(flags).find(([name, flag]) => given === (long ? name : flag.short));
  if (found) return found;
  const guess = long && nearest(given, [...Object.keys(flags), "help"]);
  throw new UsageError(`Unknown flag ${long ? "--" : "-"}${given}${guess ? `. Did you mean --${guess}?` : ""}`);
}

function convert(label: string, flag: Flag, values: string[]): unknown {
  if (flag.repeat) return values;
  const value = values.at(-1) ?? "";
  if (flag.value === undefined) {
    if (!/^(true|false|1|0|yes|no)$/i.test(value)) throw new UsageError(`${label} is true or false, not "${value}"`);
    return /^(true|1|yes)$/i.test(value);
  }
  if (value === "" && !flag.mayBeEmpty) throw new UsageError(`${label} needs a value`);
  if (flag.choices && !flag.choices.includes(value)) {
    throw new UsageError(`${label} is one of ${flag.choices.join(", ")}, not "${value}"`);
  }
  if (flag.number && !/^\d{1,15}$/.test(value)) throw new UsageError(`${label} takes a whole number, not "${value}"`);
  return flag.number ? Number(value) : value;
}

function checkCount(pattern: string, args: readonly string[]): void {
  const words = pattern.split(" ").filter(Boolean);
  const needed = words.filter((word) => !word.startsWith("["));
  if (args.length < needed.length) throw new UsageError(`${needed[args.length]} is missing`);
  if (args.length > words.length && !pattern.includes("..."))
    throw new UsageError(`Unexpected argument "${args[words.length]}"`);
}
