import { backoffMs } from "../net/backoff.ts";
import { readBody } from "../net/body.ts";
import { NetworkError } from "../net/errors.ts";
import type { BodySource } from "../net/network.ts";
import { notUnderstood } from "./answers.ts";
import type { RegistrySettings } from "./authenticator.ts";
import { type Descriptor, MANIFEST_TYPES, RegistryClient, type RegistryRequest } from "./client.ts";
import { explainPushFailure } from "./push-failures.ts";

type Blob = Pick<Descriptor, "digest" | "size">;
type Answer = Pick<Response, "ok" | "status" | "headers" | "url">;
type Request = Omit<RegistryRequest, "scope" | "action"> & { scope?: string; action?: string };

const UPLOAD_ATTEMPTS = 4;
const ABANDON_TIMEOUT_MS = 5000;
const MAX_ANSWER_BYTES = 2 ** 20;
/** A registry on object storage copies a blob before it answers, which for a large one outlasts the usual timeout. */
const LARGE_BLOB_BYTES = 256 * 2 ** 20;
const LARGE_BLOB_TIMEOUT_MS = 5 * 60_000;

/** Puts blobs and manifests into one registry. */
export class RegistryWriter {
  readonly #host: string;
  readonly #client: RegistryClient;
  readonly #plainHttp: boolean;
  readonly #stop = new AbortController();

  constructor(host: string, settings: RegistrySettings) {
    this.#host = host;
    this.#client = new RegistryClient(host, settings);
    this.#plainHttp = settings.plainHttp ?? false;
  }

  /** Ends the requests under way, and any later one. */
  stop(reason: unknown): void {
    this.#stop.abort(reason);
  }

  /** Call it before working in parallel: several wrong passwords at once can lock an account. */
  async logIn(repository: string): Promise<void> {
    await this.#send(repository, "/v2/", { action: `log in to ${this.#host}` });
  }

  async hasBlob(repository: string, { digest }: Blob): Promise<boolean> {
    return (await this.#send(repository, `/v2/${repository}/blobs/${digest}`, this.#lookUp(repository))).ok;
  }

  /**
   * Gives a repository a blob. It is mounted from the repository `from` if the registry allows, and else read from `open`.
   * An upload that fails starts again in a new session, since the old one holds an unknown part of it.
   */
  async putBlob(repository: string, blob: Blob, open: BodySource, from?: string): Promise<"mounted" | "sent"> {
    for (let attempt = 1; ; attempt++) {
      const session = await this.#startUpload(repository, blob, from);
      if (!session) return "mounted";
      try {
        await this.#upload(repository, session, blob, open);
        return "sent";
      } catch (error) {
        await this.#abandon(repository, session);
        // A 404 is a session that the registry has lost, as in a restart.
        const passing = error instanceof NetworkError && (error.transient || error.status === 404);
        if (!passing || attempt === UPLOAD_ATTEMPTS) throw error;
      }
      await Bun.sleep(backoffMs(attempt));
      // Only the answer may have been lost.
      if (await this.hasBlob(repository, blob)) return "sent";
    }
  }

  /** A blob that the registry has. It is not checked here: the registry does that when it is put back. */
  openBlob(repository: string, { digest }: Blob): Promise<ReadableStream<Uint8Array>> {
    const action = `fetch ${this.#host}/${repository}@${digest}`;
    const request = { scope: pushScope(repository), action, raw: true, signal: this.#stop.signal };
    return this.#client.send(`/v2/${repository}/blobs/${digest}`, request, async ({ body, url }) => {
      if (!body) throw notUnderstood(url, "a blob");
      return body;
    });
  }

