import { byKey } from "../../core/compare.ts";
import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import type { ReleaseInfo } from "../../core/format.ts";
import {
  BOOLEAN,
  DIGEST,
  faultIn,
  LABEL,
  LIST,
  matching,
  OPTIONAL_TEXT,
  optional,
  type Rule,
  upTo,
} from "../channel/field-rules.ts";
import { MAX_ARCHIVE_BYTES, SIGNATURE_RULES, type Signature } from "../channel/index-file.ts";
import { type SigningKey, sign, verify } from "../channel/keys.ts";
import { nameKeys } from "../channel/trust.ts";
import type { Descriptor } from "../registry/client.ts";
import { isDigest } from "../registry/digest.ts";
import { isName } from "../store/store.ts";
import type { BlobRef, Bundle } from "./bundle.ts";

export const BUNDLE_FORMAT = 1;
export const MAX_MANIFEST_BYTES = 32 * 2 ** 20;
export const COPY_AGAIN = "Copy the bundle again from a good source";

/** Keeps a signature made for anything else, such as a channel's index, from passing as a bundle's. */
const PURPOSE = "longshore bundle\n";

export interface ListedImage {
  name: string;
  /** Each after those that it lists. */
  manifests: Descriptor[];
  blobs: BlobRef[];
}

/** A blob that a delta leaves out. */
export interface Omission {
  digest: string;
  /** An image that brought it to the site earlier. */
  image: string;
}

/** What a bundle says of itself, and what is signed. */
export interface BundleContents {
  app: string;
  release: Pick<ReleaseInfo, "version" | "notes" | "required" | "channelName" | "cursor">;
  /** The release's files, as a .tar.gz. */
  archive: BlobRef;
  requires: Bundle["requires"];
  base?: { version: string; digest: string } | undefined;
  images: ListedImage[];
  omitted: Omission[];
}

export interface BundleManifest extends BundleContents {
  formatVersion: number;
  /** Of all but itself and the signatures. It names the bundle, and shows damage where no key is pinned. */
  digest: string;
  signatures: Signature[];
}

const OBJECT: Rule = ["an object", (value) => typeof value === "object" && value !== null];
const IMAGE_NAME = matching("an image's name", /^[!-~]{1,1024}$/);
const ANY_DIGEST: Rule = ["a digest", (value) => typeof value === "string" && isDigest(value)];
const BLOB = {
  digest: ANY_DIGEST,
  size: ["a size in bytes", (size) => Number.isSafeInteger(size) && Number(size) >= 0],
} satisfies Record<string, Rule>;

const RULES = {
  top: {
    formatVersion: upTo(BUNDLE_FORMAT),
    app: ["an app's name", (name) => typeof name === "string" && isName(name)],
    release: OBJECT,
    archive: OBJECT,
    requires: LIST,
    base: optional(OBJECT),
    images: LIST,
    omitted: LIST,
    digest: DIGEST,
    signatures: ["a list of at most 16", (list) => Array.isArray(list) && list.length <= 16],
  },
  release: {
    version: LABEL,
    notes: OPTIONAL_TEXT,
    required: optional(BOOLEAN),
    channelName: optional(LABEL),
    cursor: optional(LABEL),
  },
  archive: { digest: DIGEST, size: upTo(MAX_ARCHIVE_BYTES) },
  requires: { version: LABEL, cursor: optional(LABEL) },
  base: { version: LABEL, digest: DIGEST },
  image: {
    name: IMAGE_NAME,
    manifests: ["a list that is not empty", (list) => Array.isArray(list) && list.length > 0],
    blobs: LIST,
  },
  manifest: { digest: ANY_DIGEST, size: upTo(4 * 2 ** 20), mediaType: matching("a media type", /^[!-~]{1,255}$/) },
  omitted: { digest: ANY_DIGEST, image: IMAGE_NAME },
} satisfies Record<string, Record<string, Rule>>;

/**
 * The bytes of bundle.json, signed by these keys.
 * @throws {InputError} If `decodeManifest` would refuse the result.
 */
export function encodeManifest(contents: BundleContents, keys: readonly SigningKey[] = []): Uint8Array {
  const signed = { formatVersion: BUNDLE_FORMAT, ...contents };
  const message = signedBytes(signed);
  const signatures = [...new Map(keys.map((key) => [key.publicKey, key]))]
    .sort(byKey)
    .map(([publicKey, key]) => ({ publicKey, signature: sign(message, key) }));
  const manifest: BundleManifest = { ...signed, digest: `sha256:${sha256(message)}`, signatures };
  const bytes = Buffer.from(`${JSON.stringify(manifest, null, 2)}\n`);
  const fault =
    bytes.length > MAX_MANIFEST_BYTES ? `its manifest would pass ${MAX_MANIFEST_BYTES} bytes` : faultOf(manifest);
  if (fault) throw new InputError({ problem: `The bundle cannot be made: ${fault}` });
  return bytes;
}

