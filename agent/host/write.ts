import {
  closeSync,
  fsyncSync,
  linkSync,
  mkdirSync,
  openSync,
  readdirSync,
  renameSync,
  rmSync,
  writeFileSync,
} from "node:fs";
import { dirname, join } from "node:path";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import { errorCode, explainFileError } from "./system-error.ts";

/** Ends the name of a file that is still being written, or whose writer was killed. */
export const PARTIAL_SUFFIX = ".partial";

export function makePrivateFolder(path: string): void {
  mkdirSync(path, { recursive: true, mode: 0o700 });
}

/** Replaces a private file so that a reader, or a restart after a power cut, finds the old content or the new. */
export function replaceFile(path: string, content: Uint8Array | string): void {
  publish(path, content, renameSync);
}

/** Like `replaceFile`, but only if there is no such file: of racing writers, exactly one gets true. */
export function createFile(path: string, content: Uint8Array | string): boolean {
  let created = true;
  publish(path, content, (partial) => {
    try {
      linkSync(partial, path);
    } catch (error) {
      if (errorCode(error) !== "EEXIST") throw error;
      created = false;
    }
  });
  return created;
}

function publish(
  path: string,
  content: Uint8Array | string,
  putInPlace: (partial: string, path: string) => void,
): void {
  const partial = `${path}.${crypto.randomUUID()}${PARTIAL_SUFFIX}`;
  try {
    makePrivateFolder(dirname(path));
    try {
      syncAndClose(openSync(partial, "wx", 0o600), content);
      putInPlace(partial, path);
    } finally {
      rmSync(partial, { force: true });
    }
    syncAndClose(openSync(dirname(path), "r"));
  } catch (error) {
    throw explainFileError(error, path);
  }
}

function syncAndClose(descriptor: number, content?: Uint8Array | string): void {
  try {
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
    for (const name of present) rmSync(join(folder, name), { recursive: true });
    for (const parent of new Set([...files.keys()].map(dirname))) makePrivateFolder(join(folder, parent));
    for (const [path, bytes] of files) writeFileSync(join(folder, path), bytes, { mode: 0o600 });
  } catch (error) {
    throw explainFileError(error);
  }
}
