import type { VNode } from "preact";
import { useState } from "preact/hooks";
import { Button } from "../components/button.tsx";
import { Table } from "../components/table.tsx";

type Props<Row> = Parameters<typeof Table<Row>>[0] & { limit: number };

/** Shows the first rows, and the rest when asked. */
export function ShortTable<Row>({ limit, rows, ...props }: Props<Row>): VNode {
  const [all, setAll] = useState(false);
  return (
    <>
      <Table {...props} rows={all ? rows : rows.slice(0, limit)} />
      {rows.length > limit && (
        <div class="dashboard-more">
          <Button variant="quiet" small aria-expanded={all} onClick={() => setAll(!all)}>
            {all ? "Show fewer" : `Show all ${rows.length.toLocaleString("en")}`}
          </Button>
        </div>
      )}
    </>
  );
}
