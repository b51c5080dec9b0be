import { InputError } from "../../core/errors.ts";
import type { Rule } from "./field-rules.ts";
import { BOOLEAN, DIGEST, faultIn, LABEL, LIST, matching, OPTIONAL_TEXT, upTo } from "./field-rules.ts";

export const INDEX_FILE = "channel.json";
export const INDEX_FORMAT = 1;
export const MAX_INDEX_BYTES = 16 * 2 ** 20;
export const MAX_ARCHIVE_BYTES = 2 ** 30;
const MAX_SIGNATURES = 16;

export interface ChannelRelease {
  version: string;
  publishedAt: string;
  /** Of the archive, which is named after it. */
  digest: string;
  size: number;
  /** Of the files in it, which outlasts a change of compressor. */
  contentDigest: string;
  required: boolean;
  notes?: string | undefined;
  /** The reason. */
  recalled?: string | undefined;
}

export interface Signature {
  /** PEM. */
  publicKey: string;
  signature: string;
}

export interface ChannelIndex {
  formatVersion: number;
  /** Random, and fixed for the channel's life. */
  id: string;
  name: string;
  serial: number;
  releaseFormat: string;
  /** Oldest first. */
  releases: ChannelRelease[];
  signatures: Signature[];
}

const INDEX_RULES: Record<keyof ChannelIndex, Rule> = {
  formatVersion: upTo(INDEX_FORMAT),
  id: matching("a UUID", /^[0-9a-f]{8}(-[0-9a-f]{4}){3}-[0-9a-f]{12}$/),
  name: LABEL,
  serial: upTo(Number.MAX_SAFE_INTEGER),
  releaseFormat: matching("the name of a format", /^[a-z][a-z0-9-]{0,31}$/),
  releases: LIST,
  signatures: [`a list of at most ${MAX_SIGNATURES}`, (list) => Array.isArray(list) && list.length <= MAX_SIGNATURES],
};

const RELEASE_RULES: Record<keyof ChannelRelease, Rule> = {
  version: LABEL,
  publishedAt: matching("a time in UTC", /^\d{4}-\d\d-\d\dT\d\d:\d\d:\d\d(\.\d{1,9})?Z$/),
  digest: DIGEST,
  size: upTo(MAX_ARCHIVE_BYTES),
  contentDigest: DIGEST,
  required: BOOLEAN,
  notes: OPTIONAL_TEXT,
  recalled: OPTIONAL_TEXT,
};

export const SIGNATURE_RULES: Record<keyof Signature, Rule> = {
  publicKey: matching("an Ed25519 key in PEM", /^-----BEGIN PUBLIC KEY-----\n[\w+/]{59}=\n-----END PUBLIC KEY-----\n$/),
  signature: matching("an Ed25519 signature in base64", /^[A-Za-z0-9+/]{86}==$/),
};

/** Where an archive is, from the channel's top. The index holds no paths, so it cannot point elsewhere. */
export function archivePath(digest: string): string {
  return `archives/${digest.replace("sha256:", "")}.tar.gz`;
}

/**
 * Reads an index, without checking its signatures. `file` is for errors.
 * @throws {InputError} If anything in it is missing, malformed or unknown.
 */
export function parseIndex(bytes: Uint8Array, file: string): ChannelIndex {
  const refuse = (fault: string): InputError =>
    new InputError({
      file,
      problem: `This is not a valid channel index: ${fault}`,
      remedy: 'Check the address, and that the file is as "agent release publish" wrote it',
    });
  if (bytes.length > MAX_INDEX_BYTES) throw refuse(`it is larger than the limit of ${MAX_INDEX_BYTES} bytes`);
  let parsed: unknown;
  try {
    parsed = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch {
    throw refuse(bytes.length === 0 ? "it is empty" : "it is not JSON, or is cut short");
  }
  const { formatVersion } = Object(parsed) as { formatVersion?: unknown };
  if (typeof formatVersion === "number" && formatVersion > INDEX_FORMAT) {
    const problem = `The channel has format ${formatVersion}, which is newer than this agent reads (${INDEX_FORMAT})`;
    throw new InputError({ file, problem, remedy: "Upgrade the agent" });
  }
  const fault = indexFault(parsed);
  if (fault) throw refuse(fault);
  return parsed as ChannelIndex;
}

/** @throws {InputError} If `parseIndex` would refuse the result. */
export function formatIndex(index: ChannelIndex): Uint8Array {
  const bytes = Buffer.from(`${JSON.stringify(index, null, 2)}\n`);
  const fault = bytes.length > MAX_INDEX_BYTES ? `its index would pass ${MAX_INDEX_BYTES} bytes` : indexFault(index);
  if (fault) throw new InputError({ problem: `The channel cannot take this change: ${fault}` });
  return bytes;
}

function indexFault(value: unknown): string | undefined {
  const fault = faultIn(value, INDEX_RULES, "");
  if (fault) return fault;
  const { releases, signatures } = value as ChannelIndex;
  const versions = new Set<string>();
  for (const [at, release] of releases.entries()) {
    const found = faultIn(release, RELEASE_RULES, `releases[${at}]`);
    if (found) return found;
    if (versions.has(release.version)) return `version ${release.version} is listed twice`;
    versions.add(release.version);
  }
  return signatures.map((signature, at) => faultIn(signature, SIGNATURE_RULES, `signatures[${at}]`)).find(Boolean);
}
