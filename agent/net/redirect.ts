import { displayUrl, NetworkError } from "./errors.ts";
import type { Hop } from "./request.ts";

/** Any header may hold a credential, so only these go to another origin. */
const HARMLESS = /^(accept(-.*)?|content-(type|length|encoding)|user-agent|range|if-.*|cache-control)$/;

export function isRedirect(response: Response): boolean {
  return [301, 302, 303, 307, 308].includes(response.status) && response.headers.has("location");
}

export function refusedRedirect(from: URL, why: string): NetworkError {
  return new NetworkError("redirect", `${displayUrl(from)} redirects ${why}`, "Check the address");
}

/** The request that a redirect asks for. Credentials that were dropped do not come back on a later hop. */
export function nextHop(hop: Hop, response: Response): Hop {
  const url = URL.parse(response.headers.get("location") ?? "", hop.url.href);
  if (url?.protocol !== "http:" && url?.protocol !== "https:") {
    throw refusedRedirect(hop.url, "to something that is not an HTTP address");
  }
  if (hop.url.protocol === "https:" && url.protocol === "http:") {
    throw refusedRedirect(hop.url, `to ${displayUrl(url)}, which is not encrypted`);
  }
  url.username = url.password = "";

  const { status } = response;
  const becomesGet = status === 303 ? hop.method !== "HEAD" : status <= 302 && hop.method === "POST";
  const body = becomesGet ? undefined : hop.body;
  const sameOrigin = url.origin === hop.url.origin;
  // A body can hold a password or an archive of secrets.
  if (body && !sameOrigin) throw refusedRedirect(hop.url, `an upload to another server, ${url.origin}`);
  const headers = new Headers(
    [...hop.headers].filter(
      ([name]) => (sameOrigin || HARMLESS.test(name)) && !(becomesGet && name.startsWith("content-")),
    ),
  );
  const tls = sameOrigin ? hop.tls : { ca: hop.tls?.ca };
  return { url, method: becomesGet ? "GET" : hop.method, headers, body, tls };
}
