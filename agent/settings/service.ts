import type { Problem } from "../../core/errors.ts";
import { isSoundPolicy, type Policy } from "../../core/policy/policy.ts";

export const LOG_FORMATS = ["text", "json"] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

/** The part of a node's settings that only the service reads. */
export interface ServiceSettings {
  intervalMs: number;
  /** `HOST:PORT`. Port 0 takes any free one. */
  listen: string;
  logFormat: LogFormat;
}

/** Who may use the API, and how it is protected on the way. */
export interface AccessSettings {
  /** A secret. With neither this nor a file, the node generates one. */
  apiToken?: string | undefined;
  apiTokenFile?: string | undefined;
  tlsCertFile?: string | undefined;
  tlsKeyFile?: string | undefined;
  allowPlainHttp?: boolean | undefined;
}

export const DEFAULT_SERVICE: ServiceSettings = {
  intervalMs: 15 * 60_000,
  listen: "127.0.0.1:8800",
  logFormat: "text",
};

/** With the defaults filled in. They are never saved, so that a later release can change them. */
export function serviceSettings({
  intervalMs = DEFAULT_SERVICE.intervalMs,
  listen = DEFAULT_SERVICE.listen,
  logFormat = DEFAULT_SERVICE.logFormat,
}: Partial<ServiceSettings>): ServiceSettings {
  return { intervalMs, listen, logFormat };
}

export function isSoundService(settings: Partial<ServiceSettings & Policy> & AccessSettings): boolean {
  const { apiToken, apiTokenFile = "", tlsCertFile = "", tlsKeyFile = "", allowPlainHttp = false } = settings;
  const { intervalMs, listen, logFormat } = serviceSettings(settings);
  return (
    isSoundPolicy(settings) &&
    Number.isInteger(intervalMs) &&
    intervalMs > 0 &&
    parseListen(listen) !== undefined &&
    isLogFormat(logFormat) &&
    (apiToken === undefined || (typeof apiToken === "string" && isToken(apiToken))) &&
    [apiTokenFile, tlsCertFile, tlsKeyFile].every((path) => typeof path === "string") &&
    typeof allowPlainHttp === "boolean"
  );
}

export function isLogFormat(text: string): text is LogFormat {
  return LOG_FORMATS.some((format) => format === text);
}

/** Whether it can be sent in a header as it is. */
export function isToken(text: string): boolean {
  return /^[!-~]{1,4096}$/.test(text);
}

/** Undefined unless it is an IP address or localhost, with a port. No name is looked up: it could lead anywhere. */
export function parseListen(text: string): { hostname: string; port: number } | undefined {
  const [, host, port] =
    /^(localhost|\[[\da-f:.]+\]|(?:(?:0|[1-9]\d{0,2})\.){3}(?:0|[1-9]\d{0,2})):(\d{1,5})$/i.exec(text) ?? [];
  if (host === undefined || !URL.canParse(`http://${text}`)) return undefined;
  return { hostname: /^localhost$/i.test(host) ? "127.0.0.1" : host.replace(/[[\]]/g, ""), port: Number(port) };
}

export function isLoopback(address: string): boolean {
  return /^(127\.|::1$)/.test(parseListen(address)?.hostname ?? "");
}

/** Why the service must not start with these settings, if there is a reason. */
export function accessProblem(settings: Partial<ServiceSettings> & AccessSettings): Problem | undefined {
  const { tlsCertFile, tlsKeyFile, allowPlainHttp } = settings;
  const { listen } = serviceSettings(settings);
  if ((tlsCertFile === undefined) !== (tlsKeyFile === undefined))
    return { problem: "--tls-cert-file and --tls-key-file go together", remedy: "Give both" };
  if (isLoopback(listen) || tlsCertFile !== undefined || allowPlainHttp) return undefined;
  return {
    problem: `--listen ${listen} is not a loopback address, so the token would cross the network unencrypted`,
    remedy: "Give --tls-cert-file and --tls-key-file, or accept that with --allow-plain-http",
  };
}
