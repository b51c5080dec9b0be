/** The part of a node's settings that says how it reports. The defaults are never saved. */
export interface ReportSettings {
  /** Default: the host's name. */
  nodeName?: string | undefined;
  heartbeatMs?: number | undefined;
  reportUrl?: string | undefined;
  /** Read for each report, so that the token can be replaced while the service runs. */
  reportTokenFile?: string | undefined;
}

export const DEFAULT_HEARTBEAT_MS = 5 * 60_000;

/** A node's name goes into a key. */
export function isNodeName(name: string): boolean {
  return /^[a-z0-9][\w.-]{0,199}$/i.test(name);
}

export function isReportUrl(text: string): boolean {
  const url = URL.parse(text);
  return url !== null && /^https?:$/.test(url.protocol) && !url.username && !url.password;
}

export function isSoundReporting({
  nodeName,
  heartbeatMs = 1,
  reportUrl,
  reportTokenFile = "",
}: ReportSettings): boolean {
  return (
    (nodeName === undefined || (typeof nodeName === "string" && isNodeName(nodeName))) &&
    (reportUrl === undefined || isReportUrl(reportUrl)) &&
    Number.isInteger(heartbeatMs) &&
    heartbeatMs > 0 &&
    typeof reportTokenFile === "string"
  );
}
