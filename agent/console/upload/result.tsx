import type { VNode } from "preact";
import { path } from "../api/client.ts";
import { LinkButton } from "../components/button.tsx";
import { Notice } from "../components/states.tsx";
import { versionHref } from "../dashboard/labels.tsx";
import { headlineOf, needsAttention, type Outcome } from "./uploads.ts";

export function Result({ outcome }: { outcome: Outcome }): VNode {
  const { app, sequence, stored, status, reason, warnings } = outcome;
  const actions = (
    <>
      {status === "needs-config" && <LinkButton href={path`/apps/${app}/config`}>Fill in the config</LinkButton>}
      <LinkButton href={versionHref(app, sequence)}>Review sequence {sequence}</LinkButton>
    </>
  );
  return (
    <Notice
      tone={needsAttention(outcome) ? "warn" : stored ? "good" : "info"}
      title={headlineOf(outcome)}
      actions={actions}
    >
      {status === "held" && <p class="prewrap">It is held. {reason}</p>}
      {status === "needs-config" && <p class="prewrap">It needs config. {reason}</p>}
      {warnings.map((warning) => (
        <p key={warning} class="prewrap">
          {warning}
        </p>
      ))}
    </Notice>
  );
}
