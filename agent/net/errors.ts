import { InputError } from "../../core/errors.ts";

/** Stable: programs and status reports branch on these. */
export type NetworkReason =
  | "bad-url"
  | "bad-proxy"
  | "bad-request"
  | "refused"
  | "unreachable"
  | "unknown-host"
  | "timeout"
  | "reset"
  | "untrusted-certificate"
  | "wrong-name"
  | "expired-certificate"
  | "not-tls"
  | "tls"
  | "proxy-refused"
  | "redirect"
  | "too-large"
  | "status"
  | "failed";

const TRANSIENT: readonly NetworkReason[] = ["refused", "unreachable", "unknown-host", "timeout", "reset", "failed"];

/** A request that failed. The message never holds a password or a query string. */
export class NetworkError extends InputError {
  readonly reason: NetworkReason;
  /** The HTTP status of the server or proxy, if one answered. */
  readonly status: number | undefined;

  constructor(reason: NetworkReason, problem: string, remedy?: string, status?: number) {
    super({ problem, remedy });
    this.name = "NetworkError";
    this.reason = reason;
    this.status = status;
  }

  /** Whether the same request might succeed later. */
  get transient(): boolean {
    return this.status === undefined ? TRANSIENT.includes(this.reason) : isTransientStatus(this.status);
  }
}

/** 501 and 505 say that the server will never do it, and 507 that it is full. */
export function isTransientStatus(status: number): boolean {
  return status === 429 || (status >= 500 && status !== 501 && status !== 505 && status !== 507);
}

/** A URL that is safe to show: no user, password, query or fragment. */
export function displayUrl(url: string | URL): string {
  const parsed = URL.parse(String(url));
  return parsed?.host ? `${parsed.protocol}//${parsed.host}${parsed.pathname}` : "the address";
}

const STATUS_MEANINGS: Readonly<Record<number, string>> = {
  400: "the request was not understood",
  401: "the credentials are missing or wrong",
  403: "access is denied",
  404: "nothing is at that address",
  405: "the method is not allowed",
  408: "the request took too long",
  409: "it conflicts with another change",
  410: "it is gone",
  413: "the request is too large",
  429: "there were too many requests",
  502: "a gateway could not reach the server",
  503: "the server is unavailable",
  504: "a gateway timed out",
  507: "the server is out of space",
};

/**
 * Explains a status that the caller has no use for, and lets go of the body.
 * @example throw unexpectedStatus(response, "fetch the index")
 * // Cannot fetch the index: https://charts.test/index.yaml answered 403 (access is denied)
 */
export function unexpectedStatus(
  response: Pick<Response, "status" | "url"> & { body?: unknown },
  action: string,
): NetworkError {
  const { status, url, body } = response;
  if (body instanceof ReadableStream) body.cancel().catch(() => {});
  const meaning = STATUS_MEANINGS[status] ?? (status >= 500 ? "the server failed" : "which was not expected");
  return new NetworkError(
    "status",
    `Cannot ${action}: ${displayUrl(url)} answered ${status} (${meaning})`,
    undefined,
    status,
  );
}

export function proxyRefusal(url: URL, proxy: URL, status: number): NetworkError {
  const remedy =
    status === 407
      ? "Check the user and password in the proxy's URL"
      : "Check that the proxy can reach this host and allows it, or add the host to NO_PROXY";
  const problem = `The proxy ${proxy.host} refused to connect to ${url.host} (status ${status})`;
  return new NetworkError("proxy-refused", problem, remedy, status);
}

/** Turns what fetch threw into a message that says what to do. */
export function explainFailure(error: unknown, url: URL, proxy: URL | undefined): NetworkError {
  const { code: thrownCode, status } = Object(error) as { code?: unknown; status?: unknown };
  const code = String(thrownCode ?? "");
  const peer = proxy ? `the proxy ${proxy.host}` : url.host;
  const route = proxy ? `${url.host} through the proxy ${proxy.host}` : url.host;
  const certificate = `The certificate of ${proxy?.protocol === "https:" ? `${url.host} or of ${peer}` : url.host}`;
  if (proxy && typeof status === "number") return proxyRefusal(url, proxy, status);
  if (/ConnectionRefused|ECONNREFUSED/.test(code)) {
    return new NetworkError(
      "refused",
      `The connection to ${peer} was refused`,
      "Check the address and port, and that the server is running",
    );
  }
  if (/ENOTFOUND|EAI_|ESERVFAIL|ENODATA|DNS/.test(code)) {
    const host = proxy ? `proxy host "${proxy.hostname}"` : `host "${url.hostname}"`;
    return new NetworkError(
      "unknown-host",
      `Cannot find the ${host}`,
      "Check the name, and this machine's DNS and proxy settings",
    );
  }
  // This is also all that Bun says when it cannot load a certificate or key.
  if (code === "FailedToOpenSocket" && url.protocol === "https:") {
    return new NetworkError(
      "tls",
      `Cannot open a TLS connection to ${route}`,
      "Check that --ca-file, and any client certificate and key, are valid PEM",
    );
  }
  if (/UNREACH|FailedToOpenSocket/.test(code)) {
    return new NetworkError(
      "unreachable",
      `There is no route to ${peer}`,
      "Check the address, and whether this machine needs a proxy",
    );
  }
  if (/TIMEDOUT|Timeout/.test(code)) return new NetworkError("timeout", `The connection to ${peer} timed out`);
  if (/CERT_HAS_EXPIRED|CERT_NOT_YET_VALID/.test(code)) {
    return new NetworkError(
      "expired-certificate",
      `${certificate} ${code.includes("EXPIRED") ? "has expired" : "is not valid yet"}`,
      `Renew it, or correct this machine's clock, which says ${new Date().toISOString()}`,
    );
  }
  if (/ALTNAME|HOSTNAME_MISMATCH/.test(code)) {
    return new NetworkError(
      "wrong-name",
      `${certificate} is for another name`,
      "Use a name that the certificate lists, or have it reissued",
    );
  }
  if (/SELF_SIGNED|UNABLE_TO_(GET_ISSUER|VERIFY)|CERT_(UNTRUSTED|SIGNATURE)|INVALID_CA/.test(code)) {
    return new NetworkError(
      "untrusted-certificate",
      `${certificate} is not signed by a trusted authority`,
      "Give the authority's certificate with --ca-file",
    );
  }
  // Bun does not tell a plain port from a handshake that the server declined.
  if (code === "EPROTO") {
    return new NetworkError(
      "not-tls",
      `The server at ${route} does not speak TLS on that port, or refused the handshake`,
      "Check the port, or use http:// if the server has no TLS",
    );
  }
  if (/ECONNRESET|EPIPE|ConnectionClosed/.test(code)) {
    return new NetworkError("reset", `The connection to ${route} was closed before the answer was complete`);
  }
  if (code === "Malformed_HTTP_Response") {
    return new NetworkError("failed", `The server at ${route} did not answer in HTTP`, "Check the scheme and port");
  }
  if (code === "ERR_HTTP_CONTENT_LENGTH_MISMATCH") {
    return new NetworkError("bad-request", `The upload to ${url.host} is not of the size that was announced`);
  }
  if (/TLS|SSL|CERT/.test(code)) return new NetworkError("tls", `Cannot set up TLS with ${route} (${code})`);
  // Bun's own messages quote the whole URL, so only the code is shown.
  return new NetworkError("failed", `The request to ${route} failed${code && ` (${code})`}`);
}
