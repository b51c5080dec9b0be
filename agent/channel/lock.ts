import { Database } from "bun:sqlite";
import { closeSync, openSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../../core/errors.ts";
import { errorCode, explainFileError } from "../host/system-error.ts";

const WAIT_SECONDS = 60;

/**
 * Runs `work` while no other publisher can. SQLite is Bun's one way to a kernel file lock, which, unlike a marker file,
 * ends with a killed process. The file stays empty.
 */
export function whileLocked<T>(folder: string, work: () => T): T {
  const lock = takeLock(join(folder, ".lock"));
  try {
    return work();
  } finally {
    lock.close();
  }
}

function takeLock(file: string): Database {
  let lock: Database | undefined;
  try {
    // SQLite would open a file that it cannot write as read-only, and lock nothing.
    closeSync(openSync(file, "a"));
    lock = new Database(file);
    for (const step of [
      `PRAGMA busy_timeout = ${WAIT_SECONDS * 1000}`,
      "PRAGMA journal_mode = MEMORY",
      "BEGIN EXCLUSIVE",
    ])
      lock.run(step);
    return lock;
  } catch (error) {
    lock?.close();
    if (!errorCode(error)?.startsWith("SQLITE")) throw explainFileError(error, file);
    throw new InputError(
      errorCode(error) === "SQLITE_BUSY"
        ? {
            file,
            problem: `Another publisher has held the channel for ${WAIT_SECONDS} seconds`,
            remedy: "Try again when it has finished",
          }
        : {
            file,
            problem: `Cannot lock the channel: ${messageOf(error)}`,
            remedy: "Publish to a local folder, and copy that",
          },
    );
  }
}
