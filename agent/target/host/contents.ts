import { readHostPlan } from "../../../core/apollo/product/plan.ts";
import { digestFiles, type Files } from "../../../core/files.ts";
import type { TargetVersion } from "../target.ts";

export interface HostFile {
  bytes: Uint8Array;
  mode: number;
}

/** Folders that a service writes to. Each version has a link in their place, so that they outlive it. */
export const KEPT_FOLDERS: readonly string[] = ["var/data", "var/log", "var/run"];

const PRIVATE = 0o600;
const PLAIN = 0o644;
const EXECUTABLE = 0o755;

export function isKept(path: string): boolean {
  return KEPT_FOLDERS.some((folder) => `${path}/`.startsWith(`${folder}/`));
}

/** The release's files with the rendered ones, any of which may hold a secret, laid over them. */
export function contentsOf({ plan, releaseFiles, files }: TargetVersion): Map<string, HostFile> {
  const { executables, initScript } = readHostPlan(plan);
  const programs = new Set([...executables, initScript]);
  const contents = new Map<string, HostFile>();
  for (const [path, bytes] of releaseFiles)
    contents.set(path, { bytes, mode: programs.has(path) ? EXECUTABLE : PLAIN });
  for (const [path, bytes] of files) contents.set(path, { bytes, mode: PRIVATE });
  return contents;
}

export function runtimeFilesOf({ plan, files }: TargetVersion): Files {
  const { runtimeFiles } = readHostPlan(plan);
  return new Map([...files].filter(([path]) => runtimeFiles.includes(path)));
}

/** Equal for two versions if a service that was started as one need not restart to be the other. */
export function startupDigest({ plan, releaseFiles, files }: TargetVersion): string {
  const { runtimeFiles } = readHostPlan(plan);
  const all = [...releaseFiles, ...files];
  return digestFiles(
    new Map(all.map(([path, bytes]) => [path, runtimeFiles.includes(path) ? new Uint8Array() : bytes])),
  );
}
