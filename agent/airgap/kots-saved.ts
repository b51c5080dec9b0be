import { posix } from "node:path";
import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import { parseImage } from "../../core/images.ts";
import type { Span } from "../../core/tar/read.ts";
import { listAt, stringAt } from "../../core/yaml/index.ts";
import { isDigest } from "../registry/digest.ts";
import type { BlobRef, BundleImage } from "./bundle.ts";
import { type KotsBlobs, OCI_MANIFEST, parseJson } from "./kots-blobs.ts";
import { ASK_VENDOR } from "./kots-description.ts";
import { compressionOf, type ScratchTar } from "./kots-tar.ts";

/**
 * One image of the `docker-archive` format: the output of `docker save`, at a path that spells the image's name.
 * The tar's own manifest is kept if it has a whole one. Otherwise one is made, which has a new digest.
 * @throws {InputError} If it is damaged, or is pinned to a digest that cannot be kept.
 */
export async function readSavedImage(
  bundle: ScratchTar,
  path: string,
  span: Span,
  blobs: KotsBlobs,
): Promise<BundleImage> {
  const name = nameAt(path);
  const reference = parseImage(name);
  if (!reference) throw refusal(bundle, `The path ${JSON.stringify(path)} does not spell an image's name and tag`);
  const tar = await bundle.inner(path, span);
  const pinned = reference.digest;
  const own = pinned ?? indexedDigest(tar);
  const layout = { tar, pathOf: (digest: string): string => `blobs/${digest.replace(":", "/")}` };
  const kept = own === undefined ? undefined : await blobs.collect(layout, name, own);
  if (kept && !("lacks" in kept)) return kept;
  const made = await makeImage(tar, name, blobs);
  if (pinned === undefined || made.manifests[0]?.digest === pinned) return made;
  throw new InputError({
    file: bundle.file,
    problem: `The image ${name} is pinned to a digest that this bundle cannot keep`,
    detail:
      "It was saved without the manifest or the layers that the digest names, so no pod could pull it by that digest",
    remedy: 'Ask the vendor for a bundle in the "docker" format, or for a release that names this image by a tag',
  });
}

/** From `images/ANY/NAME…/TAG` or `images/ANY/NAME…/sha256/HEX`. */
function nameAt(path: string): string {
  const rest = path.split("/").slice(2).join("/");
  const [, repository, hex] = /^(.+)\/sha256\/([\da-f]{64})$/.exec(rest) ?? [];
  if (repository) return `${repository}@sha256:${hex}`;
  return rest.includes("/") ? `${posix.dirname(rest)}:${posix.basename(rest)}` : "";
}

/** Docker 25 and later add an OCI layout, whose index lists the image once for each of its tags. */
function indexedDigest(tar: ScratchTar): string | undefined {
  const index = tar.document("index.json");
  const listed = index ? listAt(parseJson(index, "index.json", tar.file), "manifests") : [];
  const [digest, ...others] = new Set(listed.map((entry) => stringAt(entry, "digest")));
  return digest && isDigest(digest) && others.length === 0 ? digest : undefined;
}

/** An OCI manifest, since Docker's own has no type for uncompressed layers that every runtime takes. */
async function makeImage(tar: ScratchTar, name: string, blobs: KotsBlobs): Promise<BundleImage> {
  const lacking = (path: string): InputError => refusal(tar, `The saved image ${name} lacks ${path}`);
  const json = (path: string): ReturnType<typeof parseJson> => {
    const bytes = tar.document(path);
    if (!bytes) throw lacking(path);
    return parseJson(bytes, path, tar.file);
  };
  const saved = listAt(json("manifest.json"));
  if (saved.length !== 1) throw refusal(tar, `The tar holds ${saved.length} images, where one is expected`);
  const configPath = posix.normalize(stringAt(saved, 0, "Config") ?? "");
  const diffIds = listAt(json(configPath), "rootfs", "diff_ids");
  const paths = listAt(saved, 0, "Layers").map((path) => posix.normalize(String(path)));
  if (paths.length !== diffIds.length)
    throw refusal(tar, `The saved image ${name} has ${paths.length} layers, but its config lists ${diffIds.length}`);

  const config = await blobs.add(
    tar.members.get(configPath) as Span,
    digestIn(configPath),
    `The config of the image ${name}`,
  );
  const layers: (BlobRef & { mediaType: string })[] = [];
  for (const [index, path] of paths.entries()) {
    const span = tar.members.get(path);
    if (!span) throw lacking(path);
    const compression = compressionOf(tar.scratch.read({ at: span.at, size: Math.min(span.size, 4) }));
    // The config's digests are of the layers as they are once decompressed.
    const expected = !compression ? String(diffIds[index]) : path.startsWith("blobs/") ? digestIn(path) : undefined;
    const mediaType = `application/vnd.oci.image.layer.v1.tar${compression ? `+${compression}` : ""}`;
    layers.push({ mediaType, ...(await blobs.add(span, expected, `Layer ${index + 1} of the image ${name}`)) });
  }
  const bytes = Buffer.from(
    JSON.stringify({
      schemaVersion: 2,
      mediaType: OCI_MANIFEST,
      config: { mediaType: "application/vnd.oci.image.config.v1+json", ...config },
      layers,
    }),
  );
  return {
    name,
    manifests: [{ digest: `sha256:${sha256(bytes)}`, mediaType: OCI_MANIFEST, bytes }],
    blobs: [...new Map([config, ...layers].map(({ digest, size }) => [digest, { digest, size }])).values()],
  };
}

function digestIn(path: string): string | undefined {
  const hex = /(?:^|[/:])([\da-f]{64})(?:\.json)?$/.exec(path)?.[1];
  return hex && `sha256:${hex}`;
}

function refusal({ file }: ScratchTar, problem: string): InputError {
  return new InputError({ file, problem, remedy: ASK_VENDOR });
}
