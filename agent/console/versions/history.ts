import type { HISTORY } from "../../api/routes/versions.ts";
import type { Answer } from "../api/client.ts";

export type History = Answer<typeof HISTORY>;
export type Version = History["versions"][number];

export const VERBS: Record<Version["action"], string> = {
  deploy: "Deploy",
  redeploy: "Redeploy",
  rollback: "Roll back",
};

export function versionAt({ versions }: History, sequence: number | null | undefined): Version | undefined {
  return versions.find((version) => version.sequence === sequence);
}

/** Such as "Roll back to sequence 3". */
export function actionName({ action, sequence }: Pick<Version, "action" | "sequence">): string {
  return `${VERBS[action]}${action === "rollback" ? " to" : ""} sequence ${sequence}`;
}

/** What really runs if this version is chosen: a deploy takes the one that was rendered again from it. */
export function standIn(history: History, version: Version): Version {
  const next = version.action === "rollback" ? undefined : versionAt(history, version.replacedBy);
  return next ? standIn(history, next) : version;
}

/** Why it needs config, is held or failed. */
export function problemOf({ reason, change }: Version): string | undefined {
  return reason === change ? undefined : reason;
}

/** The way back to a version that has run stays open, so its checks do not run again. */
export function runsChecks({ action, deployedAt }: Version): boolean {
  return action !== "rollback" || deployedAt === undefined;
}

/** Whether making it run overrules something that stops an automatic deploy. */
export function overrules(version: Version): boolean {
  const { status, recalled, preflight } = version;
  return status === "held" || recalled !== undefined || (runsChecks(version) && preflight?.blocks === "automatic");
}

/** The version that the operator most likely came to deploy. */
export function nextUp({ versions }: History): Version | undefined {
  const next = versions.findLast(({ status, refusal }) => status === "pending" && refusal === undefined);
  return next?.action === "deploy" && !overrules(next) && next.preflight?.blocks !== "all" ? next : undefined;
}

const REASONS: readonly [RegExp, string][] = [
  [/^install$/, "Installed"],
  [/^pull$/, "New release"],
  [/^upload\b/, "Overlay or settings upload"],
  [/^config set /, "Config change: "],
  [/^config regenerate\b/, "Regenerated"],
];

/** The history names the command that made a version, which a user of the console never typed. */
export function reasonOf({ change }: Pick<Version, "change">): string {
  const known = REASONS.find(([command]) => command.test(change));
  return known ? change.replace(...known) : change.charAt(0).toUpperCase() + change.slice(1);
}
