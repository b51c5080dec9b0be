import { digestFiles, type Files } from "./files.ts";
import type { Format, Release, ReleaseInfo } from "./format.ts";

/** Labels a release's files: by what its upstream says, else by what the files say, else by their digest. */
export function labelRelease(format: Format, files: Files, info: Partial<ReleaseInfo> = {}): Release {
  const own = format.describe(files);
  const version = info.version ?? own.version ?? digestFiles(files).slice("sha256:".length).slice(0, 12);
  return { ...info, files, version, notes: info.notes ?? own.notes };
}

/** The name that an app goes by if the operator gives none: its own, else the last part of where it came from. */
export function defaultAppName(format: Pick<Format, "describe">, files: Files, source: string): string {
  const last = source
    .replace(/\/+$/, "")
    .replace(/^.*\//, "")
    .replace(/(\.(tar|gz|tgz|zip|sls|ya?ml|json|airgap))+$/i, "");
  const slug = (format.describe(files).name ?? last).toLowerCase().replace(/[^a-z0-9]+/g, "-");
  return slug.slice(0, 53).replace(/^-+|-+$/g, "") || "app";
}
