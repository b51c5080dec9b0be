import type { Environment } from "../host/environment.ts";
import type { Terminal } from "./terminal.ts";

/** The command line is wrong. It exits 2, before anything is done. */
export class UsageError extends Error {}

export interface Flag {
  help: string;
  /** The word that stands for its value in help, such as "FILE". A flag without one is a switch. */
  value?: string;
  short?: string;
  /** It may be given several times. */
  repeat?: true;
  /** Its value is a whole number. */
  number?: true;
  choices?: readonly string[];
  /** An empty value is meaningful, not a slip. */
  mayBeEmpty?: true;
  /** The heading under which help shows it, apart from the command's own flags. */
  group?: string;
}

export type Flags = Readonly<Record<string, Flag>>;

type FlagValue<F extends Flag> = F extends { repeat: true }
  ? string[]
  : F extends { number: true }
    ? number
    : F extends { choices: readonly (infer Choice)[] }
      ? Choice
      : F extends { value: string }
        ? string
        : boolean;

/** A flag that was given neither on the command line nor in the environment is undefined. */
export type FlagValues<F extends Flags> = { readonly [Name in keyof F]?: FlagValue<F[Name]> };

export interface Invocation<F extends Flags = Flags> {
  flags: FlagValues<F>;
  args: string[];
  env: Environment;
  terminal: Terminal;
}

export interface Command<F extends Flags = Flags> {
  /** One line, for the list of commands. */
  summary: string;
  description?: string;
  /** Left out of the list of commands. */
  hidden?: true;
  /** Such as "[APP] DIR" or "[KEY=VALUE...]". The count of arguments is checked against it. */
  arguments: string;
  flags: F;
  /** Whole command lines. */
  examples: readonly string[];
  /** Resolves to the exit code, or to nothing for 0. */
  // biome-ignore lint/suspicious/noConfusingVoidType: most commands return nothing
  run(invocation: Invocation<F>): Promise<number | void>;
}

/** Gives `run` the types of the flags. */
export function defineCommand<const F extends Flags>(command: Command<F>): Command {
  return command as unknown as Command;
}

/** The value of a flag that the command cannot do without. */
export function required<T>(value: T | undefined, flag: string): T {
  if (value === undefined) throw new UsageError(`${flag} is required`);
  return value;
}
