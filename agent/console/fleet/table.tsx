import type { ComponentChildren, VNode } from "preact";
import { formatUptime } from "../../../core/health/uptime.ts";
import { StatusBadge } from "../components/badge.tsx";
import { TableFrame } from "../components/table.tsx";
import { Time } from "../components/time.tsx";
import type { ViewProps } from "./filters.tsx";
import { availableOf, type FleetNode, labelOf, type Row } from "./rows.ts";
import type { SortKey } from "./view.ts";

type Open = (node: FleetNode) => void;

interface Column {
  sort: SortKey;
  header: string;
  class?: string;
  cell(row: Row, open: Open): ComponentChildren;
}

const COLUMNS: readonly Column[] = [
  {
    sort: "node",
    header: "Node",
    cell: ({ node, app }, open) => (
      <>
        <button type="button" class="fleet-node" aria-haspopup="dialog" onClick={() => open(node)}>
          {node.node}
        </button>
        <p class="fleet-narrow-only muted small">{app ? `${node.instance} · ${app.app}` : node.instance}</p>
      </>
    ),
  },
  { sort: "instance", header: "Instance", class: "fleet-wide-only", cell: ({ node }) => node.instance },
  { sort: "app", header: "App", class: "fleet-wide-only", cell: ({ app }) => app?.app },
  {
    sort: "state",
    header: "State",
    cell: ({ state, notes }) => (
      <>
        <StatusBadge status={state} />
        {notes.map((note) => (
          <span key={note} class="fleet-note muted small">
            {note}
          </span>
        ))}
      </>
    ),
  },
  { sort: "version", header: "Version", cell: ({ app }) => app && labelOf(app) },
  { sort: "available", header: "Available", class: "fleet-wide-only", cell: ({ app }) => app && availableOf(app) },
  {
    sort: "uptime",
    header: "Uptime",
    class: "fleet-wide-only end",
    cell: ({ app }) => (typeof app?.uptime === "number" ? formatUptime(app.uptime) : undefined),
  },
  {
    sort: "reported",
    header: "Reported",
    class: "wide-only end",
    cell: ({ node }) => node.reportedAt && <Time at={node.reportedAt} />,
  },
];

export function FleetTable({ rows, view, onChange, onOpen }: ViewProps & { onOpen: Open }): VNode {
  const order = view.descending ? "descending" : "ascending";
  return (
    <div class="fleet-table">
      <TableFrame label="Nodes">
        <thead>
          <tr>
            {COLUMNS.map(({ sort, header, class: look }) => (
              <th
                key={sort}
                scope="col"
                class={look}
                data-column={sort}
                aria-sort={sort === view.sort ? order : undefined}
              >
                <button
                  type="button"
                  class="fleet-sort"
                  onClick={() => onChange({ sort, descending: sort === view.sort && !view.descending })}
                >
                  {header}
                </button>
              </th>
            ))}
          </tr>
        </thead>
        <tbody>
          {rows.map((row) => (
            <tr key={row.key}>
              {COLUMNS.map(({ sort, cell, class: look }) => (
                <td key={sort} class={look}>
                  {cell(row, onOpen) ?? <span class="muted">–</span>}
                </td>
              ))}
            </tr>
          ))}
        </tbody>
      </TableFrame>
    </div>
  );
}

interface PagerProps {
  label: string;
  page: number;
  pages: number;
  onTurn(page: number): void;
}

/** At either end a button stays focusable, so that the keyboard keeps its place. */
export function Pager({ label, page, pages, onTurn }: PagerProps): VNode {
  const turn = (text: string, to: number): VNode => {
    const beyond = to < 1 || to > pages;
    return (
      <button
        type="button"
        class="button button-secondary button-small"
        aria-disabled={beyond}
        onClick={() => beyond || onTurn(to)}
      >
        {text}
      </button>
    );
  };
  return (
    <nav class="row fleet-pager" aria-label={label}>
      {turn("Previous", page - 1)}
      <span class="muted small" aria-live="polite">
        {page} of {pages}
      </span>
      {turn("Next", page + 1)}
    </nav>
  );
}
