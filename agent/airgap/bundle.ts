import type { Files } from "../../core/files.ts";
import type { ReleaseInfo } from "../../core/format.ts";

export interface BlobRef {
  /** `sha256:` and the hash. */
  digest: string;
  size: number;
}

/** An image manifest or index, byte for byte, so that its digest holds. */
export interface ImageManifest {
  digest: string;
  mediaType: string;
  bytes: Uint8Array;
}

export interface BundleImage {
  /** As the release writes it, with its tag or digest. */
  name: string;
  /** Each after those that it lists. The last is the image itself. */
  manifests: ImageManifest[];
  /** Its configs and layers, whether or not the bundle holds them. */
  blobs: BlobRef[];
}

/** An open air gap bundle, ours or KOTS's. */
export interface Bundle {
  /** The app that it is for, by the release's own name. */
  app: string;
  release: ReleaseInfo;
  /** Required releases that come before this one, oldest first. */
  requires: Pick<ReleaseInfo, "version" | "cursor">[];
  /** For a delta: the bundle whose blobs it leaves out. */
  base?: { version: string; digest: string } | undefined;
  /** A KOTS bundle's channel, which the license must have. */
  channelId?: string | undefined;
  /** The release's files, verified. */
  files: Files;
  images: BundleImage[];
  holds(digest: string): boolean;
  /** For a blob that a delta leaves out: an image of its base that had it, which may be in another repository. */
  broughtBy?(digest: string): string | undefined;
  /** A fresh stream of a blob that it holds, which fails before its last bytes if the content is not what the digest says. */
  openBlob(digest: string): ReadableStream<Uint8Array>;
  /** Removes any scratch files. */
  close(): void;
}
