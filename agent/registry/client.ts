import { InputError } from "../../core/errors.ts";
import { sha256 } from "../../core/files.ts";
import { isMap, listAt, valueAt } from "../../core/yaml/value.ts";
import { discard, readBody } from "../net/body.ts";
import { NetworkError } from "../net/errors.ts";
import type { RequestOptions } from "../net/network.ts";
import { jsonOf, notUnderstood, refusal } from "./answers.ts";
import { Authenticator, type RegistrySettings } from "./authenticator.ts";
import { DigestCheck, isDigest } from "./digest.ts";

/** Names a blob, as a manifest does. */
export interface Descriptor {
  mediaType: string;
  digest: string;
  size: number;
}

export interface RawManifest extends Descriptor {
  /** Exactly as served, since any change would change the digest. */
  bytes: Buffer;
}

export interface TagList {
  tags: string[];
  /** Only for a list of one page: it says nothing of later ones. */
  etag: string | undefined;
}

export interface RegistryRequest extends RequestOptions {
  headers?: Record<string, string> | undefined;
  /** Such as `repository:a/b:pull,push`; several are parted by spaces. */
  scope: string;
  /** Completes "Cannot …" in an error. */
  action: string;
  /** Statuses beside 2xx that are no failure. */
  allow?: readonly number[] | undefined;
}

export const MANIFEST_TYPES = [
  "application/vnd.oci.image.manifest.v1+json",
  "application/vnd.oci.image.index.v1+json",
  "application/vnd.docker.distribution.manifest.v2+json",
  "application/vnd.docker.distribution.manifest.list.v2+json",
] as const;

const ACCEPT_MANIFESTS = { accept: MANIFEST_TYPES.join(", ") };
const MAX_MANIFEST_BYTES = 4 * 2 ** 20;
const MAX_PAGE_BYTES = 16 * 2 ** 20;
const MAX_PAGES = 1000;

/** Speaks the OCI distribution protocol to one registry. Take hosts and repositories from `parseImage`. */
export class RegistryClient {
  readonly origin: string;
  readonly #host: string;
  readonly #settings: RegistrySettings;
  readonly #authenticator: Authenticator;

  constructor(host: string, settings: RegistrySettings) {
    const url = URL.parse(
      `${settings.plainHttp ? "http" : "https"}://${host === "docker.io" ? "registry-1.docker.io" : host}`,
    );
    if (!url)
      throw new InputError({ problem: `"${host}" is not a registry's host`, remedy: "Write it as HOST or HOST:PORT" });
    this.origin = url.origin;
    this.#host = host;
    this.#settings = settings;
    this.#authenticator = new Authenticator(settings);
  }

  /** Every tag, through all pages. Undefined if the list still has the given ETag. */
  async tags(repository: string, etag?: string): Promise<TagList | undefined> {
    const tags = new Set<string>();
    const request = { scope: pullScope(repository), action: `list the tags of ${this.#host}/${repository}` };
    let url = new URL(`/v2/${repository}/tags/list`, this.origin);
    for (let page = 1; page <= MAX_PAGES; page++) {
      const condition = page === 1 && etag ? { headers: { "if-none-match": etag }, allow: [304] } : {};
      const { status, headers, body } = await this.#read(url, { ...request, ...condition }, MAX_PAGE_BYTES);
      if (status === 304) return undefined;
      const answer = jsonOf(body);
      if (valueAt(answer, "tags") === undefined && valueAt(answer, "name") === undefined) {
        throw notUnderstood(url.href, "a list of tags");
      }
      for (const tag of listAt(answer, "tags")) if (typeof tag === "string") tags.add(tag);
      const link = /<([^>]*)>[^,<]*\brel="?next\b/i.exec(headers.get("link") ?? "")?.[1];
      if (link === undefined) return { tags: [...tags], etag: (page === 1 && headers.get("etag")) || undefined };
      const next = URL.parse(link, url.href);
      if (!next || next.href === url.href) throw notUnderstood(url.href, "a usable link to the next page");
      url = next;
    }
    throw notUnderstood(url.href, `the end of the list within ${MAX_PAGES} pages`);
  }

