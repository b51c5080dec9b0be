import { isSoundPolicy, type Policy } from "../../core/policy/policy.ts";

export const LOG_FORMATS = ["text", "json"] as const;
export type LogFormat = (typeof LOG_FORMATS)[number];

/** The part of a node's settings that only the service reads. */
export interface ServiceSettings {
  intervalMs: number;
  /** `HOST:PORT`, on loopback. Port 0 takes any free one. */
  listen: string;
  logFormat: LogFormat;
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

export function isSoundService(settings: Partial<ServiceSettings & Policy>): boolean {
  const { intervalMs, listen, logFormat } = serviceSettings(settings);
  return (
    isSoundPolicy(settings) &&
    Number.isInteger(intervalMs) &&
    intervalMs > 0 &&
    parseListen(listen) !== undefined &&
    isLogFormat(logFormat)
  );
}

export function isLogFormat(text: string): text is LogFormat {
  return LOG_FORMATS.some((format) => format === text);
}

/** Undefined unless it is a loopback address with a port. No name is looked up: it could lead anywhere. */
export function parseListen(text: string): { hostname: string; port: number } | undefined {
  const [, host, port] = /^(localhost|\[::1\]|127(?:\.(?:0|[1-9]\d{0,2})){3}):(\d{1,5})$/.exec(text) ?? [];
  if (host === undefined || !URL.canParse(`http://${text}`)) return undefined;
  return { hostname: host === "localhost" ? "127.0.0.1" : host.replace(/[[\]]/g, ""), port: Number(port) };
}
