import type { BundleContents } from "../../agent/airgap/format.ts";
import { generateKeyPair, readPrivateKey } from "../../agent/channel/keys.ts";
import { packArchive } from "../../core/archive.ts";
import { sha256 } from "../../core/files.ts";

export const RELEASE_FILES = new Map([["a.yaml", Buffer.from("apiVersion: v1\nkind: Service\nmetadata: {name: a}\n")]]);

export const newKey = () => readPrivateKey({ path: "key", bytes: Buffer.from(generateKeyPair().privateKey) });

/** What a bundle says of images with these layers, and the bytes for each digest. */
export function contentsOf(layersOfImages: Uint8Array[][]) {
  const bytes = new Map<string, Uint8Array>();
  const keep = (content: Uint8Array) => {
    const digest = `sha256:${sha256(content)}`;
    bytes.set(digest, content);
    return { digest, size: content.length };
  };
  const images = layersOfImages.map((layers, at) => {
    const blobs = layers.map(keep);
    const manifest = keep(Buffer.from(JSON.stringify({ layers: blobs })));
    return { name: `acme/image-${at}:1`, manifests: [{ ...manifest, mediaType: "application/json" }], blobs };
  });
  const contents: BundleContents = {
    app: "shop",
    release: { version: "1.2.0", notes: "Größer" },
    archive: keep(packArchive(RELEASE_FILES)),
    requires: [{ version: "1.1.0" }],
    images,
    omitted: [],
  };
  return { contents, bytes };
}
