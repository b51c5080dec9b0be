import { InputError, type Problem } from "../../core/errors.ts";
import { type ImageReference, parseImage } from "../../core/images.ts";
import { mapInParallel } from "../../core/parallel.ts";
import { listAt, stringAt, valueAt, type YamlValue } from "../../core/yaml/value.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { jsonOf } from "../registry/answers.ts";
import { type RawManifest, RegistryClient } from "../registry/client.ts";
import { isDigest } from "../registry/digest.ts";
import type { DockerConfig } from "../registry/docker-config.ts";
import type { BlobRef } from "./bundle.ts";
import type { ListedImage } from "./format.ts";
import { withIdentityToken } from "./identity-token.ts";
import { findPlatform, namePlatform, type Platform, platformIn } from "./platform.ts";
import type { BlobSource } from "./write.ts";

export interface PullContext extends Pick<Agent, "network" | "report" | "now"> {
  logins: Pick<DockerConfig, "loginFor">;
  plainHttp: boolean;
  platform?: Platform | undefined;
}

interface Repository {
  client: RegistryClient;
  path: string;
}

const AT_ONCE = 6;
const MAX_INDEX_DEPTH = 4;
const MAX_CONFIG_BYTES = 4 * 2 ** 20;

/** Fetches images from their registries: first what they consist of, then each blob when it is asked for. */
export class ImagePuller {
  readonly #context: PullContext;
  readonly #clients = new Map<string, Promise<RegistryClient>>();
  /** Two spellings of one tag are one request, so that they cannot come to different images. */
  readonly #manifests = new Map<string, Promise<RawManifest>>();
  readonly #fetched = new Map<string, Uint8Array>();
  readonly #origins = new Map<string, Repository>();

  constructor(context: PullContext) {
    this.#context = context;
  }

  /** @throws {InputError} Naming every image that cannot be had. */
  async list(names: readonly string[]): Promise<ListedImage[]> {
    const pinned = new Set(names.flatMap((name) => parseImage(name)?.digest ?? []));
    let done = 0;
    const results = await mapInParallel(names, AT_ONCE, async (name): Promise<ListedImage | Problem> => {
      this.#context.report.progress(`Looking up image ${++done} of ${names.length}: ${name}`);
      try {
        return await this.#describe(name, pinned);
      } catch (error) {
        if (!(error instanceof InputError)) throw error;
        return { problem: `The image ${name} cannot be bundled`, detail: error.message };
      }
    });
    const problems = results.filter((result) => "problem" in result);
    if (problems.length > 0) throw new InputError(problems);
    return results.filter((result) => "name" in result);
  }

