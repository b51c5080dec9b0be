import {
  closeSync,
  constants,
  fchownSync,
  fstatSync,
  lstatSync,
  mkdirSync,
  openSync,
  readdirSync,
  type Stats,
} from "node:fs";
import { join, relative, resolve, sep } from "node:path";
import { InputError } from "../../core/errors.ts";
import { errorCode, explainFileError } from "./system-error.ts";

export interface Owner {
  uid: number;
  gid: number;
}

const { O_RDONLY, O_DIRECTORY, O_NOFOLLOW, O_NONBLOCK } = constants;

const dataFolders: Set<string> = new Set();

/** From now on, whatever root creates under this folder belongs to the folder's owner. */
export function keepOwnerOf(dataDir: string): void {
  if (process.geteuid?.() === 0 && process.platform === "linux") dataFolders.add(resolve(dataDir));
}

/**
 * Runs `action` in a folder, which `create` first makes, private, if it is absent. `action` must reach the folder by
 * the path it is given, and give new files to `owner` if there is one.
 *
 * Another user's data folder can change under root's feet. So each step down is opened without following links, and
 * the path given leads through the open descriptor, which no renaming can redirect.
 */
export function inFolder<T>(folder: string, create: boolean, action: (path: string, owner?: Owner) => T): T {
  const top = openForeignDataFolder(resolve(folder));
  if (!top) {
    if (create) mkdirSync(folder, { recursive: true, mode: 0o700 });
    return action(folder);
  }
  let { descriptor, path } = top;
  try {
    for (const step of relative(path, folder).split(sep).filter(Boolean)) {
      path = join(path, step);
      const parent = descriptor;
      descriptor = stepDown(join(pathOf(parent), step), path, create ? top.owner : undefined);
      closeSync(parent);
    }
    return action(pathOf(descriptor), top.owner);
  } catch (error) {
    // The descriptor's path would mean nothing to the operator.
    if (error instanceof Error && "path" in error) error.path = path;
    throw error;
  } finally {
    closeSync(descriptor);
  }
}

function openForeignDataFolder(folder: string): { descriptor: number; path: string; owner: Owner } | undefined {
  for (const path of dataFolders) {
    if (folder !== path && !folder.startsWith(path + sep)) continue;
    if (!lstatSync(path, { throwIfNoEntry: false })) continue;
    const descriptor = openSync(path, O_RDONLY | O_DIRECTORY);
    const { uid, gid } = fstatSync(descriptor);
    if (uid !== 0) return { descriptor, path, owner: { uid, gid } };
    closeSync(descriptor);
  }
  return undefined;
}

function stepDown(path: string, shownAs: string, creator: Owner | undefined): number {
  const isNew = creator !== undefined && makeFolder(path);
  if (lstatSync(path).isSymbolicLink()) {
    throw new InputError({
      file: shownAs,
      problem: "This is a link in another user's data folder, and root does not write through it",
      remedy: "Replace it with a folder or a mount, or run the command as that user",
    });
  }
  const descriptor = openSync(path, O_RDONLY | O_DIRECTORY | O_NOFOLLOW);
  // An empty folder of root's is what a command leaves if it is killed between the two calls.
  const isStray = (): boolean => fstatSync(descriptor).uid === 0 && readdirSync(pathOf(descriptor)).length === 0;
  if (creator && (isNew || isStray())) fchownSync(descriptor, creator.uid, creator.gid);
  return descriptor;
}

function makeFolder(path: string): boolean {
  try {
    mkdirSync(path, { mode: 0o700 });
    return true;
  } catch (error) {
    if (errorCode(error) === "EEXIST") return false;
    throw error;
  }
}

function pathOf(descriptor: number): string {
  return `/proc/self/fd/${descriptor}`;
}

/** Gives a folder and all in it to `owner`, but nothing that a link in it leads to. */
export function handOver(folder: string, owner: Owner): void {
  try {
    give(openSync(folder, O_RDONLY | O_DIRECTORY), owner);
  } catch (error) {
    throw explainFileError(error, folder);
  }
}

function give(descriptor: number, owner: Owner, parent?: Stats): void {
  try {
    const stats = fstatSync(descriptor);
    if (stats.isDirectory()) {
      for (const entry of readdirSync(pathOf(descriptor), { withFileTypes: true })) {
        const child =
          entry.isFile() || entry.isDirectory() ? openIfStill(join(pathOf(descriptor), entry.name)) : undefined;
        if (child !== undefined) give(child, owner, stats);
      }
    } else if (stats.nlink > 1 && stats.uid !== parent?.uid) {
      // A hard link to somebody else's file.
      return;
    }
    if (stats.uid !== owner.uid || stats.gid !== owner.gid) fchownSync(descriptor, owner.uid, owner.gid);
  } finally {
    closeSync(descriptor);
  }
}

/** A running service may have removed the entry, or put a link in its place. */
function openIfStill(path: string): number | undefined {
  try {
    return openSync(path, O_RDONLY | O_NOFOLLOW | O_NONBLOCK);
  } catch (error) {
    if (errorCode(error) === "ENOENT" || errorCode(error) === "ELOOP") return undefined;
    throw error;
  }
}
