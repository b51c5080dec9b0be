import { explainFailure, NetworkError, proxyRefusal } from "./errors.ts";
import type { Hop } from "./request.ts";

export interface Route {
  proxy: URL | undefined;
  tls: BunFetchRequestInit["tls"];
  timeoutMs: number;
  endless: boolean;
  raw: boolean;
  /** Bun silently repeats a PUT or DELETE that fails on a kept connection, so a single attempt needs a new one. */
  reuse: boolean;
  signal: AbortSignal;
}

/** Uploads go in pieces of this size, so that a slow one can be told from a stalled one. */
const PIECE = 256 * 1024;

/** One request and its answer, with no retry or redirect. Each wait on the peer is timed. */
export class Exchange {
  readonly #hop: Hop;
  readonly #route: Route;
  readonly #stop = new AbortController();
  readonly #signal: AbortSignal;
  #timer: ReturnType<typeof setTimeout> | undefined;
  #answered = false;

  constructor(hop: Hop, route: Route) {
    this.#hop = hop;
    this.#route = route;
    this.#signal = AbortSignal.any([route.signal, this.#stop.signal]);
  }

  async send(): Promise<Response> {
    const { url, method } = this.#hop;
    const { proxy, tls, raw } = this.#route;
    const headers = new Headers(this.#hop.headers);
    const body = await this.#upload(headers);
    // `timeout: false` turns off Bun's own five minutes of idleness, which would end a quiet watch.
    const init: BunFetchRequestInit & { timeout: false } = {
      method,
      headers,
      body: body as RequestInit["body"],
      tls,
      proxy: proxy ? { url: proxy.href, respectNoProxy: false } : false,
      redirect: "manual",
      decompress: !raw,
      keepalive: this.#route.reuse,
      signal: this.#signal,
      timeout: false,
    };
    let response: Response;
    this.#expect("did not answer within");
    try {
      response = await fetch(url, init);
    } catch (error) {
      throw this.#fail(error);
    } finally {
      this.#answered = true;
      clearTimeout(this.#timer);
    }
    if (proxy && response.status === 407) throw this.#fail(proxyRefusal(url, proxy, 407));
    const empty = method === "HEAD" || [204, 205, 304].includes(response.status);
    const watched = new Response(response.body && !empty ? this.#download(response.body) : null, response);
    return Object.defineProperty(watched, "url", { value: url.href });
  }

  async #upload(headers: Headers): Promise<Uint8Array | ReadableStream<Uint8Array> | undefined> {
    const { body } = this.#hop;
    if (body === undefined || (typeof body !== "function" && body.length <= PIECE)) return body;
    if (typeof body !== "function") headers.set("content-length", String(body.length));
    const reader = typeof body === "function" ? (await body()).getReader() : undefined;
    let rest = typeof body === "function" ? new Uint8Array() : body;
    const release = (): void => void reader?.cancel().catch(() => {});
    this.#stop.signal.addEventListener("abort", release, { once: true });
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      while (rest.length === 0) {
        const next = await reader?.read().catch((error: unknown) => {
          // The source's own failure, such as a disk error, is not the network's and is not retried.
          this.#stop.abort(error);
          throw error;
        });
        if (!next || next.done) {
          if (!this.#answered) this.#expect("did not answer within");
          return controller.close();
        }
        rest = next.value;
      }
      if (!this.#answered) this.#expect("took no more of the upload for");
      controller.enqueue(rest.subarray(0, PIECE));
      rest = rest.subarray(PIECE);
    };
    return new ReadableStream<Uint8Array>({ pull, cancel: release }, { highWaterMark: 0 });
  }

  /** Nothing is read ahead, so the time that a slow consumer takes never counts as silence. */
  #download(body: ReadableStream<Uint8Array>): ReadableStream<Uint8Array> {
    const reader = body.getReader();
    const pull = async (controller: ReadableStreamDefaultController<Uint8Array>): Promise<void> => {
      if (!this.#route.endless) this.#expect("stopped sending for");
      try {
        const next = await reader.read();
        if (next.done) controller.close();
        else controller.enqueue(next.value);
      } catch (error) {
        throw this.#fail(error);
      } finally {
        clearTimeout(this.#timer);
      }
    };
    const cancel = (): void => {
      reader.cancel().catch(() => {});
      this.#stop.abort();
    };
    return new ReadableStream<Uint8Array>({ pull, cancel }, { highWaterMark: 0 });
  }

  #expect(complaint: string): void {
    const { timeoutMs, proxy } = this.#route;
    clearTimeout(this.#timer);
    this.#timer = setTimeout(() => {
      const peer = `${this.#hop.url.host}${proxy ? `, through the proxy ${proxy.host},` : ""}`;
      const problem = `Timed out: ${peer} ${complaint} ${timeoutMs / 1000} s`;
      this.#stop.abort(new NetworkError("timeout", problem, "Check the server, and any firewall or proxy on the way"));
    }, timeoutMs);
  }

  /** Closes the connection and the upload's source, and gives what to throw. */
  #fail(error: unknown): unknown {
    const cause: unknown = this.#signal.aborted
      ? this.#signal.reason
      : error instanceof NetworkError
        ? error
        : explainFailure(error, this.#hop.url, this.#route.proxy);
    this.#stop.abort(cause);
    return cause;
  }
}
