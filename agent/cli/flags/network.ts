import { InputError } from "../../../core/errors.ts";
import type { Site } from "../../../core/format.ts";
import { peekText } from "../../../core/text.ts";
import type { Environment } from "../../host/environment.ts";
import { readGivenFile } from "../../host/read.ts";
import type { NetworkSettings } from "../../net/network.ts";
import { type FlagValues, UsageError } from "../command.ts";
import type { SettingFlags } from "./setting.ts";

/** How every outgoing connection is made. An empty value switches a remembered one off. */
export const NETWORK_FLAGS = {
  "ca-file": {
    value: "FILE",
    mayBeEmpty: true,
    lasting: true,
    help: "PEM certificates to trust beside the system's",
    read: (path: string) => ({ network: { ca: path ? readCertificates(path) : undefined } }),
  },
  "http-proxy": {
    value: "URL",
    mayBeEmpty: true,
    lasting: true,
    help: "The proxy for http:// (default: HTTP_PROXY)",
    read: (url: string) => ({ network: { httpProxy: checkProxy(url) } }),
  },
  "https-proxy": {
    value: "URL",
    mayBeEmpty: true,
    lasting: true,
    help: "The proxy for https:// (default: HTTPS_PROXY)",
    read: (url: string) => ({ network: { httpsProxy: checkProxy(url) } }),
  },
  "no-proxy": {
    value: "LIST",
    mayBeEmpty: true,
    lasting: true,
    help: "Hosts, domains and ranges to reach directly (default: NO_PROXY)",
    read: (noProxy: string) => ({ network: { noProxy } }),
  },
  "network-timeout": {
    value: "TIME",
    help: "How long a server may stay silent, such as 30s or 2m",
    read: (text: string) => ({ network: { timeoutMs: parseDuration(text) } }),
  },
} as const satisfies SettingFlags;

/** The usual variables fill in what was neither given nor remembered. They are never remembered themselves. */
export function withProxyVariables(settings: NetworkSettings, env: Environment): NetworkSettings {
  return {
    ...settings,
    httpProxy: (settings.httpProxy ?? (env.HTTP_PROXY || env.http_proxy)) || undefined,
    httpsProxy: (settings.httpsProxy ?? (env.HTTPS_PROXY || env.https_proxy)) || undefined,
    noProxy: (settings.noProxy ?? (env.NO_PROXY || env.no_proxy)) || undefined,
  };
}

/** The proxies that templates see. The usual variables play no part, so that a render does not depend on the shell. */
export function siteProxiesFrom(flags: FlagValues<typeof NETWORK_FLAGS>): Partial<Site> {
  const proxies = { httpProxy: flags["http-proxy"], httpsProxy: flags["https-proxy"], noProxy: flags["no-proxy"] };
  return Object.fromEntries(Object.entries(proxies).filter(([, value]) => value));
}

/** Only the certificates: the file may hold a private key too. */
function readCertificates(file: string): string {
  const text = peekText(readGivenFile(file).bytes);
  const blocks = text.match(/-----BEGIN CERTIFICATE-----[\sA-Za-z0-9+/=]+-----END CERTIFICATE-----/g) ?? [];
  if (blocks.length > 0 && blocks.every(isCertificate)) return `${blocks.join("\n")}\n`;
  throw new InputError({
    file,
    problem: blocks.length > 0 ? "A certificate in the CA file is damaged" : "The CA file holds no PEM certificate",
    remedy: 'Give --ca-file your authority\'s certificate, which begins "-----BEGIN CERTIFICATE-----"',
  });
}

function isCertificate(pem: string): boolean {
  const { X509Certificate } = require("node:crypto") as typeof import("node:crypto");
  try {
    return new X509Certificate(pem).raw.length > 0;
  } catch {
    return false;
  }
}

/** The message leaves the value out, as it can hold a password. */
function checkProxy(text: string): string {
  const url = URL.parse(text.includes("://") ? text : `http://${text}`);
  if (text === "" || (url && /^https?:$/.test(url.protocol))) return text;
  throw new UsageError("takes a URL such as http://proxy.example.com:3128");
}

const MILLISECONDS: Readonly<Record<string, number>> = { ms: 1, s: 1000, m: 60_000, h: 3_600_000 };

export function parseDuration(text: string): number {
  const [, amount, unit = "s"] = /^(\d+(?:\.\d+)?)(ms|s|m|h)?$/.exec(text) ?? [];
  const milliseconds = Math.round(Number(amount) * (MILLISECONDS[unit] ?? 0));
  if (milliseconds >= 1 && milliseconds <= 24 * 3_600_000) return milliseconds;
  throw new UsageError(`takes a time from 1ms to 24h, such as 30s, not "${text}"`);
}
