import type { VNode } from "preact";
import { path } from "../api/client.ts";
import { StatusBadge } from "../components/badge.tsx";
import { Card } from "../components/card.tsx";
import { Fact } from "../components/fact.tsx";
import { PageHeader } from "../components/page-header.tsx";
import { Empty, Notice } from "../components/states.tsx";
import { Time } from "../components/time.tsx";
import { AwaitingApps } from "../live/awaiting-apps.tsx";
import { type AppStatus, useApps } from "../live/use-apps.ts";
import { AppState } from "./labels.tsx";
import { availableOf, labelOf, readyCount, troubleOf } from "./wording.ts";
import "./apps.css";

export function AppsPage(): VNode {
  const { apps, unreadable, error } = useApps();
  return (
    <>
      <PageHeader title="Apps" />
      {unreadable.map(({ app, error }) => (
        <Notice key={app} tone="bad" title={`The history of ${app} cannot be read`}>
          <p class="prewrap">{error}</p>
        </Notice>
      ))}
      {!apps ? (
        <AwaitingApps error={error} />
      ) : apps.length > 0 ? (
        <ul class="app-list">
          {apps.map((status) => (
            <li key={status.app}>
              <AppCard status={status} />
            </li>
          ))}
        </ul>
      ) : (
        unreadable.length === 0 && (
          <Empty title="No app is installed">
            Run <code>agent install UPSTREAM</code> on this node, and the app appears here.
          </Empty>
        )
      )}
    </>
  );
}

function AppCard({ status }: { status: AppStatus }): VNode {
  const { app, sequence, version, deployedAt, resourceStates } = status;
  const available = availableOf(status);
  const trouble = troubleOf(status);
  return (
    <Card title={<a href={path`/apps/${app}`}>{app}</a>} actions={<AppState status={status} />}>
      <dl class="facts">
        <Fact name="Deployed">
          {sequence === null ? "None yet" : labelOf({ sequence, version })}
          {deployedAt && (
            <span class="muted">
              {" · "}
              <Time at={deployedAt} />
            </span>
          )}
        </Fact>
        <Fact name="Available">
          {available.label} {available.status && <StatusBadge status={available.status} />}
        </Fact>
        {resourceStates.length > 0 && <Fact name="Resources">{readyCount(status)}</Fact>}
        {trouble && (
          <Fact name="Problem">
            <span class="app-trouble">{trouble}</span>
          </Fact>
        )}
      </dl>
    </Card>
  );
}
