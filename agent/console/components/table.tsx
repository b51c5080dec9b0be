import type { ComponentChildren, VNode } from "preact";

export interface Column<Row> {
  header: string;
  cell(row: Row): ComponentChildren;
  /** For numbers and actions. */
  end?: boolean;
  /** The header is for screen readers only. */
  unlabelled?: boolean;
  /** Left out of a narrow window. */
  optional?: boolean;
}

interface Props<Row> {
  label: string;
  columns: readonly Column<Row>[];
  rows: readonly Row[];
  rowKey(row: Row): string | number;
}

export function Table<Row>({ label, columns, rows, rowKey }: Props<Row>): VNode {
  const classes = columns.map(({ end, optional }) => [end && "end", optional && "wide-only"].filter(Boolean).join(" "));
  return (
    <TableFrame label={label}>
      <thead>
        <tr>
          {columns.map(({ header, unlabelled }, index) => (
            <th key={header} scope="col" class={classes[index]}>
              {unlabelled ? <span class="visually-hidden">{header}</span> : header}
            </th>
          ))}
        </tr>
      </thead>
      <tbody>
        {rows.map((row) => (
          <tr key={rowKey(row)}>
            {columns.map(({ header, cell }, index) => (
              <td key={header} class={classes[index]}>
                {cell(row)}
              </td>
            ))}
          </tr>
        ))}
      </tbody>
    </TableFrame>
  );
}

/** For a table that writes its own rows. If it is too wide it scrolls sideways, by keyboard too. */
export function TableFrame({ label, children }: { label: string; children: ComponentChildren }): VNode {
  return (
    // biome-ignore lint/a11y/noNoninteractiveTabindex: what scrolls must take the focus
    <section class="table-frame" aria-label={label} tabIndex={0}>
      <table class="table" aria-label={label}>
        {children}
      </table>
    </section>
  );
}