  /** A manifest or an index, by tag or digest. It is checked against that digest, or else the one the registry states. */
  async manifest(repository: string, reference: string): Promise<RawManifest> {
    const name = this.#name(repository, reference);
    const { headers, body, url } = await this.#read(
      `/v2/${repository}/manifests/${reference}`,
      { scope: pullScope(repository), action: `fetch ${name}`, headers: ACCEPT_MANIFESTS, raw: true },
      MAX_MANIFEST_BYTES,
    );
    const stated = reference.includes(":") ? reference : headers.get("docker-content-digest");
    if (stated) new DigestCheck(stated, `The manifest of ${name}`).add(body).finish();
    if (!isMap(jsonOf(body))) throw notUnderstood(url, "a manifest");
    const mediaType = headers.get("content-type")?.split(";")[0]?.trim() ?? "";
    return { bytes: body, mediaType, digest: stated || `sha256:${sha256(body)}`, size: body.length };
  }

  /** The digest that a tag has now, if the registry tells without a download. Rate limits do not count this. */
  async digestOf(repository: string, tag: string): Promise<string | undefined> {
    const { headers, ok } = await this.#read(
      `/v2/${repository}/manifests/${tag}`,
      {
        scope: pullScope(repository),
        action: `look up ${this.#name(repository, tag)}`,
        method: "HEAD",
        headers: ACCEPT_MANIFESTS,
        allow: [404, 405],
      },
      0,
    );
    const digest = headers.get("docker-content-digest") ?? "";
    return ok && isDigest(digest) ? digest : undefined;
  }

  /**
   * Streams a blob to `use`. The stream throws at its end if the digest is wrong, so keep nothing until then.
   * A cut download starts again, so `use` must be safe to repeat.
   */
  async blob<T>(
    repository: string,
    { digest, size }: Pick<Descriptor, "digest" | "size">,
    use: (chunks: AsyncIterable<Uint8Array>) => Promise<T>,
  ): Promise<T> {
    const subject = `A blob of ${this.#host}/${repository}`;
    if (!isDigest(digest)) throw new InputError({ problem: `${subject} is named by something that is not a digest` });
    const request = { scope: pullScope(repository), action: `fetch ${this.#name(repository, digest)}`, raw: true };
    return this.send(`/v2/${repository}/blobs/${digest}`, request, (response) =>
      use(checkedChunks(response, size, new DigestCheck(digest, subject))),
    );
  }

  /** A whole blob, checked. */
  readBlob(repository: string, descriptor: Pick<Descriptor, "digest" | "size">): Promise<Buffer> {
    return this.blob(repository, descriptor, async (chunks) => Buffer.concat(await Array.fromAsync(chunks)));
  }

  /** Any request, authenticated. Credentials go to the registry's origin alone, and only it may ask for them. */
  async send<T>(path: string | URL, request: RegistryRequest, use: (response: Response) => Promise<T>): Promise<T> {
    const { scope, action, allow = [], ...options } = request;
    const url = new URL(path, this.origin);
    for (let renewed = false; ; renewed = true) {
      const authorization = url.origin === this.origin ? await this.#authenticator.header(scope) : undefined;
      const headers = { ...options.headers, ...(authorization && { authorization }) };
      const done = await this.#settings.network
        .consume(url, { ...options, headers }, async (response) => {
          const { ok, status } = response;
          if (ok || allow.includes(status)) return { value: await use(response) };
          const denied = (status === 401 || status === 403) && new URL(response.url).origin === this.origin;
          if (denied && status === 401 && !renewed && this.#authenticator.challenged(response, scope)) {
            await discard(response);
            return undefined;
          }
          throw await refusal(response, action, denied ? this.#authenticator.remedy : undefined);
        })
        .catch(suggestPlainHttp);
      if (done) return done.value;
    }
  }

  #read(
    path: string | URL,
    request: RegistryRequest,
    maxBytes: number,
  ): Promise<Pick<Response, "ok" | "status" | "headers" | "url"> & { body: Buffer }> {
    return this.send(path, request, async (response) => {
      const { ok, status, headers, url } = response;
      return { ok, status, headers, url, body: await readBody(response, maxBytes) };
    });
  }

  #name(repository: string, reference: string): string {
    return `${this.#host}/${repository}${reference.includes(":") ? "@" : ":"}${reference}`;
  }
}

function pullScope(repository: string): string {
  return `repository:${repository}:pull`;
}

async function* checkedChunks(response: Response, size: number, check: DigestCheck): AsyncGenerator<Uint8Array> {
  let received = 0;
  for await (const chunk of response.body ?? []) {
    received += chunk.length;
    if (received > size) throw check.mismatch(`got more than its ${size} bytes`);
    check.add(chunk);
    yield chunk;
  }
  check.finish();
}

function suggestPlainHttp(error: unknown): never {
  if (!(error instanceof NetworkError && error.reason === "not-tls")) throw error;
  const remedy = "Check the port, or give --plain-http if the registry has no TLS";
  throw new NetworkError(error.reason, error.problems[0]?.problem ?? error.message, remedy);
}
