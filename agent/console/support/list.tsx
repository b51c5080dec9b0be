import type { VNode } from "preact";
import { formatBytes } from "../../../core/wording.ts";
import { useGet } from "../api/use-load.ts";
import { Card } from "../components/card.tsx";
import { PageHeader } from "../components/page-header.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { type Column, Table } from "../components/table.tsx";
import { Time } from "../components/time.tsx";
import { BundleActions } from "./actions.tsx";
import { CheckCounts } from "./analysis.tsx";
import { bundlesRoute, Collect } from "./collect.tsx";
import type { Bundle } from "./shapes.ts";

export function BundleList({ app, home }: { app: string | undefined; home: string }): VNode {
  const load = useGet<{ bundles: Bundle[] }>(bundlesRoute(app));
  const columns: Column<Bundle>[] = [
    {
      header: "Collected",
      cell: ({ id, createdAt }) => (
        <a href={`${home}/${id}`}>
          <Time at={createdAt} absolute />
        </a>
      ),
    },
    ...(app === undefined
      ? [{ header: "App", cell: (bundle: Bundle) => bundle.app ?? <span class="muted">None</span> }]
      : []),
    { header: "Sequence", optional: true, cell: ({ sequence }) => sequence },
    { header: "Analysis", optional: true, cell: ({ checks }) => <CheckCounts checks={checks} /> },
    {
      header: "Redactions",
      end: true,
      optional: true,
      cell: ({ redactions }) => redactions.total.toLocaleString("en"),
    },
    { header: "Size", end: true, optional: true, cell: ({ size }) => formatBytes(size) },
    {
      header: "Actions",
      end: true,
      unlabelled: true,
      cell: (bundle) => <BundleActions small bundle={bundle} onDeleted={load.reload} />,
    },
  ];
  return (
    <>
      <PageHeader
        title="Support bundles"
        description="Logs and state for your vendor, with secrets masked. The newest 10 of each app are kept."
      />
      <Collect app={app} home={home} />
      <Loaded load={load} label="Loading the bundles">
        {({ bundles }) =>
          bundles.length === 0 ? (
            <Empty title="No support bundles yet">Collect one, and look through it here before you send it.</Empty>
          ) : (
            <Card flush>
              <Table label="Support bundles" columns={columns} rows={bundles} rowKey={({ id }) => id} />
            </Card>
          )
        }
      </Loaded>
    </>
  );
}
