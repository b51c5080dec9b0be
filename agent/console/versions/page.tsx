import "./versions.css";
import type { VNode } from "preact";
import { useEffect, useRef, useState } from "preact/hooks";
import { path } from "../api/client.ts";
import { useOngoing } from "../api/ongoing.ts";
import { useGet } from "../api/use-load.ts";
import { PageHeader } from "../components/page-header.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { useHistoryKey } from "../live/use-apps.ts";
import type { AppPageProps } from "../router.ts";
import { DeployButton, type View } from "./deploy-button.tsx";
import { DeployDialog } from "./deploy-dialog.tsx";
import { VersionDetail } from "./detail.tsx";
import { type History, versionAt } from "./history.ts";
import { VersionBadges } from "./labels.tsx";
import { VersionList } from "./list.tsx";
import { RolloutNotice } from "./rollout-notice.tsx";
import { isRunning, rollouts } from "./rollouts.ts";

/** The history, or with a sequence in the address, that version. */
export function VersionsPage({ app, rest: [step], query }: AppPageProps): VNode {
  const home = path`/apps/${app}/versions`;
  const load = useGet<History>(home);
  const rollout = useOngoing(rollouts, app);
  const isBusy = isRunning(rollout);
  const [chosenSequence, choose] = useState<number>();
  useEffect(() => () => choose(undefined), [step]);

  const moment = `${useHistoryKey(app)} ${isBusy}`;
  const loadedAt = useRef(moment);
  useEffect(() => {
    if (loadedAt.current !== moment) load.reload();
    loadedAt.current = moment;
  }, [moment]);

  const history = load.data;
  const view: View | undefined = history && { app, history, isBusy, choose };
  const version = history?.versions.find(({ sequence }) => `${sequence}` === step);
  const chosen = history && versionAt(history, chosenSequence);
  return (
    <>
      {step === undefined ? (
        <PageHeader
          title="Versions"
          description="Each new release, and each change of config, is stored as a version."
        />
      ) : (
        <PageHeader
          title={`Sequence ${step}`}
          back={{ href: home, label: "All versions" }}
          aside={version && <VersionBadges version={version} />}
        >
          {view && version && <DeployButton view={view} version={version} />}
        </PageHeader>
      )}
      <RolloutNotice app={app} rollout={rollout} />
      <Loaded load={load}>
        {() => {
          if (view && step === undefined) return <VersionList view={view} />;
          if (view && version)
            return <VersionDetail key={step} view={view} version={version} query={query} onChecked={load.reload} />;
          return <Empty title="There is no such version">It was never stored, or has been pruned.</Empty>;
        }}
      </Loaded>
      {history && chosen && (
        <DeployDialog
          app={app}
          history={history}
          chosen={chosen}
          onChecked={load.reload}
          onClose={() => choose(undefined)}
        />
      )}
    </>
  );
}
