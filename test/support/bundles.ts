import { readFileSync } from "node:fs";
import { join } from "node:path";
import { type BundleContents, encodeManifest } from "../../agent/airgap/format.ts";
import { writeBundle } from "../../agent/airgap/write.ts";
import type { SigningKey } from "../../agent/channel/keys.ts";
import { packArchive } from "../../core/archive.ts";
import { scratchFolder } from "./agent.ts";
import { digestOf, imageParts } from "./kots-airgap.ts";
import { configMapOf, deploymentOf } from "./shop.ts";

export interface TestBundle {
  app?: string;
  /** Each image's layers, by its name. The release runs each in a Deployment named by its place: d0, d1. */
  images?: Record<string, string[]>;
  files?: Record<string, string>;
  /** The whole release, in place of the sample and `files`. */
  release?: Record<string, string>;
  requires?: string[];
  key?: SigningKey;
  /** Makes it a delta that leaves out these layers of that version's image. */
  since?: { version: string; image: string; layers: string[] };
}

/** The bytes of a bundle from the project's own writer, with no registry to pull from. */
export async function bundleOf(
  version: string,
  { app = "shop", images = {}, files, release: given, requires = [], key, since }: TestBundle = {},
) {
  const blobs = new Map<string, Buffer>();
  const held = (content: string | Uint8Array) => {
    blobs.set(digestOf(content), Buffer.from(content));
    return { digest: digestOf(content), size: Buffer.byteLength(content) };
  };
  const release = Object.entries(
    given ?? {
      "settings.yaml": configMapOf("settings", `version: "${version}"`),
      ...Object.fromEntries(Object.keys(images).map((name, at) => [`d${at}.yaml`, deploymentOf(`d${at}`, name)])),
      ...files,
    },
  );
  const contents: BundleContents = {
    app,
    release: { version },
    archive: held(packArchive(new Map(release.map(([path, text]) => [path, Buffer.from(text)])))),
    requires: requires.map((version) => ({ version })),
    base: since && { version: since.version, digest: digestOf(since.version) },
    images: Object.entries(images).map(([name, layers]) => {
      const { manifest, config } = imageParts(layers);
      return {
        name,
        manifests: [{ ...held(manifest), mediaType: JSON.parse(manifest).mediaType }],
        blobs: [config, ...layers].map(held),
      };
    }),
    omitted: since?.layers.map((layer) => ({ digest: digestOf(layer), image: since.image })) ?? [],
  };
  const path = join(scratchFolder(), "bundle.airgap");
  await writeBundle(path, encodeManifest(contents, key && [key]), ({ digest }, use) => use([blobs.get(digest)]), {
    progress() {},
  });
  return readFileSync(path);
}

/** A copy with other text, of the same length, in place of the first `from`. */
export function alter(bytes: Buffer, from: string, to: string) {
  const copy = Buffer.from(bytes);
  copy.write(to, bytes.indexOf(from, 0, "latin1"), "latin1");
  return copy;
}
