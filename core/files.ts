import { byKey } from "./compare.ts";

/** A tree of files held in memory: relative paths with forward slashes, to their bytes. */
export type Files = ReadonlyMap<string, Uint8Array>;

/** Reads files on demand, so that a large folder need not be loaded to use a part of it. `Files` is one. */
export interface FileSource {
  /** The bytes at a normalised path; undefined for a folder or nothing. */
  get(path: string): Uint8Array | undefined;
}

const YAML_ENDINGS = [".yaml", ".yml", ".YAML", ".YML"];

/**
 * Finds a YAML file that a format knows by name, with either ending and in the letter cases that Windows and macOS
 * take for the same. Gives `path` itself if that is there, or if nothing is.
 * @example spelledIn(files, "values.yaml") // "Values.yml"
 */
export function spelledIn(files: FileSource, path: string): string {
  if (files.get(path)) return path;
  const folder = path.slice(0, path.lastIndexOf("/") + 1);
  const stem = path.slice(folder.length, path.lastIndexOf("."));
  const stems = new Set([stem, stem.toLowerCase(), stem.charAt(0).toUpperCase() + stem.slice(1), stem.toUpperCase()]);
  const spellings = [...stems].flatMap((each) => YAML_ENDINGS.map((ending) => folder + each + ending));
  return spellings.find((each) => files.get(each)) ?? path;
}

/** The files under `folder`, with that prefix taken off. */
export function filesUnder(files: Files, folder: string): Map<string, Uint8Array> {
  const prefix = `${folder}/`;
  const found = new Map<string, Uint8Array>();
  for (const [path, bytes] of files) if (path.startsWith(prefix)) found.set(path.slice(prefix.length), bytes);
  return found;
}

/** Copies `files` into `tree` under `folder`. */
export function placeFiles(tree: Map<string, Uint8Array>, folder: string, files: Files): void {
  for (const [path, bytes] of files) tree.set(`${folder}/${path}`, bytes);
}

/** Entries ordered by path, the same on every host and locale. */
export function sortedFiles(files: Files): [string, Uint8Array][] {
  return [...files].sort(byKey);
}

/** SHA-256 in hex. */
export function sha256(content: Uint8Array | string): string {
  return Bun.CryptoHasher.hash("sha256", content, "hex");
}

/** A digest of paths and contents alone, so a folder and its tarball have the same one. */
export function digestFiles(files: Files): string {
  const hasher = new Bun.CryptoHasher("sha256");
  for (const [path, bytes] of sortedFiles(files)) hasher.update(`${path}\0${bytes.length}\0`).update(bytes);
  return `sha256:${hasher.digest("hex")}`;
}
