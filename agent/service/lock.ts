import { Database } from "bun:sqlite";
import { existsSync } from "node:fs";
import { join } from "node:path";
import { InputError, messageOf } from "../../core/errors.ts";
import { errorCode } from "../host/system-error.ts";
import { createFile } from "../host/write.ts";

/**
 * Claims the data folder for this service, and returns what releases it. The lock is the kernel's, so a crash leaves
 * none behind. SQLite is the runtime's only way to take one; the file stays empty.
 * @throws {InputError} If another service has it.
 */
export function lockDataFolder(dataDir: string): () => void {
  const file = join(dataDir, "service.lock");
  if (!existsSync(file)) createFile(file, "");
  try {
    const database = new Database(file, { readwrite: true });
    database.run("PRAGMA busy_timeout = 500; PRAGMA journal_mode = MEMORY; BEGIN EXCLUSIVE");
    return () => database.close();
  } catch (error) {
    if (errorCode(error) === "SQLITE_BUSY") {
      throw new InputError({
        file: dataDir,
        problem: 'Another "agent run" is already running on this data folder',
        remedy: "Stop it first, or use another --data-dir. Other commands work beside it",
      });
    }
    const remedy = "Check that this user can write it, or delete it while no service runs";
    throw new InputError({ file, problem: `The file cannot be locked: ${messageOf(error)}`, remedy });
  }
}
