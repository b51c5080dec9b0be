import { existsSync } from "node:fs";
import { basename, join, resolve } from "node:path";
import { packArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { digestFiles, type Files, sha256 } from "../../core/files.ts";
import { formatName } from "../../core/formats.ts";
import type { Reporter } from "../lifecycle/agent.ts";
import { readChannelFile } from "./folder.ts";
import {
  archivePath,
  type ChannelIndex,
  type ChannelRelease,
  formatIndex,
  INDEX_FILE,
  INDEX_FORMAT,
  MAX_ARCHIVE_BYTES,
  MAX_INDEX_BYTES,
  parseIndex,
} from "./index-file.ts";
import type { SigningKey } from "./keys.ts";
import { whileLocked } from "./lock.ts";
import { checkSignature, nameKeys, signersOf, signIndex } from "./trust.ts";
import { makePublicFolder, replacePublicFile } from "./write.ts";

export interface Publisher {
  folder: string;
  /** The new index is signed by exactly these. */
  keys: readonly SigningKey[];
  report: Pick<Reporter, "warn">;
}

export interface NewRelease {
  files: Files;
  version: string;
  required: boolean;
  notes: string | undefined;
  at: Date;
}

export interface Change {
  index: ChannelIndex;
  /** False if the channel already said all this. */
  changed: boolean;
}

/** Adds a release, making the channel if need be. The archive is in place before the index names it. */
export function publishRelease(publisher: Publisher, { files, version, required, notes, at }: NewRelease): Change {
  const { folder } = publisher;
  const archive = packArchive(files);
  const release: ChannelRelease = {
    version,
    publishedAt: at.toISOString(),
    digest: `sha256:${sha256(archive)}`,
    size: archive.length,
    contentDigest: digestFiles(files),
    required,
    notes,
  };
  const releaseFormat = formatName(files);
  const empty = emptyIndex(folder, releaseFormat);
  // A label or notes that no channel can take are refused before a folder is made.
  formatIndex({ ...empty, serial: 1, releases: [release] });
  makePublicFolder(folder);
  return whileLocked(folder, () => {
    const before = readIndex(publisher) ?? empty;
    if (before.releaseFormat !== releaseFormat) {
      const problem = `The channel holds ${before.releaseFormat} releases, and this is a ${releaseFormat} release`;
      throw new InputError({ file: folder, problem, remedy: "Publish it to a channel of its own" });
    }
    const published = before.releases.find((other) => other.version === version);
    if (published) refuseReplacement(folder, published, release);
    return writeIndex(publisher, before, published ? before.releases : [...before.releases, release], () => {
      // Publishing a version again mends its archive.
      if (published && published.digest !== release.digest) return;
      const path = join(folder, archivePath(release.digest));
      const present = readChannelFile(path, MAX_ARCHIVE_BYTES);
      if (!present || Buffer.compare(present, archive) !== 0) replacePublicFile(path, archive);
    });
  });
}

/** Recalls a version for a reason, or with none takes the recall back. */
export function recallRelease(publisher: Publisher, version: string, reason: string | undefined): Change {
  return amend(publisher, (releases) => {
    if (!releases.some((release) => release.version === version)) {
      const remedy = `Its latest versions are ${releases
        .slice(-10)
        .map((release) => release.version)
        .join(", ")}`;
      throw new InputError({ file: publisher.folder, problem: `The channel has no version ${version}`, remedy });
    }
    return releases.map((release) => (release.version === version ? { ...release, recalled: reason } : release));
  });
}

/** Changes nothing but who signs. */
export function signChannel(publisher: Publisher): Change {
  return amend(publisher, (releases) => releases);
}

function amend(publisher: Publisher, edit: (releases: ChannelRelease[]) => ChannelRelease[]): Change {
  const { folder } = publisher;
  const absent = (): InputError =>
    new InputError({
      file: folder,
      problem: `This is not a channel: it has no ${INDEX_FILE}`,
      remedy: "Check the path",
    });
  if (!existsSync(join(folder, INDEX_FILE))) throw absent();
  return whileLocked(folder, () => {
    const before = readIndex(publisher);
    if (!before) throw absent();
    return writeIndex(publisher, before, edit(before.releases));
  });
}

function emptyIndex(folder: string, releaseFormat: string): ChannelIndex {
  const name = basename(resolve(folder)).replace(/\p{C}/gu, "").slice(0, 64).trim() || "channel";
  return {
    formatVersion: INDEX_FORMAT,
    id: crypto.randomUUID(),
    name,
    serial: 0,
    releaseFormat,
    releases: [],
    signatures: [],
  };
}

/** The present index, if it is fit to build on: a new signature must not vouch for someone else's edit. */
function readIndex({ folder, keys }: Publisher): ChannelIndex | undefined {
  const file = join(folder, INDEX_FILE);
  const bytes = readChannelFile(file, MAX_INDEX_BYTES);
  if (!bytes) return undefined;
  const index = parseIndex(bytes, file);
  const signers = signersOf(index);
  if (signers.length > 0 && keys.length === 0) {
    const problem = `The channel is signed (by ${nameKeys(signers)}), so a change needs a key`;
    throw new InputError({ file, problem, remedy: "Give it with --key" });
  }
  for (const signer of signers) checkSignature(index, [signer], file);
  return index;
}

function writeIndex(
  publisher: Publisher,
  before: ChannelIndex,
  releases: ChannelRelease[],
  prepare?: () => void,
): Change {
  const index = signIndex({ ...before, serial: before.serial + 1, releases }, publisher.keys);
  const bytes = formatIndex(index);
  const substance = (of: ChannelIndex): string => JSON.stringify([of.releases, signersOf(of).sort()]);
  prepare?.();
  if (substance(index) === substance(before)) return { index: before, changed: false };
  replacePublicFile(join(publisher.folder, INDEX_FILE), bytes);
  warnOfSigners(publisher, before, index);
  return { index, changed: true };
}

function warnOfSigners({ folder: file, report }: Publisher, before: ChannelIndex, after: ChannelIndex): void {
  const dropped = signersOf(before).filter((signer) => !signersOf(after).includes(signer));
  if (dropped.length > 0) {
    report.warn({
      file,
      problem: `The channel is no longer signed by ${nameKeys(dropped)}: operators who pin no other key will refuse it`,
      remedy: 'If that is not meant, run "agent release sign" with every key. If the key is not yours, check the index',
    });
  } else if (before.serial > 0 && before.signatures.length === 0 && after.signatures.length > 0) {
    const problem = "The channel was not signed, and your key now vouches for every release in it";
    report.warn({ file, problem, remedy: "If it should have been signed already, check the index" });
  }
}

function refuseReplacement(file: string, published: ChannelRelease, again: ChannelRelease): void {
  const difference =
    (published.contentDigest !== again.contentDigest && "with other content") ||
    (again.required && !published.required && "as not required") ||
    (again.notes !== undefined && again.notes !== published.notes && "with other notes");
  if (!difference) return;
  throw new InputError({
    file,
    problem: `Version ${published.version} is already published ${difference}, and cannot be replaced`,
    remedy: 'Publish a new version. To withdraw this one, use "agent release recall"',
  });
}
