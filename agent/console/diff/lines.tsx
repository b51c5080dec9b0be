import type { ComponentChildren, VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { formatCount } from "../../../core/wording.ts";
import { Button } from "../components/button.tsx";
import { type Row, rowsOf, visible } from "./rows.ts";

/** A custom resource definition can have tens of thousands of lines. */
const ROWS_AT_ONCE = 500;
const SIGNS: Partial<Record<Row["kind"], string>> = { added: "+", removed: "−" };

export function DiffLines({ diff }: { diff: string }): VNode {
  const rows = useMemo(() => rowsOf(diff), [diff]);
  const [limit, setLimit] = useState(ROWS_AT_ONCE);
  const left = rows.length - limit;
  return useMemo(
    () => (
      <div class="diff-lines mono">
        {rows.length === 0 && <div class="diff-note">No lines to show</div>}
        {rows.slice(0, limit).map(line)}
        {left > 0 && (
          <div class="diff-note row">
            {formatCount(left, "more line")}
            <Button small onClick={() => setLimit(limit * 4)}>
              Show more
            </Button>
          </div>
        )}
      </div>
    ),
    [rows, limit],
  );
}

function line(row: Row): VNode {
  if (row.kind === "gap" || row.kind === "note") return <div class="diff-note">{visible(row.text)}</div>;
  return (
    <div class={`diff-line diff-${row.kind}`}>
      <span class="diff-number" aria-hidden="true" data-line={row.oldLine} />
      <span class="diff-number" aria-hidden="true" data-line={row.newLine} />
      <span class="diff-sign">{SIGNS[row.kind]}</span>
      <span class="diff-text">{textOf(row)}</span>
    </div>
  );
}

function textOf({ text, edit }: Row): ComponentChildren {
  if (!edit || edit[0] === edit[1]) return visible(text);
  return [
    visible(text.slice(0, edit[0])),
    <mark key="edit">{visible(text.slice(...edit))}</mark>,
    visible(text.slice(edit[1])),
  ];
}
