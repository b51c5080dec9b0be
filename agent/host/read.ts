import { closeSync, fstatSync, openSync, readdirSync, readFileSync, readSync, realpathSync, statSync } from "node:fs";
import { join, sep } from "node:path";
import { isLitter } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { GivenFile } from "../../core/format.ts";
import { LIMITS, overLimit } from "../../core/limits.ts";
import { decodeText } from "../../core/text.ts";
import { readablePath } from "./credentials.ts";
import { explainFileError } from "./system-error.ts";

/** Reads a file that the operator named; `-` is standard input. */
export function readGivenFile(path: string): GivenFile {
  try {
    const name = path === "-" ? "stdin" : path;
    const source = path === "-" ? 0 : readablePath(path);
    const stats = source === 0 ? fstatSync(0) : statSync(source);
    checkLimits(name, 1, stats.size);
    return { path: name, bytes: stats.isFile() ? readFileSync(source) : readStream(source, name) };
  } catch (error) {
    throw explainFileError(error, path);
  }
}

/** A pipe or a device tells no size, and may never end. */
function readStream(source: string | 0, name: string): Buffer {
  const descriptor = source === 0 ? 0 : openSync(source, "r");
  try {
    const chunk = Buffer.allocUnsafe(2 ** 16);
    const pieces: Buffer[] = [];
    for (let size = 0; ; ) {
      const count = readSync(descriptor, chunk);
      if (count === 0) return Buffer.concat(pieces);
      size += count;
      checkLimits(name, 1, size);
      pieces.push(Buffer.from(chunk.subarray(0, count)));
    }
  } finally {
    if (descriptor !== 0) closeSync(descriptor);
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
  let [entries, size] = [0, 0];
  const walk = (root: string, real: string, prefix: string, parents: readonly string[]): void => {
    for (const entry of readdirSync(real, { withFileTypes: true })) {
      const path = prefix + entry.name;
      if (isLitter(path)) continue;
      const target = entry.isSymbolicLink()
        ? followLink(join(real, entry.name), root, join(folder, path))
        : join(real, entry.name);
      const stats = statSync(target);
      if (stats.isFile()) size += stats.size;
      // Folders count too, since links to them multiply.
      checkLimits(folder, ++entries, size);
      if (stats.isDirectory() && !parents.includes(target)) walk(root, target, `${path}/`, [...parents, target]);
      if (stats.isFile()) files.set(path, readFileSync(target));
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

function checkLimits(file: string, entries: number, size: number): void {
  if (entries <= LIMITS.archiveFiles && size <= LIMITS.archiveBytes) return;
  const limit = size > LIMITS.archiveBytes ? "archiveBytes" : "archiveFiles";
  throw new InputError({ file, ...overLimit(limit, "It holds more than", "Check that this is the right path") });
}
