import type { VNode } from "preact";
import { useEffect, useMemo, useRef, useState } from "preact/hooks";
import { formatCount } from "../../../core/wording.ts";
import { useGet } from "../api/use-load.ts";
import { Button } from "../components/button.tsx";
import { Card } from "../components/card.tsx";
import { PageHeader } from "../components/page-header.tsx";
import { Empty, Loaded } from "../components/states.tsx";
import { navigate, type PageProps } from "../router.ts";
import { Filters, StateFilter } from "./filters.tsx";
import { NodeDialog } from "./node-dialog.tsx";
import { countNodes, type Fleet, type FleetNode, nodeKey, rowsOf } from "./rows.ts";
import { FleetTable, Pager } from "./table.tsx";
import { filterRows, isFiltered, NO_FILTERS, pageOf, queryOf, sortRows, type View, viewOf } from "./view.ts";
import "./fleet.css";

/** Each refresh reads every node's report from the store, so a hidden tab asks for none. */
const REFRESH_MS = 60_000;

export function FleetPage({ query }: PageProps): VNode {
  const load = useGet<Fleet>("/fleet");
  const { loading, reload } = load;
  useEffect(() => {
    if (loading) return;
    const refresh = (): void => void (document.hidden || reload());
    const timer = setTimeout(() => {
      document.addEventListener("visibilitychange", refresh);
      refresh();
    }, REFRESH_MS);
    return () => {
      clearTimeout(timer);
      document.removeEventListener("visibilitychange", refresh);
    };
  }, [loading, reload]);
  return (
    <>
      <PageHeader title="Fleet" description="Every node that reports to this store.">
        <Button busy={loading && load.data !== undefined} onClick={reload}>
          Refresh
        </Button>
      </PageHeader>
      <Loaded load={load} label="Reading the nodes' reports">
        {({ nodes }) =>
          nodes.length > 0 ? (
            <Nodes nodes={nodes} view={viewOf(query)} />
          ) : (
            <Empty title="No node has reported yet">
              A node reports when its service starts, and after each deploy. Nodes that share a bucket all show here.
            </Empty>
          )
        }
      </Loaded>
    </>
  );
}

/** Anything but a turn of the page goes back to the first. */
function change(changes: Partial<View>): void {
  const query = `${queryOf({ ...viewOf(new URLSearchParams(location.search)), page: 1, ...changes })}`;
  navigate(location.pathname + (query && `?${query}`), { replace: true });
}

function Nodes({ nodes, view }: { nodes: readonly FleetNode[]; view: View }): VNode {
  const all = useMemo(() => rowsOf(nodes), [nodes]);
  const sorted = useMemo(() => sortRows(all, view.sort, view.descending), [all, view.sort, view.descending]);
  const matching = filterRows(sorted, view);
  const { page, pages, shown } = pageOf(matching, view.page);
  const [openKey, setOpenKey] = useState<string>();
  const open = nodes.find((node) => nodeKey(node) === openKey);
  const search = useRef<HTMLInputElement>(null);
  const clear = (): void => {
    change(NO_FILTERS);
    search.current?.focus();
  };
  const turnFromBelow = (to: number): void => {
    change({ page: to });
    document.querySelector<HTMLElement>(".fleet-table .table-frame")?.focus({ preventScroll: true });
    scrollTo(0, 0);
  };
  const total = formatCount(nodes.length, "node");
  return (
    <>
      <StateFilter rows={filterRows(all, { ...view, state: "" })} view={view} onChange={change} />
      <Card flush>
        <div class="card-header">
          <Filters rows={all} view={view} onChange={change} searchRef={search}>
            {isFiltered(view) && <Button onClick={clear}>Clear filters</Button>}
          </Filters>
          <div class="row fleet-position">
            <p class="muted" role="status" aria-label="Nodes shown">
              {isFiltered(view) ? `${countNodes(matching).toLocaleString("en")} of ${total}` : total}
            </p>
            {pages > 1 && <Pager label="Pages" page={page} pages={pages} onTurn={(to) => change({ page: to })} />}
          </div>
        </div>
        {shown.length > 0 ? (
          <FleetTable rows={shown} view={view} onChange={change} onOpen={(node) => setOpenKey(nodeKey(node))} />
        ) : (
          <Empty title="No node matches">Try fewer words, or clear the filters.</Empty>
        )}
        {pages > 1 && (
          <div class="fleet-footer">
            <Pager label="Pages, below the table" page={page} pages={pages} onTurn={turnFromBelow} />
          </div>
        )}
      </Card>
      {open && <NodeDialog node={open} onClose={() => setOpenKey(undefined)} />}
    </>
  );
}
