import { statSync } from "node:fs";
import { basename } from "node:path";
import { isArchive, stripCommonFolder, unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import { formatName } from "../../core/formats.ts";
import { readFolder, readGivenFile } from "../host/read.ts";

/** The files of a release in a folder, a tarball or a single YAML file. */
export function readRelease(path: string): Files {
  const files = statSync(path, { throwIfNoEntry: false })?.isDirectory()
    ? readReleaseFolder(path)
    : readReleaseFile(path);
  if (files.size > 0) return files;
  throw new InputError({
    file: path,
    problem: "The release has no files",
    remedy: "Check the path, and that the copy has finished",
  });
}

export function isGone(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false }) === undefined;
}

/** What a chart's .helmignore names is not stored, and a change to it makes no version. */
function readReleaseFolder(path: string): Files {
  const files = readFolder(path);
  return keptByHelmignore(files) ?? files;
}

/** Undefined if the rules are broken, which rendering the chart reports. */
function keptByHelmignore(files: Files): Files | undefined {
  if (!files.has(".helmignore") || formatName(files) !== "helm") return files;
  const { withoutIgnored } = require("../../core/helm/ignore.ts") as typeof import("../../core/helm/ignore.ts");
  try {
    const kept = withoutIgnored(files, ".helmignore");
    return kept.has("Chart.yaml") ? kept : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function readReleaseFile(path: string): Files {
  const { bytes } = readGivenFile(path);
  if (basename(path) === "Chart.yaml") {
    throw new InputError({ file: path, problem: "This is only a part of a chart", remedy: "Give the chart's folder" });
  }
  if (/\.(ya?ml|json)$/i.test(path)) return new Map([[basename(path), bytes]]);
  if (isArchive(bytes)) return unpackRelease(bytes, path);
  throw new InputError({
    file: path,
    problem: "The file is not a tar or tar.gz archive",
    remedy: "Give the release as a folder, a tarball or a YAML file",
  });
}

export function unpackRelease(archive: Uint8Array, name: string): Files {
  const files = stripCommonFolder(unpackArchive(archive, name, { dropLitter: true }));
  // Helm uses every file of a packaged chart, so rules that would drop any must not reach the render.
  if (keptByHelmignore(files)?.size !== files.size) files.delete(".helmignore");
  return files;
}
