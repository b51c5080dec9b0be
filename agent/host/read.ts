import { readdirSync, readFileSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { isLitter } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { GivenFile } from "../../core/format.ts";
import { LIMITS } from "../../core/limits.ts";
import { decodeText } from "../../core/text.ts";
import { readablePath } from "./credentials.ts";
import { explainFileError } from "./system-error.ts";

/** Reads a file that the operator named; `-` is standard input. */
export function readGivenFile(path: string): GivenFile {
  try {
    return { path: path === "-" ? "stdin" : path, bytes: readFileSync(path === "-" ? 0 : readablePath(path)) };
  } catch (error) {
    throw explainFileError(error, path);
  }
}

/** A password or token from a file, without the line end and trailing blanks that editors and `echo` add. */
export function readSecretFile(path: string): string {
  return decodeText(readGivenFile(path).bytes, path).trimEnd();
}

/**
 * Reads a folder into memory, leaving out `.git` and what file managers drop.
 * @throws {InputError} If a link leads outside the folder: a release must not read the host.
 */
export function readFolder(folder: string): Map<string, Uint8Array> {
  const files = new Map<string, Uint8Array>();
  let size = 0;
  const walk = (root: string, real: string, prefix: string, parents: readonly string[]): void => {
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const path = prefix + entry.name;
      if (isLitter(path)) continue;
      const target = entry.isSymbolicLink()
        ? followLink(join(real, entry.name), root, join(folder, path))
        : join(real, entry.name);
      const stats = statSync(target);
      if (stats.isDirectory() && !parents.includes(target)) walk(root, target, `${path}/`, [...parents, target]);
      if (!stats.isFile()) continue;
      size += stats.size;
      checkLimits(folder, files.size + 1, size);
      files.set(path, readFileSync(target));
    }
  };
  try {
    const root = realpathSync(folder);
    walk(root, root, "", [root]);
  } catch (error) {
    throw explainFileError(error);
  }
  return files;
}

function followLink(link: string, root: string, file: string): string {
  const target = realpathSync(link);
  if (target === root || target.startsWith(root + sep)) return target;
  throw new InputError({
    file,
    problem: "The link points outside its folder",
    remedy: "Replace it with a copy of the file",
  });
}

function checkLimits(file: string, count: number, size: number): void {
  const remedy = "Check that this is the right folder";
  if (count > LIMITS.archiveFiles) {
    throw new InputError({ file, problem: `The folder passes the limit of ${LIMITS.archiveFiles} files`, remedy });
  }
  if (size > LIMITS.archiveBytes) {
    throw new InputError({ file, problem: `The folder passes the size limit of ${LIMITS.archiveBytes} bytes`, remedy });
  }
}
