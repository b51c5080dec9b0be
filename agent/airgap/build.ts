import { packArchive } from "../../core/archive.ts";
import { InputError } from "../../core/errors.ts";
import { type Files, sha256 } from "../../core/files.ts";
import type { SigningKey } from "../channel/keys.ts";
import {
  type BundleContents,
  type BundleManifest,
  decodeManifest,
  encodeManifest,
  type ListedImage,
  type Omission,
} from "./format.ts";
import { ImagePuller, type PullContext } from "./pull-images.ts";
import { type BlobSource, writeBundle } from "./write.ts";

export interface BundlePlan extends Pick<BundleContents, "app" | "release" | "requires"> {
  files: Files;
  images: readonly string[];
  /** Makes it a delta. */
  since?: BundleManifest | undefined;
  keys: readonly SigningKey[];
}

/** Pulls a release's images and writes its bundle. The same plan and images give the same bytes. */
export async function buildBundle(
  path: string,
  { app, release, requires, files, images: names, since, keys }: BundlePlan,
  context: PullContext,
): Promise<{ manifest: BundleManifest; size: number }> {
  if (since && since.app !== app) {
    throw new InputError({
      problem: `The bundle given with --since is for the app "${since.app}", not "${app}"`,
      remedy: "Give an earlier bundle of this app, or the same --name as then",
    });
  }
  const packed = packArchive(files);
  const archive = { digest: `sha256:${sha256(packed)}`, size: packed.length };
  const base = since && { version: since.release.version, digest: since.digest };
  const head = { app, release, archive, requires, base };
  // A label or notes that no bundle can take are refused before any request.
  encodeManifest({ ...head, images: [], omitted: [] });
  const puller = new ImagePuller(context);
  const images = await puller.list([...new Set(names)].sort());
  const manifest = encodeManifest({ ...head, images, omitted: omissions(images, since?.images ?? []) }, keys);
  const source: BlobSource = (blob, use) => (blob.digest === archive.digest ? use([packed]) : puller.source(blob, use));
  const size = await writeBundle(path, manifest, source, context.report);
  return { manifest: decodeManifest(manifest, path, []), size };
}

/** A site that took the base has every blob of its images, whether the base held it or relied on it. */
function omissions(images: readonly ListedImage[], earlier: readonly ListedImage[]): Omission[] {
  const needed = new Set(images.flatMap(({ blobs }) => blobs.map(({ digest }) => digest)));
  const brought = new Map(earlier.flatMap(({ name, blobs }) => blobs.map(({ digest }) => [digest, name] as const)));
  return [...brought].filter(([digest]) => needed.has(digest)).map(([digest, image]) => ({ digest, image }));
}