/**
 * Reads bundle.json. `file` is for errors.
 * @throws {InputError} If it is altered or in a newer format, or keys are pinned and none of them signed it.
 */
export function decodeManifest(bytes: Uint8Array, file: string, trustKeys: readonly string[]): BundleManifest {
  let parsed: unknown;
  try {
    parsed = JSON.parse(new TextDecoder("utf-8", { fatal: true }).decode(bytes));
  } catch {
    throw altered(file, "its manifest is not JSON");
  }
  const { formatVersion } = Object(parsed) as { formatVersion?: unknown };
  if (typeof formatVersion === "number" && formatVersion > BUNDLE_FORMAT) {
    const problem = `The bundle has format ${formatVersion}, which is newer than this agent reads (${BUNDLE_FORMAT})`;
    throw new InputError({ file, problem, remedy: "Upgrade the agent" });
  }
  const fault = faultOf(parsed);
  if (fault) throw altered(file, `in its manifest, ${fault}`);
  const manifest = parsed as BundleManifest;
  const { digest, signatures, ...signed } = manifest;
  const message = signedBytes(signed);
  if (digest !== `sha256:${sha256(message)}`) throw altered(file, "its manifest does not match its digest");
  if (trustKeys.length > 0) checkSignatures(message, signatures, trustKeys, file);
  return manifest;
}

export function altered(file: string, evidence: string): InputError {
  return new InputError({ file, problem: `The bundle was altered or damaged: ${evidence}`, remedy: COPY_AGAIN });
}

/** Canonical JSON (RFC 8785), so the file's layout does not matter. */
function signedBytes(signed: object): Uint8Array {
  const fields = new Set<string>();
  JSON.stringify(signed, (field, value: unknown) => {
    fields.add(field);
    return value;
  });
  return Buffer.from(PURPOSE + JSON.stringify(signed, [...fields].filter((field) => /^\D/.test(field)).sort()));
}

function checkSignatures(message: Uint8Array, signatures: Signature[], trusted: readonly string[], file: string): void {
  if (signatures.length === 0) {
    const remedy = 'Ask the vendor for one made with "agent release bundle --key"';
    throw new InputError({ file, problem: "The bundle is not signed, but a key is pinned for it", remedy });
  }
  const candidates = signatures.filter(({ publicKey }) => trusted.includes(publicKey));
  if (candidates.length === 0) {
    const signers = nameKeys(signatures.map(({ publicKey }) => publicKey));
    throw new InputError({
      file,
      problem: `The bundle is signed by another key (${signers}), not a trusted one (${nameKeys(trusted)})`,
      remedy: "If the vendor has changed keys, get the new one from them and pin it with --trust-key",
    });
  }
  if (!candidates.some(({ publicKey, signature }) => verify(message, signature, publicKey))) {
    throw altered(file, "its signature does not match");
  }
}

function faultOf(value: unknown): string | undefined {
  const top = faultIn(value, RULES.top, "");
  if (top) return top;
  const { release, archive, requires, base, images, omitted, signatures } = value as BundleManifest;
  const inEach = (list: readonly unknown[], rules: Record<string, Rule>, place: string): string | undefined =>
    list.map((item, at) => faultIn(item, rules, `${place}[${at}]`)).find(Boolean);
  const inImage = ({ manifests, blobs }: ListedImage, at: number): string | undefined =>
    inEach(manifests, RULES.manifest, `images[${at}].manifests`) ?? inEach(blobs, BLOB, `images[${at}].blobs`);
  return (
    faultIn(release, RULES.release, "release") ??
    faultIn(archive, RULES.archive, "archive") ??
    (base && faultIn(base, RULES.base, "base")) ??
    inEach(requires, RULES.requires, "requires") ??
    inEach(omitted, RULES.omitted, "omitted") ??
    inEach(signatures, SIGNATURE_RULES, "signatures") ??
    inEach(images, RULES.image, "images") ??
    images.map(inImage).find(Boolean) ??
    (omitted.length > 0 && !base ? "blobs are left out, but no base is named" : sizeFault(images))
  );
}

function sizeFault(images: readonly ListedImage[]): string | undefined {
  const sizes = new Map<string, number>();
  for (const { digest, size } of images.flatMap(({ manifests, blobs }) => [...manifests, ...blobs])) {
    if ((sizes.get(digest) ?? size) !== size) return `${digest} is listed with two sizes`;
    sizes.set(digest, size);
  }
  return undefined;
}