  /** Puts a manifest under a tag or its digest, unless it is there: a registry with immutable tags would refuse that. */
  async putManifest(
    repository: string,
    reference: string,
    { digest, mediaType, bytes }: Omit<Descriptor, "size"> & { bytes: Uint8Array },
  ): Promise<void> {
    const path = `/v2/${repository}/manifests/${reference}`;
    const accept = [...new Set([mediaType, ...MANIFEST_TYPES])].join(", ");
    const present = await this.#send(repository, path, { ...this.#lookUp(repository), headers: { accept } });
    if (present.ok && present.headers.get("docker-content-digest") === digest) return;
    const action = `push ${this.#host}/${repository}${reference === digest ? "@" : ":"}${reference}`;
    const request = { method: "PUT", action, headers: { "content-type": mediaType }, body: bytes };
    const stored = (await this.#send(repository, path, request)).headers.get("docker-content-digest");
    if (stored?.startsWith(digest.slice(0, digest.indexOf(":"))) && stored !== digest) {
      const problem = `Cannot ${action}: the registry changed its digest from ${digest} to ${stored}`;
      throw new NetworkError("status", problem, "Use a registry that stores manifests as they are sent");
    }
  }

  /** Where to upload, or undefined if the blob was mounted. */
  async #startUpload(repository: string, blob: Blob, from: string | undefined): Promise<URL | undefined> {
    const path = `/v2/${repository}/blobs/uploads/`;
    const { ok, status, headers, url } = await (from === undefined
      ? this.#send(repository, path, { method: "POST" })
      : this.#send(repository, `${path}?${new URLSearchParams({ mount: blob.digest, from })}`, {
          method: "POST",
          scope: `${pushScope(repository)} repository:${from}:pull`,
          // A registry that does not mount should start an upload, but some refuse instead.
          allow: [400, 403, 404, 405],
        }));
    if (!ok) return this.#startUpload(repository, blob, undefined);
    if (from !== undefined && status === 201) return undefined;
    const location = headers.get("location");
    const session = location ? URL.parse(location, url) : null;
    if (!session) throw notUnderstood(url, "a place to upload to");
    if (session.protocol === "https:" || this.#plainHttp) return session;
    // Behind a proxy that ends TLS, a registry often names itself with http://.
    const { origin, hostname } = new URL(this.#client.origin);
    if (session.hostname !== hostname) throw notUnderstood(url, "an encrypted place to upload to");
    return new URL(session.pathname + session.search, origin);
  }

  async #upload(repository: string, session: URL, { digest, size }: Blob, body: BodySource): Promise<void> {
    // Appended, since the query may be signed as it is written.
    const url = `${session.origin}${session.pathname}${session.search ? `${session.search}&` : "?"}digest=${digest}`;
    await this.#send(repository, url, {
      method: "PUT",
      headers: { "content-type": "application/octet-stream", "content-length": String(size) },
      body,
      retry: false,
      timeoutMs: size > LARGE_BLOB_BYTES ? LARGE_BLOB_TIMEOUT_MS : undefined,
    });
  }

  /** Frees the space that a failed upload takes, if the registry will. */
  async #abandon(repository: string, session: URL): Promise<void> {
    const request = { method: "DELETE", retry: false, timeoutMs: ABANDON_TIMEOUT_MS } as const;
    await this.#send(repository, session.href, request).catch(() => {});
  }

  #lookUp(repository: string): Request {
    return { method: "HEAD", action: `read ${this.#host}/${repository}`, allow: [404] };
  }

  /** Reads ask for the right to push too: one token then serves, and a repository that is yet to be made is no refusal. */
  #send(repository: string, path: string, request: Request): Promise<Answer> {
    const usual = { scope: pushScope(repository), action: `push to ${this.#host}/${repository}` };
    return this.#client
      .send(path, { ...usual, ...request, signal: this.#stop.signal }, async (response) => {
        // Read to its end, so that the connection is kept.
        await readBody(response, MAX_ANSWER_BYTES);
        return response;
      })
      .catch((error: unknown) => {
        throw error === this.#stop.signal.reason ? error : explainPushFailure(error);
      });
  }
}

function pushScope(repository: string): string {
  return `repository:${repository}:pull,push`;
}
