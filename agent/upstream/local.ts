import { lstatSync, readdirSync, type Stats, statSync } from "node:fs";
import { basename, join } from "node:path";
import { isArchive, stripCommonFolder, unpackArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { digestFiles, type Files } from "../../core/files.ts";
import { formatName } from "../../core/formats.ts";
import { chartFileOf } from "../../core/helm/layout.ts";
import { readFolder, readGivenFile } from "../host/read.ts";
import type { Upstream, UpstreamContext } from "./upstream.ts";

/** File times are coarse: a file that changed this recently may change again and keep its time. */
const SETTLE_MS = 2000;

/** A folder or file, which offers one release: whatever it holds now. */
export function open(path: string, context: UpstreamContext): Upstream {
  if (context.trustKeys.length > 0) {
    const remedy = 'Leave out --trust-key, or use a channel that "agent release publish --key" made';
    throw new InputError({ file: path, problem: "A plain folder or file has no signature to check", remedy });
  }
  let files: Files | undefined;
  return {
    async list(known) {
      if (context.current && isGone(path)) throw upstreamGone(path);
      const validator = fingerprint(path, context.now().getTime() - SETTLE_MS);
      if (validator !== undefined && validator === known?.validator) return known;
      files = readRelease(path);
      const digest = digestFiles(files);
      return { offers: [{ version: digest.slice("sha256:".length).slice(0, 12), digest }], validator };
    },
    fetch: async () => ({ files: files ?? readRelease(path), info: {} }),
  };
}

/** Likely on a new host, which has the history from the store but not the folder that it was installed from. */
function upstreamGone(path: string): InputError {
  return new InputError({
    file: path,
    problem: "No such file or folder: the app's upstream is not on this host",
    remedy:
      'Put the release at that path, or name another with "agent upstream set"; the stored versions are untouched',
  });
}

/** A digest of names, sizes and times, which reads no file. Undefined if it cannot be relied on. */
function fingerprint(root: string, settled: number): string | undefined {
  const hasher = new Bun.CryptoHasher("sha256");
  let newest = 0;
  const note = (path: string, { ino, size, mtimeMs, ctimeMs }: Stats): void => {
    newest = Math.max(newest, ctimeMs);
    hasher.update(`${path}\0${ino} ${size} ${mtimeMs} ${ctimeMs}\0`);
  };
  const walk = (path: string, stats: Stats): void => {
    note(path, stats);
    if (stats.isSymbolicLink()) note(path, statSync(path));
    if (!stats.isDirectory()) return;
    for (const name of readdirSync(path)) if (name !== ".git") walk(join(path, name), lstatSync(join(path, name)));
  };
  try {
    walk(root, statSync(root));
  } catch {
    // Reading the release says what is wrong.
    return undefined;
  }
  return newest < settled ? hasher.digest("hex") : undefined;
}

/** The files of a release in a folder, an archive or a single YAML file. */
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

function isGone(path: string): boolean {
  return statSync(path, { throwIfNoEntry: false }) === undefined;
}

/** What a chart's .helmignore names is not stored, and a change to it makes no version. */
function readReleaseFolder(path: string): Files {
  const files = unwrapped(readFolder(path));
  return keptByHelmignore(files) ?? files;
}

/** "Extract All" puts a release's folder inside another, where a chart would be taken for plain manifests. */
function unwrapped(files: Map<string, Uint8Array>): Map<string, Uint8Array> {
  let outer: string | undefined;
  for (let inner = files; ; ) {
    const next = stripCommonFolder(inner);
    if (next.size === 0 || next.keys().next().value === inner.keys().next().value) return files;
    outer ??= formatName(files);
    if (formatName(next) !== outer) return outer === "kots" ? next : files;
    inner = next;
  }
}

/** Undefined if the rules are broken, which rendering the chart reports. */
function keptByHelmignore(files: Files): Files | undefined {
  if (!files.has(".helmignore") || formatName(files) !== "helm") return files;
  const { withoutIgnored } = require("../../core/helm/ignore.ts") as typeof import("../../core/helm/ignore.ts");
  try {
    const kept = withoutIgnored(files, ".helmignore");
    return chartFileOf(kept) ? kept : undefined;
  } catch (error) {
    if (error instanceof InputError) return undefined;
    throw error;
  }
}

function readReleaseFile(path: string): Files {
  const { bytes } = readGivenFile(path);
  const alone = new Map([[basename(path), bytes]]);
  if (chartFileOf(alone)) {
    throw new InputError({ file: path, problem: "This is only a part of a chart", remedy: "Give the chart's folder" });
  }
  if (/\.(ya?ml|json)$/i.test(path)) return alone;
  if (isArchive(bytes)) return unpackRelease(bytes, path);
  throw new InputError({
    file: path,
    problem: "The file is not a tar, .tar.gz or zip archive",
    remedy: "Give the release as a folder, an archive or a YAML file",
  });
}

export function unpackRelease(archive: Uint8Array, name: string): Files {
  const files = unwrapped(stripCommonFolder(unpackArchive(archive, name, { dropLitter: true })));
  // Helm uses every file of a packaged chart, so rules that would drop any must not reach the render.
  if (keptByHelmignore(files)?.size !== files.size) files.delete(".helmignore");
  return files;
}
