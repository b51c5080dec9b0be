import { chmodSync, mkdirSync } from "node:fs";
import { dirname, resolve } from "node:path";
import { explainFileError } from "../host/system-error.ts";
import { replaceFile } from "../host/write.ts";

/** Makes a folder that a web server can enter, whatever the umask. One that exists is left as it is. */
export function makePublicFolder(path: string): void {
  try {
    const first = mkdirSync(resolve(path), { recursive: true });
    for (let made = resolve(path); first && made.startsWith(first); made = dirname(made)) chmodSync(made, 0o755);
  } catch (error) {
    throw explainFileError(error, path);
  }
}

export function replacePublicFile(path: string, content: Uint8Array): void {
  makePublicFolder(dirname(path));
  replaceFile(path, content, 0o644);
}
