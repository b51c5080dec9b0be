import { isTimeZone, nextOpening, type Opening, parseWindow } from "./window.ts";

/** Each allows all that those before it do. */
export const AUTO_DEPLOY_MODES = ["off", "patch", "minor", "all"] as const;
export type AutoDeploy = (typeof AUTO_DEPLOY_MODES)[number];

/** What the service may deploy by itself, and when. */
export interface Policy {
  autoDeploy: AutoDeploy;
  /** As the operator wrote them. With none, any time will do. */
  windows: readonly string[];
  windowTimeZone: string;
  readyTimeoutMs: number;
  rollbackOnFailure: boolean;
}

/** With the defaults filled in, and nothing else of the settings. */
export function policyOf({
  autoDeploy = "off",
  windows = [],
  windowTimeZone = "UTC",
  readyTimeoutMs = 10 * 60_000,
  rollbackOnFailure = false,
}: Partial<Policy>): Policy {
  return { autoDeploy, windows, windowTimeZone, readyTimeoutMs, rollbackOnFailure };
}

export function isAutoDeploy(text: string): text is AutoDeploy {
  return AUTO_DEPLOY_MODES.some((mode) => mode === text);
}

export function isSoundPolicy(settings: Partial<Policy>): boolean {
  const { autoDeploy, windows, windowTimeZone, readyTimeoutMs, rollbackOnFailure } = policyOf(settings);
  return (
    isAutoDeploy(autoDeploy) &&
    Array.isArray(windows) &&
    windows.every((text) => typeof text === "string" && parseWindow(text)) &&
    isTimeZone(windowTimeZone) &&
    Number.isInteger(readyTimeoutMs) &&
    readyTimeoutMs > 0 &&
    typeof rollbackOnFailure === "boolean"
  );
}

/** The policy's window that is open at `now`, or else its next. */
export function openingOf({ windows, windowTimeZone }: Policy, now: number): Opening {
  return nextOpening(
    windows.flatMap((text) => parseWindow(text) ?? []),
    windowTimeZone,
    now,
  );
}
