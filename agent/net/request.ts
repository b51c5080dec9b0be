import { NetworkError } from "./errors.ts";

/** Called anew for each attempt. Give a Content-Length header with it, or it is sent in chunks. */
export type BodySource = () => ReadableStream<Uint8Array> | Promise<ReadableStream<Uint8Array>>;

export interface TlsOptions {
  /** PEM, trusted in place of the system's roots and beside the network's own `ca`. */
  ca?: string | undefined;
  cert?: string | undefined;
  key?: string | undefined;
  /** The name that the server's certificate must have, if not the URL's. */
  serverName?: string | undefined;
  /** Takes any certificate. Only for a server of which the operator has said so. */
  insecure?: boolean | undefined;
}

export interface RequestOptions {
  method?: string | undefined;
  headers?: Headers | Record<string, string> | undefined;
  body?: Uint8Array | string | BodySource | undefined;
  signal?: AbortSignal | undefined;
  tls?: TlsOptions | undefined;
  /** In place of the network's proxy settings, even for loopback. */
  proxy?: URL | undefined;
  /** How many attempts to make in all: 4 by default, for any method. Give `false` if a repeat would do harm. */
  retry?: number | false | undefined;
  /** The body may be silent for ever, as a watch is. Headers must still come in time. */
  endless?: boolean | undefined;
  /** "follow" by default. "manual" returns the redirect itself. */
  redirect?: "follow" | "manual" | "error" | undefined;
  /** Neither asks for compression nor undoes it: the body is the bytes that were sent. */
  raw?: boolean | undefined;
  /** In place of the network's timeout. */
  timeoutMs?: number | undefined;
}

/** One request to one address. A redirect makes another. */
export interface Hop {
  url: URL;
  method: string;
  headers: Headers;
  body: Uint8Array | BodySource | undefined;
  tls: TlsOptions | undefined;
}

/** Checks a request. A user and password in the URL become basic authentication. */
export function firstHop(address: string | URL, options: RequestOptions): Hop {
  const url = URL.parse(String(address));
  // fetch would also open file: and s3: URLs.
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw new NetworkError("bad-url", "The address is not an http:// or https:// URL", "Write it as https://HOST/PATH");
  }
  const headers = checkedHeaders(options.headers, url);
  if ((url.username || url.password) && !headers.has("authorization")) {
    const bytes = `${url.username}:${url.password}`.replace(/%([0-9a-f]{2})/gi, (_, hex: string) =>
      String.fromCharCode(Number.parseInt(hex, 16)),
    );
    headers.set("authorization", `Basic ${btoa(bytes)}`);
  }
  url.username = url.password = "";
  if (options.raw && !headers.has("accept-encoding")) headers.set("accept-encoding", "identity");
  const body = typeof options.body === "string" ? Buffer.from(options.body) : options.body;
  return { url, method: options.method?.toUpperCase() ?? "GET", headers, body, tls: options.tls };
}

function checkedHeaders(given: RequestOptions["headers"], url: URL): Headers {
  const headers = new Headers();
  for (const [name, value] of given instanceof Headers ? given : Object.entries(given ?? {})) {
    try {
      headers.append(name, value);
    } catch {
      // The runtime's error would quote the value, which is often a token.
      throw new NetworkError(
        "bad-request",
        `The ${name} header for ${url.host} has a character that HTTP does not allow`,
        "Check the credentials for a line break or a stray character",
      );
    }
  }
  return headers;
}
