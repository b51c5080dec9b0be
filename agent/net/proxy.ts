import { NetworkError } from "./errors.ts";

export interface ProxySettings {
  httpProxy?: string | undefined;
  httpsProxy?: string | undefined;
  /** Hosts reached directly: names, `.suffixes`, addresses, CIDR ranges or `*`. All but ranges may have a port. */
  noProxy?: string | undefined;
}

/** The proxy that a request goes through, if any. Loopback is always direct. */
export function proxyFor(url: URL, settings: ProxySettings): URL | undefined {
  const secure = url.protocol === "https:";
  const proxy = (secure ? settings.httpsProxy : settings.httpProxy)?.trim();
  if (!proxy) return undefined;
  const host = url.hostname.replace(/\.$/, "");
  const port = url.port || (secure ? "443" : "80");
  const direct = ["localhost", "127.0.0.0/8", "::1", ...(settings.noProxy ?? "").toLowerCase().split(/[\s,]+/)];
  if (direct.some((entry) => covers(entry, host, port))) return undefined;

  const parsed = URL.parse(proxy.includes("://") ? proxy : `http://${proxy}`);
  if (parsed?.protocol === "http:" || parsed?.protocol === "https:") return parsed;
  throw new NetworkError(
    "bad-proxy",
    `${secure ? "HTTPS_PROXY" : "HTTP_PROXY"} is not an http:// or https:// URL`,
    "Write it as http://HOST:PORT or http://USER:PASSWORD@HOST:PORT, with the password percent-encoded",
  );
}

function covers(entry: string, host: string, port: string): boolean {
  if (entry === "*") return true;
  const [, name = entry, onlyPort] = /^(\[.*\]|[^:]*):(\d+)$/.exec(entry) ?? [];
  if (name === "" || (onlyPort !== undefined && onlyPort !== port)) return false;
  const address = parseAddress(host);
  if (address !== undefined) return inRange(address, name);
  const domain = name.replace(/^\*\./, ".").replace(/\.$/, "");
  return domain.startsWith(".") ? host.endsWith(domain) : host === domain || host.endsWith(`.${domain}`);
}

function inRange(address: bigint, range: string): boolean {
  const [, text = "", length] = /^([^/]+)(?:\/(\d+))?$/.exec(range) ?? [];
  const base = parseAddress(text);
  const width = text.includes(":") ? 128 : 32;
  const free = width - Number(length ?? width);
  return base !== undefined && free >= 0 && address >> BigInt(free) === base >> BigInt(free);
}

/** An address as 128 bits, with IPv4 in its IPv6-mapped form. */
function parseAddress(text: string): bigint | undefined {
  const v6 = text.includes(":") ? text.replace(/^\[|\]$/g, "") : `::ffff:${text}`;
  if (!/[:.]/.test(text)) return undefined;
  const canonical = URL.parse(`http://[${v6}]`)?.hostname.slice(1, -1);
  if (canonical === undefined) return undefined;
  const [head = [], tail = []] = canonical.split("::").map((half) => (half ? half.split(":") : []));
  const groups = [...head, ...Array<string>(8 - head.length - tail.length).fill("0"), ...tail];
  return BigInt(`0x${groups.map((group) => group.padStart(4, "0")).join("")}`);
}
