import { readFileSync, statSync } from "node:fs";
import { InputError } from "../../core/errors.ts";
import { errorCode, explainFileError } from "../host/system-error.ts";

/** A file of a channel folder, or undefined if it is absent. */
export function readChannelFile(path: string, maxBytes: number): Uint8Array | undefined {
  try {
    const stats = statSync(path);
    // Reading a pipe or a device might never end.
    if (!stats.isFile()) throw new InputError({ file: path, problem: "This is not a regular file" });
    if (stats.size <= maxBytes) return readFileSync(path);
    throw new InputError({ file: path, problem: `The file is larger than the limit of ${maxBytes} bytes` });
  } catch (error) {
    if (errorCode(error) === "ENOENT") return undefined;
    throw explainFileError(error, path);
  }
}
