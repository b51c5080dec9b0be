import { InputError } from "../../core/errors.ts";
import { parseImage } from "../../core/images.ts";
import { isDigest } from "../registry/digest.ts";
import type { BundleImage } from "./bundle.ts";
import type { KotsBlobs } from "./kots-blobs.ts";
import { ASK_VENDOR } from "./kots-description.ts";
import type { ScratchTar } from "./kots-tar.ts";

const ROOT = "images/docker/registry/v2";

/** One image of the `docker` format: a registry's storage, whose repositories are named by the last path segment. */
export async function readStoredImage(tar: ScratchTar, name: string, blobs: KotsBlobs): Promise<BundleImage> {
  const refusal = (problem: string): InputError => new InputError({ file: tar.file, problem, remedy: ASK_VENDOR });
  const image = parseImage(name);
  if (!image) throw refusal(`airgap.yaml lists ${JSON.stringify(name)}, which is not an image name`);
  const link = `${ROOT}/repositories/${image.path.split("/").at(-1)}/_manifests/tags/${image.tag ?? "latest"}/current/link`;
  const digest = image.digest ?? tar.document(link)?.toString().trim() ?? "";
  const found = isDigest(digest) ? await blobs.collect({ tar, pathOf }, name, digest) : { lacks: digest };
  if (!("lacks" in found)) return found;
  if (found.lacks === digest) throw refusal(`The bundle lacks the image ${name}, which its airgap.yaml lists`);
  throw refusal(`The bundle lacks ${found.lacks}, a part of the image ${name}`);
}

function pathOf(digest: string): string {
  const [algorithm, hex = ""] = digest.split(":");
  return `${ROOT}/blobs/${algorithm}/${hex.slice(0, 2)}/${hex}/data`;
}
