import { existsSync } from "node:fs";
import { join } from "node:path";

let credentialsFolder: string | undefined;

/** Names the folder where systemd puts its copies of files that the service's user cannot read. */
export function useCredentials(folder: string | undefined): void {
  credentialsFolder = folder;
}

/** The name comes from the path, so that a copy never stands in for another file. Installed units hold it. */
export function credentialName(path: string): string {
  return `file-${Bun.SHA256.hash(path, "hex").slice(0, 16)}`;
}

/** Where to read a file: in systemd's copy if there is one. */
export function readablePath(path: string): string {
  const copy = credentialsFolder && join(credentialsFolder, credentialName(path));
  return copy && existsSync(copy) ? copy : path;
}