  /** The content of a manifest or blob of the listed images. */
  readonly source: BlobSource = (blob, use) => {
    const [bytes, origin] = [this.#fetched.get(blob.digest), this.#origins.get(blob.digest)];
    if (bytes) return use([bytes]);
    if (!origin) throw new Error(`No listed image has ${blob.digest}`);
    return origin.client.blob(origin.path, blob, use);
  };

  async #describe(name: string, pinned: ReadonlySet<string>): Promise<ListedImage> {
    const { platform, report } = this.#context;
    const reference = parseImage(name);
    if (!reference)
      throw new InputError({ problem: "This is not an image's name", remedy: "Correct it in the release" });
    const repository = { client: await this.#clientFor(reference), path: reference.path };
    let top = await this.#manifest(repository, reference.digest ?? reference.tag ?? "latest");
    if (platform && entriesOf(top) && pinned.has(top.digest)) {
      report.warn({
        problem: `${name} keeps all its platforms, since the release pins it by the digest of its index`,
        remedy: `For a smaller bundle, name it by a tag or by the digest of its ${namePlatform(platform)} manifest`,
      });
    } else if (platform) top = await this.#narrow(name, repository, top, platform);
    const image: ListedImage = { name, manifests: [], blobs: [] };
    await this.#collect(image, repository, top, 0);
    return image;
  }

  /** The manifest of one platform. */
  async #narrow(name: string, repository: Repository, manifest: RawManifest, wanted: Platform): Promise<RawManifest> {
    const entries = entriesOf(manifest);
    if (!entries) {
      const config = blobIn(valueAt(jsonOf(manifest.bytes), "config"));
      if (config.size > MAX_CONFIG_BYTES) return manifest;
      const bytes = this.#fetched.get(config.digest) ?? (await repository.client.readBlob(repository.path, config));
      this.#fetched.set(config.digest, bytes);
      const own = platformIn(jsonOf(bytes));
      if (own && findPlatform([own], wanted) < 0) {
        this.#context.report.warn({
          problem: `${name} is built only for ${namePlatform(own)}, not ${namePlatform(wanted)}`,
        });
      }
      return manifest;
    }
    const offered = entries.map((entry) => platformIn(valueAt(entry, "platform")));
    const entry = entries[findPlatform(offered, wanted)];
    if (entry) return this.#manifest(repository, blobIn(entry).digest);
    const others = offered.flatMap((one) => (one && one.os !== "unknown" ? namePlatform(one) : []));
    throw new InputError({
      problem: `It has no build for ${namePlatform(wanted)}${others.length > 0 ? `, only ${others.join(", ")}` : ""}`,
      remedy: "Choose another --platform, or leave the flag out",
    });
  }

  async #collect(image: ListedImage, repository: Repository, manifest: RawManifest, depth: number): Promise<void> {
    const { digest, size, bytes } = manifest;
    if (image.manifests.some((listed) => listed.digest === digest)) return;
    if (depth > MAX_INDEX_DEPTH)
      throw new InputError({ problem: `Its indexes nest more than ${MAX_INDEX_DEPTH} deep` });
    const body = jsonOf(bytes);
    const entries = entriesOf(manifest);
    for (const entry of entries ?? []) {
      await this.#collect(image, repository, await this.#manifest(repository, blobIn(entry).digest), depth + 1);
    }
    const layers = listAt(body, "layers");
    if (layers.some(isForeign)) {
      const problem = `${image.name} has foreign layers, which are left out: its nodes must have them already`;
      this.#context.report.warn({ problem });
    }
    const parts = entries ? [] : [valueAt(body, "config"), ...layers.filter((layer) => !isForeign(layer))];
    for (const blob of parts.map(blobIn)) {
      if (!image.blobs.some((listed) => listed.digest === blob.digest)) image.blobs.push(blob);
      this.#origins.set(blob.digest, repository);
    }
    this.#fetched.set(digest, bytes);
    image.manifests.push({ digest, size, mediaType: stringAt(body, "mediaType") || manifest.mediaType });
  }

  #manifest({ client, path }: Repository, reference: string): Promise<RawManifest> {
    const key = `${client.origin}/${path} ${reference}`;
    const manifest = this.#manifests.get(key) ?? client.manifest(path, reference).then(refuseSchemaOne);
    this.#manifests.set(key, manifest);
    return manifest;
  }

  #clientFor({ host }: ImageReference): Promise<RegistryClient> {
    const { logins, network, now, plainHttp } = this.#context;
    const client =
      this.#clients.get(host) ??
      logins.loginFor(host).then((credentials) => {
        const settings = { network, now, plainHttp, credentials };
        const token = credentials?.identityToken;
        return new RegistryClient(host, token ? withIdentityToken(settings, token) : settings);
      });
    this.#clients.set(host, client);
    return client;
  }
}

/** Undefined unless it is an index. */
function entriesOf({ bytes }: RawManifest): readonly YamlValue[] | undefined {
  const entries = valueAt(jsonOf(bytes), "manifests");
  return Array.isArray(entries) ? entries : undefined;
}

function blobIn(descriptor: YamlValue | undefined): BlobRef {
  const [digest = "", size] = [stringAt(descriptor, "digest"), valueAt(descriptor, "size")];
  if (isDigest(digest) && typeof size === "number" && Number.isSafeInteger(size) && size >= 0) return { digest, size };
  throw new InputError({ problem: "Its manifest lists a part with no valid digest and size", remedy: "Push it again" });
}

/** A layer that its owner, not the registry, serves. */
function isForeign(layer: YamlValue): boolean {
  return /\.(foreign|nondistributable)\./.test(stringAt(layer, "mediaType") ?? "") && listAt(layer, "urls").length > 0;
}

function refuseSchemaOne(manifest: RawManifest): RawManifest {
  if (valueAt(jsonOf(manifest.bytes), "schemaVersion") !== 1) return manifest;
  throw new InputError({
    problem: "It has an obsolete manifest, of schema 1",
    remedy: "Push it again with a current tool",
  });
}
