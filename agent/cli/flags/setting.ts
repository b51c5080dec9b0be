import type { NodeSettings } from "../../settings/node.ts";
import type { Flag, Flags } from "../command.ts";

/** A flag that sets a part of the node's settings, which `install` remembers. */
export interface SettingFlag extends Flag {
  /**
   * The settings that a value stands for.
   * @throws {UsageError} With words that follow the flag's name.
   */
  read(value: string | string[] | boolean): Partial<NodeSettings>;
  /** Any command, not only `install`, replaces the remembered value once the store works with the new one. */
  lasting?: true;
}

export type SettingFlags = Readonly<Record<string, SettingFlag>>;

/** Puts flags under a heading of their own in help. */
export function inGroup<const F extends Flags>(group: string, flags: F): F {
  return Object.fromEntries(Object.entries(flags).map(([name, flag]) => [name, { ...flag, group }])) as Flags as F;
}
