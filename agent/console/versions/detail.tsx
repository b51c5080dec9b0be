import type { ComponentChildren, VNode } from "preact";
import type { VERSION_WITH_NOTES } from "../../api/routes/versions.ts";
import { type Answer, path } from "../api/client.ts";
import { useGet } from "../api/use-load.ts";
import { Card } from "../components/card.tsx";
import { Markdown } from "../components/markdown.tsx";
import { Empty, Loaded, Notice } from "../components/states.tsx";
import { LinkTabs } from "../components/tabs.tsx";
import { Time } from "../components/time.tsx";
import { useAppStatus } from "../live/use-apps.ts";
import { ChangesTab } from "./comparison.tsx";
import type { View } from "./deploy-button.tsx";
import { reasonOf, type Version } from "./history.ts";
import { TABS, tabHref } from "./labels.tsx";
import { Obstacles } from "./obstacles.tsx";
import { PreflightTab } from "./preflight-tab.tsx";

const TAB_IDS = Object.keys(TABS) as (keyof typeof TABS)[];

interface Props {
  view: View;
  version: Version;
  query: URLSearchParams;
  onChecked(): void;
}

export function VersionDetail({ view: { app, history }, version, query, onChecked }: Props): VNode {
  const { sequence, deployedAt } = version;
  const waiting = useAppStatus(app)?.policy?.waiting;
  const tab = TAB_IDS.find((id) => id === query.get("tab")) ?? "changes";
  return (
    <>
      <Obstacles app={app} version={version} isLatest={version === history.versions.at(-1)} />
      {waiting?.sequence === sequence && waiting.code !== "off" && version.status === "pending" && (
        <Notice title="Its automatic deploy is waiting">
          <p class="prewrap">
            {waiting.reason}
            {waiting.until && (
              <>
                {" "}
                (<Time at={waiting.until} />)
              </>
            )}
          </p>
        </Notice>
      )}
      <Card>
        <dl class="versions-facts">
          <Fact name="Release">{version.version || "No label"}</Fact>
          <Fact name="Reason">{reasonOf(version)}</Fact>
          <Fact name="Stored">
            <Time at={version.createdAt} /> by {version.createdBy}
          </Fact>
          <Fact name="Last deployed">{deployedAt ? <Time at={deployedAt} /> : "Never"}</Fact>
        </dl>
      </Card>
      <LinkTabs
        label="Version"
        tabs={TAB_IDS.map((id) => ({ href: tabHref(app, sequence, id), label: TABS[id], current: id === tab }))}
      />
      {tab === "changes" && <ChangesTab app={app} history={history} version={version} from={query.get("from")} />}
      {tab === "preflight" && <PreflightTab app={app} version={version} onRun={onChecked} />}
      {tab === "notes" && <Notes app={app} sequence={sequence} />}
    </>
  );
}

function Fact({ name, children }: { name: string; children: ComponentChildren }): VNode {
  return (
    <div>
      <dt class="muted small">{name}</dt>
      <dd class="prewrap">{children}</dd>
    </div>
  );
}

function Notes({ app, sequence }: { app: string; sequence: number }): VNode {
  const load = useGet<Answer<typeof VERSION_WITH_NOTES>>(path`/apps/${app}/versions/${sequence}`);
  return (
    <Loaded load={load}>
      {({ notes }) =>
        notes.trim() === "" ? (
          <Empty title="This release has no notes" />
        ) : (
          <Card>
            <Markdown text={notes} />
          </Card>
        )
      }
    </Loaded>
  );
}
