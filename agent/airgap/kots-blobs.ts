import { InputError } from "../../core/errors.ts";
import type { Span } from "../../core/tar/read.ts";
import { isMap, listAt, stringAt, valueAt, type YamlValue } from "../../core/yaml/index.ts";
import { DigestCheck, isDigest } from "../registry/digest.ts";
import type { BlobRef, BundleImage, ImageManifest } from "./bundle.ts";
import { ASK_VENDOR } from "./kots-description.ts";
import { chunksOf, type ScratchTar } from "./kots-tar.ts";
import type { ScratchFile } from "./scratch.ts";

export const OCI_MANIFEST = "application/vnd.oci.image.manifest.v1+json";
const OCI_INDEX = "application/vnd.oci.image.index.v1+json";

/** A tar that keeps manifests and blobs under their digests. */
export interface Layout {
  tar: ScratchTar;
  pathOf(digest: string): string;
}

export function parseJson(bytes: Buffer, what: string, file: string): YamlValue {
  try {
    return JSON.parse(bytes.toString());
  } catch {
    throw new InputError({ file, problem: `${what} is not valid JSON`, remedy: ASK_VENDOR });
  }
}

/** The configs and layers of an unpacked bundle, each checked against its digest as it is found. */
export class KotsBlobs {
  readonly #spans = new Map<string, Span>();

  constructor(private readonly scratch: ScratchFile) {}

  holds(digest: string): boolean {
    return this.#spans.has(digest);
  }

  /** @throws {InputError} If there is a `digest`, and the content has another. */
  async add(span: Span, digest: string | undefined, subject: string): Promise<BlobRef> {
    if (digest !== undefined && this.#spans.get(digest)?.size === span.size) return { digest, size: span.size };
    const check = digest === undefined ? undefined : new DigestCheck(digest, subject);
    const hasher = new Bun.CryptoHasher("sha256");
    let count = 0;
    for (const chunk of chunksOf(this.scratch, span, true)) {
      if (check) check.add(chunk);
      else hasher.update(chunk);
      // Lets signals and timers in during a large layer.
      if (++count % 64 === 0) await new Promise(setImmediate);
    }
    check?.finish();
    const found = digest ?? `sha256:${hasher.digest("hex")}`;
    this.#spans.set(found, span);
    return { digest: found, size: span.size };
  }

  /** It is not hashed again: no other process can reach the scratch file. */
  open(digest: string): ReadableStream<Uint8Array> {
    const span = this.#spans.get(digest);
    if (!span) throw new InputError({ problem: `The bundle does not hold the blob ${digest}` });
    const chunks = chunksOf(this.scratch, span);
    return new ReadableStream({
      pull(controller): void {
        const { done, value } = chunks.next();
        if (done) controller.close();
        else controller.enqueue(value);
      },
    });
  }

  /** The image at `digest` with every architecture, byte for byte; or the digest of a part that the layout lacks. */
  async collect({ tar, pathOf }: Layout, name: string, digest: string): Promise<BundleImage | { lacks: string }> {
    const manifests = new Map<string, ImageManifest>();
    const blobs = new Map<string, BlobRef>();
    const refusal = (why: string): InputError =>
      new InputError({ file: tar.file, problem: `A manifest of the image ${name} ${why}`, remedy: ASK_VENDOR });
    const digestOf = (descriptor: YamlValue | undefined): string => {
      const text = stringAt(descriptor, "digest") ?? "";
      if (!isDigest(text)) throw refusal("lists a part without a valid digest");
      return text;
    };
    const visit = async (digest: string): Promise<string | undefined> => {
      if (manifests.has(digest)) return undefined;
      const bytes = tar.document(pathOf(digest));
      if (!bytes) return digest;
      const subject = `A manifest of the image ${name}`;
      const manifest = parseJson(bytes, subject, tar.file);
      if (!isMap(manifest) || manifest.schemaVersion !== 2)
        throw refusal("is not of schema 2 or OCI, which registries require");
      new DigestCheck(digest, subject).add(bytes).finish();
      const isIndex = Array.isArray(manifest.manifests);
      for (const child of listAt(manifest, "manifests")) {
        const lacks = await visit(digestOf(child));
        if (lacks) return lacks;
      }
      for (const part of isIndex ? [] : [manifest.config, ...listAt(manifest, "layers")]) {
        const blob = digestOf(part);
        const span = tar.members.get(pathOf(blob));
        // A foreign layer is fetched from its own address, and registries do not ask for it.
        if (!span && listAt(part, "urls").length > 0) continue;
        if (!span) return blob;
        blobs.set(blob, await this.add(span, blob, `A blob of the image ${name}`));
        if (valueAt(part, "size") !== span.size) throw refusal(`gives the wrong size for ${blob}`);
      }
      const mediaType = stringAt(manifest, "mediaType") ?? (isIndex ? OCI_INDEX : OCI_MANIFEST);
      manifests.set(digest, { digest, mediaType, bytes });
      return undefined;
    };
    const lacks = await visit(digest);
    return lacks ? { lacks } : { name, manifests: [...manifests.values()], blobs: [...blobs.values()] };
  }
}
