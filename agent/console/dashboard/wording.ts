import { worstState } from "../../../core/health/state.ts";
import type { AppStatus } from "../live/use-apps.ts";

interface Version {
  version: string | null;
  sequence: number;
}

export const UNFINISHED_WORDS = {
  deploying: "is being deployed",
  interrupted: "was cut off while it was being deployed",
  failed: "failed to deploy",
} as const;

/** A release need not have a label. */
export function labelOf({ version, sequence }: Version): string {
  return version || `Sequence ${sequence}`;
}

export function versionName(named: Version): string {
  return named.version ? `${named.version} (sequence ${named.sequence})` : labelOf(named);
}

/** The API calls an app missing if it was never deployed, or its target is out of reach. Neither is an outage. */
export function stateOf({ sequence, error, state, unfinished }: AppStatus): string {
  if (sequence === null) return unfinished?.status ?? "not-deployed";
  return error === null ? state : "unknown";
}

/** Such as "3 of 4 ready". */
export function readyCount({ resourceStates }: AppStatus): string {
  return `${resourceStates.filter(({ state }) => state === "ready").length} of ${resourceStates.length} ready`;
}

/** What could run in place of the deployed version: the newest stored one, or else a release that is not pulled. */
export function availableOf({ sequence, latest, available, lastCheck }: AppStatus): { label: string; status?: string } {
  if (latest.sequence !== sequence) {
    return { label: labelOf(latest), status: latest.recalled === undefined ? latest.status : "recalled" };
  }
  if (available !== null) return { label: available, status: "not-pulled-yet" };
  // Without a check that worked, only the store is known to hold nothing newer.
  return { label: lastCheck && !lastCheck.error ? "Up to date" : "None known" };
}

/** The one problem that matters most, if there is any. */
export function troubleOf({ error, resourceStates, unfinished, lastCheck }: AppStatus): string | undefined {
  if (error !== null) return error;
  const worst = worstState(resourceStates);
  const resource = worst === "ready" ? undefined : resourceStates.find(({ state }) => state === worst);
  if (resource && worst !== "updating") return `${resource.kind}/${resource.name}: ${resource.reason ?? worst}`;
  if (unfinished && unfinished.status !== "deploying") {
    return `${versionName(unfinished)} ${UNFINISHED_WORDS[unfinished.status]}`;
  }
  return lastCheck?.error ? `The check for updates failed: ${lastCheck.error}` : undefined;
}
