import { createHash } from "node:crypto";
import { type Header, pack } from "tar-stream";
import { deploymentOf } from "./shop.ts";

/** Content by path, or the header of a link. */
export type Members = Record<string, string | Uint8Array | Partial<Header>>;

const OCI = "application/vnd.oci.image";
export const STORAGE = "images/docker/registry/v2";

export const hexOf = (content: string | Uint8Array) => createHash("sha256").update(content).digest("hex");
export const digestOf = (content: string | Uint8Array) => `sha256:${hexOf(content)}`;
export const storedAt = (content: string) =>
  `${STORAGE}/blobs/sha256/${hexOf(content).slice(0, 2)}/${hexOf(content)}/data`;
const described = (type: string, content: string) => ({
  mediaType: `${OCI}.${type}`,
  digest: digestOf(content),
  size: content.length,
});

export async function packMembers(members: Members) {
  const stream = pack();
  for (const [name, value] of Object.entries(members)) {
    if (typeof value === "string" || value instanceof Uint8Array) stream.entry({ name }, Buffer.from(value));
    else stream.entry({ name, ...value });
  }
  stream.finalize();
  return Buffer.concat((await Array.fromAsync(stream)) as Buffer[]);
}

/** airgap.yaml and app.tar.gz of a release that runs `images`, each in a Deployment named by its place. */
export async function kotsRelease(spec: object = {}, images = ["vendor.test/acme/web:1"]) {
  const all = {
    appSlug: "shop",
    channelID: "c1",
    channelName: "Stable",
    updateCursor: "7",
    versionLabel: "1.2.0",
    ...spec,
  };
  const release = {
    "app.yaml": "apiVersion: kots.io/v1beta1\nkind: Application\nmetadata:\n  name: shop\nspec:\n  title: Shop\n",
    ...Object.fromEntries(images.map((image, index) => [`d${index}.yaml`, deploymentOf(`d${index}`, image)])),
  };
  return {
    "airgap.yaml": `apiVersion: kots.io/v1beta1\nkind: Airgap\nspec: ${JSON.stringify(all)}\n`,
    "app.tar.gz": Bun.gzipSync(await packMembers(release)),
  };
}

/** The parts of an image, as text. */
export function imageParts(layers: string[], architecture = "amd64") {
  const config = JSON.stringify({
    architecture,
    os: "linux",
    rootfs: { type: "layers", diff_ids: layers.map(digestOf) },
  });
  const fields = {
    config: described("config.v1+json", config),
    layers: layers.map((layer) => described("layer.v1.tar", layer)),
  };
  const manifest = JSON.stringify({ schemaVersion: 2, mediaType: `${OCI}.manifest.v1+json`, ...fields }, null, 1);
  return { config, layers, manifest, all: [config, ...layers, manifest] };
}

export const indexOf = (...manifests: string[]) =>
  JSON.stringify({ schemaVersion: 2, manifests: manifests.map((text) => described("manifest.v1+json", text)) });

/** A registry's storage, in which `repository:tag` is the last of `contents`. */
export function storageOf(repository: string, tag: string, contents: string[]): Members {
  return {
    ...Object.fromEntries(contents.map((content) => [storedAt(content), content])),
    [`${STORAGE}/repositories/${repository}/_manifests/tags/${tag}/current/link`]: digestOf(contents.at(-1)),
  };
}

/** `docker save` before Docker 25, which writes a repeated layer as a link. */
export function oldSave({ config, layers }: ReturnType<typeof imageParts>): Members {
  const Layers = layers.map((_, index) => `id${index}/layer.tar`);
  const members = layers.map((layer, index) => {
    const first = layers.indexOf(layer);
    return [Layers[index], first === index ? layer : { type: "symlink", linkname: `../${Layers[first]}` }];
  });
  const Config = `${hexOf(config)}.json`;
  return { ...Object.fromEntries(members), [Config]: config, "manifest.json": JSON.stringify([{ Config, Layers }]) };
}

/** `docker save` since Docker 25. `top` is what its index lists. */
export function newSave({ config, layers, manifest, all }: ReturnType<typeof imageParts>, top = manifest): Members {
  const path = (content: string) => `blobs/sha256/${hexOf(content)}`;
  return {
    ...Object.fromEntries([...all, top].map((content) => [path(content), content])),
    "index.json": indexOf(top),
    "manifest.json": JSON.stringify([{ Config: path(config), Layers: layers.map(path) }]),
  };
}
