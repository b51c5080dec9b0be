import { backoffMs, pause } from "./backoff.ts";
import { type BodyCap, discard, readBody } from "./body.ts";
import { isTransientStatus, NetworkError } from "./errors.ts";
import { Exchange, type Route } from "./exchange.ts";
import { type ProxySettings, proxyFor } from "./proxy.ts";
import { isRedirect, nextHop, refusedRedirect } from "./redirect.ts";
import { firstHop, type Hop, type RequestOptions } from "./request.ts";

export type { BodySource, RequestOptions, TlsOptions } from "./request.ts";

export interface NetworkSettings extends ProxySettings {
  /** PEM, trusted beside the system's roots. */
  ca?: string | undefined;
  /** For headers, and for each silence in a body. 30 seconds by default. */
  timeoutMs?: number | undefined;
}

export interface ReadOptions extends RequestOptions {
  /** 64 MiB by default. */
  maxBytes?: BodyCap | undefined;
}

/** An answer, read to its end. */
export interface WholeResponse extends Pick<Response, "ok" | "status" | "headers" | "url"> {
  body: Buffer;
}

const ATTEMPTS = 4;
const MAX_REDIRECTS = 10;
const TIMEOUT_MS = 30_000;
const MAX_BYTES = 64 * 1024 * 1024;

/**
 * The one way out to the network. Failures are `NetworkError`s, but an abort rejects with its signal's reason.
 * No status is a failure: when the attempts run out, the last answer is returned.
 */
export class Network {
  readonly #settings: NetworkSettings;
  readonly #signal: AbortSignal | undefined;

  constructor(settings: NetworkSettings, signal?: AbortSignal) {
    this.#settings = settings;
    this.#signal = signal;
  }

  /** Resolves when the headers are in. Read the body or `discard` it. A failure within it is not retried. */
  request(url: string | URL, options: RequestOptions = {}): Promise<Response> {
    return this.consume(url, options, async (response) => response);
  }

  /** Reads a whole body into memory, and starts again if it is cut or stalls. */
  read(url: string | URL, options: ReadOptions = {}): Promise<WholeResponse> {
    return this.consume(url, options, async (response) => {
      const { ok, status, headers } = response;
      return { ok, status, headers, url: response.url, body: await readBody(response, options.maxBytes ?? MAX_BYTES) };
    });
  }

  /** Hands the answer to `use`, and starts again if its body is cut or stalls, so `use` must be safe to repeat. */
  async consume<T>(url: string | URL, options: RequestOptions, use: (response: Response) => Promise<T>): Promise<T> {
    const hop = firstHop(url, options);
    const signal = AbortSignal.any([this.#signal, options.signal].filter((given) => given !== undefined));
    const attempts = attemptsOf(options);
    for (let attempt = 1; ; attempt++) {
      signal.throwIfAborted();
      const more = attempt < attempts;
      let response: Response | undefined;
      try {
        response = await this.#follow(hop, options, signal);
        if (!(more && isTransientStatus(response.status))) return await use(response);
      } catch (error) {
        if (!(more && error instanceof NetworkError && error.transient)) {
          if (response) await discard(response);
          throw error;
        }
      }
      if (response) await discard(response);
      await pause(backoffMs(attempt, response?.headers.get("retry-after")), signal);
    }
  }

  /** Starts a WebSocket by the same proxy and trust as a request to this http(s) URL. The caller bounds its time. */
  async socket(address: URL, protocols: string[], options: RequestOptions): Promise<WebSocket> {
    const hop = firstHop(address, options);
    const proxy = options.proxy ?? proxyFor(hop.url, this.#settings);
    const tls = hop.url.protocol === "https:" || proxy?.protocol === "https:" ? await this.#tls(hop) : undefined;
    const settings = { protocols, headers: Object.fromEntries(hop.headers), tls, proxy: proxy?.href };
    // The DOM's type of the constructor lacks Bun's options.
    return Reflect.construct(WebSocket, [hop.url.href.replace(/^http/, "ws"), settings]);
  }

  async #follow(first: Hop, options: RequestOptions, signal: AbortSignal): Promise<Response> {
    for (let hop = first, redirects = 0; ; redirects++) {
      const proxy = options.proxy ?? proxyFor(hop.url, this.#settings);
      const response = await new Exchange(hop, {
        proxy,
        tls: hop.url.protocol === "https:" || proxy?.protocol === "https:" ? await this.#tls(hop) : undefined,
        timeoutMs: options.timeoutMs ?? this.#settings.timeoutMs ?? TIMEOUT_MS,
        endless: options.endless ?? false,
        raw: options.raw ?? false,
        reuse: attemptsOf(options) > 1 || hop.method === "GET" || hop.method === "HEAD",
        signal,
      }).send();
      if (options.redirect === "manual" || !isRedirect(response)) return response;
      await discard(response);
      if (options.redirect === "error") throw refusedRedirect(hop.url, "elsewhere, which is not allowed here");
      if (redirects === MAX_REDIRECTS) throw refusedRedirect(first.url, `more than ${MAX_REDIRECTS} times`);
      hop = nextHop(hop, response);
    }
  }

  async #tls({ tls = {} }: Hop): Promise<Route["tls"]> {
    const ca = [...(tls.ca ? [tls.ca] : await systemRoots()), ...(this.#settings.ca ? [this.#settings.ca] : [])];
    // Stated, or NODE_TLS_REJECT_UNAUTHORIZED in the environment would turn the check off.
    return { ca, cert: tls.cert, key: tls.key, serverName: tls.serverName, rejectUnauthorized: !tls.insecure };
  }
}

function attemptsOf({ retry = ATTEMPTS }: RequestOptions): number {
  return retry === false ? 1 : retry;
}

let roots: Promise<string[]> | undefined;

/** The host's trust store, and Bun's own for hosts that have none. */
function systemRoots(): Promise<string[]> {
  roots ??= import("node:tls").then(({ getCACertificates }) => [
    ...new Set([...getCACertificates("system"), ...getCACertificates("bundled")]),
  ]);
  return roots;
}
