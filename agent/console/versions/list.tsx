import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { formatCount } from "../../../core/wording.ts";
import { path } from "../api/client.ts";
import { Button, LinkButton } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { Empty } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Time } from "../components/time.tsx";
import { versionHref } from "../dashboard/labels.tsx";
import { labelOf } from "../dashboard/wording.ts";
import { DeployButton, type View } from "./deploy-button.tsx";
import { problemOf, reasonOf, type Version } from "./history.ts";
import { tabHref, VerdictBadge, VersionBadges } from "./labels.tsx";

const PAGE = 25;

export function VersionList({ view }: { view: View }): VNode {
  const { versions, deployed, rollbackTo } = view.history;
  const [limit, setLimit] = useState(PAGE);
  if (versions.length === 0) return <Empty title="No version is stored" />;
  // What runs, and the way back from it, stay in sight however much has come since.
  const rows = versions
    .toReversed()
    .filter(({ sequence }, index) => index < limit || sequence === deployed || sequence === rollbackTo);
  return (
    <Card flush>
      <div class="versions-list">
        <Table label="Versions" columns={columnsOf(view)} rows={rows} rowKey={({ sequence }) => sequence} />
      </div>
      {rows.length < versions.length && (
        <div class="versions-more row">
          <span class="muted">{formatCount(versions.length - rows.length, "older version")}</span>
          <Button small onClick={() => setLimit(limit * 4)}>
            Show more
          </Button>
        </div>
      )}
    </Card>
  );
}

function columnsOf(view: View): Column<Version>[] {
  const { app, history } = view;
  return [
    {
      header: "Version",
      cell: ({ sequence, version }) => (
        <a class="versions-name" href={versionHref(app, sequence)}>
          <strong>{labelOf({ sequence, version })}</strong>{" "}
          {version && <span class="muted small">Sequence {sequence}</span>}
        </a>
      ),
    },
    {
      header: "Status",
      cell: (version) => (
        <div class="row">
          <VersionBadges version={version} />
        </div>
      ),
    },
    {
      header: "Reason",
      cell: (version) => (
        <>
          <p class="versions-excerpt">{reasonOf(version)}</p>
          {[problemOf(version), version.recalled].map(
            (text) =>
              text && (
                <p key={text} class="versions-excerpt prewrap muted small">
                  {text}
                </p>
              ),
          )}
        </>
      ),
    },
    {
      header: "Checks",
      optional: true,
      cell: ({ sequence, preflight }) =>
        preflight ? (
          <a href={tabHref(app, sequence, "preflight")}>
            <VerdictBadge verdict={preflight} />
          </a>
        ) : (
          <span class="muted">–</span>
        ),
    },
    { header: "Stored", optional: true, cell: ({ createdAt }) => <Time at={createdAt} /> },
    {
      header: "Action",
      end: true,
      unlabelled: true,
      cell: (version) =>
        version.status === "needs-config" && version === history.versions.at(-1) ? (
          <LinkButton small href={path`/apps/${app}/config`}>
            Configure
          </LinkButton>
        ) : (
          <DeployButton view={view} version={version} small />
        ),
    },
  ];
}
