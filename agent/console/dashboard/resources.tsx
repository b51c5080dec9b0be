import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { STATES } from "../../../core/health/state.ts";
import { formatCount } from "../../../core/wording.ts";
import { api, path } from "../api/client.ts";
import { asError } from "../api/use-load.ts";
import { StatusBadge } from "../components/badge.tsx";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { Empty, ErrorState, Notice } from "../components/states.tsx";
import type { Column } from "../components/table.tsx";
import type { AppStatus } from "../live/use-apps.ts";
import { ShortTable } from "./short-table.tsx";
import { readyCount } from "./wording.ts";

type Resource = AppStatus["resourceStates"][number];

const COLUMNS: readonly Column<Resource>[] = [
  { header: "State", cell: ({ state }) => <StatusBadge status={state} /> },
  {
    header: "Resource",
    cell: ({ kind, name, reason }) => (
      <>
        <span class="muted">{kind}/</span>
        <wbr />
        <strong>{name}</strong>
        {reason && <p class="prewrap dashboard-narrow-only">{reason}</p>}
      </>
    ),
  },
  { header: "Namespace", optional: true, cell: ({ namespace }) => <span class="muted nowrap">{namespace}</span> },
  { header: "Reason", optional: true, cell: ({ reason }) => <span class="prewrap">{reason}</span> },
];

const keyOf = ({ kind, namespace, name }: Pick<Resource, "kind" | "namespace" | "name">): string =>
  `${kind}/${namespace}/${name}`;

export function Resources({ status }: { status: AppStatus }): VNode {
  const { app, sequence, error, resourceStates } = status;
  const [drift, setDrift] = useState<"looking" | Error | AppStatus["drift"]>(null);
  const lookForDrift = async (): Promise<void> => {
    setDrift("looking");
    try {
      const seen = await api.get<AppStatus>(path`/apps/${app}/status`, { query: { drift: true } });
      setDrift(seen.drift ?? new Error(seen.driftError ?? seen.error ?? "Nothing is deployed"));
    } catch (thrown) {
      setDrift(asError(thrown));
    }
  };
  const actions = sequence !== null && error === null && (
    <>
      {resourceStates.length > 0 && <span class="muted">{readyCount(status)}</span>}
      <Button small busy={drift === "looking"} onClick={lookForDrift}>
        Look for drift
      </Button>
    </>
  );
  const worstFirst = resourceStates.toSorted((a, b) => STATES.indexOf(a.state) - STATES.indexOf(b.state));
  return (
    <Card title="Resources" actions={actions} flush>
      {drift && drift !== "looking" && (
        <div class="card-body">
          <Drift found={drift} />
        </div>
      )}
      {sequence === null ? (
        <Empty title="Nothing is deployed yet">Each resource appears here with its state once a version is.</Empty>
      ) : error !== null ? (
        <Empty title="The state is not known">
          <p class="prewrap">{error}</p>
        </Empty>
      ) : resourceStates.length === 0 ? (
        <Empty title="This version has no resources to watch" />
      ) : (
        <div class="dashboard-resources">
          <ShortTable label="Resources" columns={COLUMNS} rows={worstFirst} rowKey={keyOf} limit={12} />
        </div>
      )}
    </Card>
  );
}

function Drift({ found }: { found: Error | NonNullable<AppStatus["drift"]> }): VNode {
  if (found instanceof Error) return <ErrorState title="Drift could not be looked for" error={found} />;
  if (found.length === 0) return <Notice tone="good" title="The target matched the deployed version" />;
  return (
    <Notice tone="warn" title={`${formatCount(found.length, "resource")} differed from the deployed version`}>
      {found.map((one) => (
        <p key={keyOf(one)} class="prewrap">
          {one.kind.toLowerCase()}/{one.name}:{" "}
          {one.change === "missing" ? "missing" : one.fields.join(", ") || "changed"}
        </p>
      ))}
    </Notice>
  );
}
