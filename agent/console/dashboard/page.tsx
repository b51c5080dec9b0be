import type { VNode } from "preact";
import { PageHeader } from "../components/page-header.tsx";
import { ErrorState } from "../components/states.tsx";
import { AwaitingApps } from "../live/awaiting-apps.tsx";
import { refreshApps, useApps } from "../live/use-apps.ts";
import type { AppPageProps } from "../router.ts";
import { Attention } from "./attention.tsx";
import { AppState } from "./labels.tsx";
import { Resources } from "./resources.tsx";
import { AvailableCard, DeployedCard, WindowCard } from "./summary.tsx";
import { Timeline } from "./timeline.tsx";
import { UpdateButton, UpdateResult } from "./update-check.tsx";
import "./dashboard.css";

export function DashboardPage({ app }: AppPageProps): VNode {
  const status = useApps().apps?.find((one) => one.app === app);
  if (!status) {
    return (
      <>
        <PageHeader title="Dashboard" />
        <Absent app={app} />
      </>
    );
  }
  const state = (
    <span class="row" role="status" aria-label="State">
      <AppState status={status} />
    </span>
  );
  return (
    <>
      <PageHeader title="Dashboard" aside={state}>
        <UpdateButton status={status} />
      </PageHeader>
      <UpdateResult status={status} />
      <Attention status={status} />
      <div class="grid dashboard-summary">
        <DeployedCard status={status} />
        <AvailableCard status={status} />
        <WindowCard status={status} />
      </div>
      {/* What was found of one deploy's drift says nothing of the next. */}
      <Resources key={status.deployedAt} status={status} />
      <Timeline status={status} />
    </>
  );
}

/** The layout answers for a name that no app has. */
function Absent({ app }: { app: string }): VNode {
  const { unreadable, error } = useApps();
  const cause = unreadable.find((one) => one.app === app)?.error;
  if (cause === undefined) return <AwaitingApps error={error} />;
  return <ErrorState title="This app's history cannot be read" error={new Error(cause)} onRetry={refreshApps} />;
}
