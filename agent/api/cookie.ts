import { SESSION_SECONDS, type Session, type Sessions } from "./sessions.ts";

/** Browsers share cookies between a host's ports, so two agents behind tunnels need a name each. */
function cookieName(request: Request): string {
  const { port } = new URL(request.url);
  return port ? `longshore-session-${port}` : "longshore-session";
}

/** Every value under the name: a neighbouring site can add one, which must not hide ours. */
export function sessionIdsIn(request: Request): string[] {
  const start = `${cookieName(request)}=`;
  return (request.headers.get("cookie") ?? "")
    .split(";")
    .map((pair) => pair.trim())
    .filter((pair) => pair.startsWith(start))
    .map((pair) => pair.slice(start.length));
}

export function sessionOf(request: Request, sessions: Sessions): Session | undefined {
  return sessions.find(sessionIdsIn(request), new URL(request.url).host);
}

/** The `Set-Cookie` value that stores a session, or without one removes it. */
export function sessionCookie(request: Request, session?: Session): string {
  // Behind a proxy that ends TLS, only the page's origin tells.
  const isSecure = [request.url, request.headers.get("origin")].some((url) => url?.startsWith("https:"));
  return [
    `${cookieName(request)}=${session?.id ?? ""}`,
    `Max-Age=${session ? SESSION_SECONDS : 0}`,
    "Path=/api",
    "HttpOnly",
    "SameSite=Strict",
    ...(isSecure ? ["Secure"] : []),
  ].join("; ");
}

const DOWNLOAD = /^\/api\/v1\/support-bundles\/[^/]+\/(download|file)$/;

/** A link cannot send a header, so these take the cookie alone. Their address holds a random id instead. */
export function isDownload({ method, url }: Request): boolean {
  return (method === "GET" || method === "HEAD") && DOWNLOAD.test(new URL(url).pathname);
}

/** SameSite lets other ports and sibling names through. These headers do not, and a page cannot set them. */
export function isFromAnotherOrigin({ headers, url }: Request): boolean {
  const site = headers.get("sec-fetch-site");
  if (site !== null) return site !== "same-origin" && site !== "none";
  // Over plain HTTP beyond loopback, browsers send only this.
  const origin = headers.get("origin");
  return origin !== null && URL.parse(origin)?.host !== new URL(url).host;
}
