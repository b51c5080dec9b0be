import { statSync } from "node:fs";
import { basename } from "node:path";
import { isArchive, stripCommonFolder, unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import type { Files } from "../../core/files.ts";
import { readFolder, readGivenFile } from "../host/read.ts";

/** The files of a release in a folder, a tarball or a single YAML file. */
export function readRelease(path: string): Files {
  const files = statSync(path, { throwIfNoEntry: false })?.isDirectory() ? readFolder(path) : readReleaseFile(path);
  if (files.size > 0) return files;
  throw new InputError({
    file: path,
    problem: "The release has no files",
    remedy: "Check the path, and that the copy has finished",
  });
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
  return stripCommonFolder(unpackArchive(archive, name, { dropLitter: true }));
}
