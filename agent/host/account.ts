import { existsSync, statSync } from "node:fs";
import { dirname } from "node:path";
import type { Owner } from "./owner.ts";
import { askProgram, runProgram } from "./program.ts";

export interface Account extends Owner {
  name: string;
  groups: number[];
}

export function findAccount(name: string): Account | undefined {
  return askProgram("id", "-u", name) === undefined ? undefined : accountOf(name);
}

/** Adds a system user that cannot log in, in a group of the same name. */
export function createAccount(name: string): Account {
  const group = askProgram("getent", "group", name) ? ["--gid", name] : ["--user-group"];
  const shell = ["/usr/sbin/nologin", "/sbin/nologin"].find((path) => existsSync(path)) ?? "/bin/false";
  runProgram("useradd", "--system", ...group, "--no-create-home", "--home-dir", "/nonexistent", "--shell", shell, name);
  return accountOf(name);
}

function accountOf(name: string): Account {
  const id = (option: string): string => runProgram("id", option, name);
  return { name, uid: Number(id("-u")), gid: Number(id("-g")), groups: id("-G").split(" ").map(Number) };
}

export const READ = 4;
export const EXECUTE = 1;

/** Whether a path's mode grants `rights`. Access control lists are not read, so a refusal is only a likely one. */
export function permits(account: Account, path: string, rights: number): boolean {
  const { uid, gid, mode } = statSync(path);
  const shift = uid === account.uid ? 6 : account.groups.includes(gid) ? 3 : 0;
  return ((mode >> shift) & rights) === rights;
}

/** The outermost folder above `path` that the account cannot pass through. */
export function closedFolderAbove(account: Account, path: string): string | undefined {
  const parent = dirname(path);
  if (parent === path) return undefined;
  return closedFolderAbove(account, parent) ?? (permits(account, parent, EXECUTE) ? undefined : parent);
}
