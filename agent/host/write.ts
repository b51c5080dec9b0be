import {
  chmodSync,
  closeSync,
  fchownSync,
  fsyncSync,
  linkSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  unlinkSync,
  writeFileSync,
} from "node:fs";
import { basename, dirname, join } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import { inFolder, type Owner } from "./owner.ts";
import { errorCode, explainFileError } from "./system-error.ts";

/** Ends the name of a file that is still being written, or whose writer was killed. */
export const PARTIAL_SUFFIX = ".partial";

export function makePrivateFolder(path: string): void {
  inFolder(path, true, () => {});
}

/** Replaces a file, private by default, so that a reader or a restart after a power cut finds the old or the new. */
export function replaceFile(path: string, content: Uint8Array | string, mode?: number): void {
  publish(path, content, (partial) => {
    if (mode !== undefined) chmodSync(partial, mode);
    renameSync(partial, path);
  });
}

/** Like `replaceFile`, but only if there is no such file: of racing writers, exactly one gets true. */
export function createFile(path: string, content: Uint8Array | string): boolean {
  let created = true;
  publish(path, content, (partial, target) => {
    try {
      linkSync(partial, target);
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
      created = false;
    }
  });
  return created;
}

/** Removes a file. Throws the system's own error, so that callers can tell an absent one. */
export function removeFile(path: string): void {
  inFolder(dirname(path), false, (folder) => unlinkSync(join(folder, basename(path))));
}

function publish(
  path: string,
  content: Uint8Array | string,
  putInPlace: (partial: string, target: string) => void,
): void {
  try {
    inFolder(dirname(path), true, (folder, owner) => {
      const target = join(folder, basename(path));
      const partial = `${target}.${crypto.randomUUID()}${PARTIAL_SUFFIX}`;
      try {
        syncAndClose(openSync(partial, "wx", 0o600), content, owner);
        putInPlace(partial, target);
      } finally {
        rmSync(partial, { force: true });
      }
      syncAndClose(openSync(folder, "r"));
    });
  } catch (error) {
    throw explainFileError(error, path);
  }
}

function syncAndClose(descriptor: number, content?: Uint8Array | string, owner?: Owner): void {
  try {
    if (owner) fchownSync(descriptor, owner.uid, owner.gid);
    if (content !== undefined) writeFileSync(descriptor, content);
    fsyncSync(descriptor);
  } finally {
    closeSync(descriptor);
  }
}

const LAYOUT_FOLDERS: readonly string[] = ["upstream", "base", "overlays", "rendered"];

/** Unpacks a version, private to its owner. A folder that already holds one may have edits, so it needs `overwrite`. */
export function writeVersionFolder(folder: string, files: Files, overwrite: boolean): void {
  try {
    makePrivateFolder(folder);
    const present = readdirSync(folder).filter((name) => LAYOUT_FOLDERS.includes(name));
    if (present.length > 0 && !overwrite) {
      const problem = `The folder already has ${present
        .sort()
        .map((name) => `${name}/`)
        .join(", ")}`;
      throw new InputError({
        file: folder,
        problem,
        remedy: "Choose another folder, or pass --overwrite to replace them",
      });
    }
    for (const name of present) inFolder(folder, false, (path) => rmSync(join(path, name), { recursive: true }));
    for (const [path, bytes] of files) writePrivateFile(join(folder, path), bytes);
  } catch (error) {
    throw explainFileError(error);
  }
}

function writePrivateFile(path: string, content: Uint8Array): void {
  inFolder(dirname(path), true, (folder, owner) => {
    if (owner) replaceFile(path, content);
    else writeFileSync(join(folder, basename(path)), content, { mode: 0o600 });
  });
}
