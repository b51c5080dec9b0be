import type { VNode } from "preact";
import { withQuery } from "../api/client.ts";
import { Badge, StatusBadge, toneOf } from "../components/badge.tsx";
import { versionHref } from "../dashboard/labels.tsx";
import type { Version } from "./history.ts";

export const TABS = { changes: "Changes", preflight: "Preflight checks", notes: "Release notes" } as const;

export function tabHref(app: string, sequence: number, tab: keyof typeof TABS): string {
  return withQuery(versionHref(app, sequence), { tab: tab === "changes" ? undefined : tab });
}

export function VersionBadges({ version: { status, required, recalled } }: { version: Version }): VNode {
  return (
    <>
      <StatusBadge status={status} />
      {required && <Badge>Required</Badge>}
      {recalled !== undefined && <Badge tone="bad">Recalled</Badge>}
    </>
  );
}

/** The worst grade, and how many checks have it. */
export function VerdictBadge({ verdict: { state, counts } }: { verdict: NonNullable<Version["preflight"]> }): VNode {
  const words = {
    fail: `${counts.fail} failed`,
    incomplete: `${counts.notRun} not run`,
    warn: `${counts.warn} warned`,
    pass: `${counts.pass} passed`,
    none: "No checks",
  };
  return <Badge tone={toneOf(state)}>{words[state]}</Badge>;
}
