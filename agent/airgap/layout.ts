import { BLOCK, padded } from "../../core/tar/header.ts";
import type { BlobRef } from "./bundle.ts";
import type { BundleContents } from "./format.ts";

export const MANIFEST_FILE = "bundle.json";
/** The two empty blocks that end a tar. */
export const END_BYTES = 2 * BLOCK;

export interface Member extends BlobRef {
  name: string;
  /** Of its content. Its header is the block before. */
  offset: number;
}

export interface Layout {
  archive: Member;
  /** Image manifests, then configs and layers, by digest. */
  blobs: Map<string, Member>;
  /** Of the whole file. */
  size: number;
}

/** Where everything in a bundle lies. It follows from the manifest, so no reader needs to trust or scan tar headers. */
export function layoutOf({ archive, images, omitted }: BundleContents, manifestBytes: number): Layout {
  let end = BLOCK + padded(manifestBytes);
  const place = (name: string, { digest, size }: BlobRef): Member => {
    const offset = end + BLOCK;
    end = offset + padded(size);
    return { name, digest, size, offset };
  };
  const first = place("release.tar.gz", archive);
  const absent = new Set(omitted.map(({ digest }) => digest));
  const held = images.flatMap((image) => image.blobs).filter(({ digest }) => !absent.has(digest));
  const blobs = new Map<string, Member>();
  for (const blob of [...images.flatMap((image) => image.manifests), ...held]) {
    if (!blobs.has(blob.digest)) blobs.set(blob.digest, place(`blobs/${blob.digest.replace(":", "/")}`, blob));
  }
  return { archive: first, blobs, size: end + END_BYTES };
}
