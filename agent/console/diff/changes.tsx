import { FilterBox } from "../components/filter-box.tsx";
import "./diff.css";
import type { VNode } from "preact";
import { useMemo, useState } from "preact/hooks";
import { formatCount } from "../../../core/wording.ts";
import type { CHANGE } from "../../api/routes/shapes.ts";
import type { Answer } from "../api/client.ts";
import { Badge, type Tone } from "../components/badge.tsx";
import { Button } from "../components/button.tsx";
import { Empty } from "../components/states.tsx";
import { DiffLines } from "./lines.tsx";
import { type Counts, countLines, openAtFirst, visible } from "./rows.ts";

export type Change = Answer<typeof CHANGE>;

const TONES: Record<Change["action"], Tone> = { added: "good", changed: "info", removed: "bad" };
const LABELS: Record<Change["action"], string> = { added: "Added", changed: "Changed", removed: "Removed" };
const FILTER_FROM = 8;

interface Props {
  changes: readonly Change[];
  /** Shown if there is no change. */
  empty?: string;
}

/** A diff, object by object. A long one starts folded. */
export function Changes({ changes, empty = "Nothing that is deployed changes" }: Props): VNode {
  const entries = useMemo(() => {
    const counted = changes.map((change) => ({ change, counts: countLines(change.diff) }));
    const open = openAtFirst(counted.map(({ counts }) => counts));
    return counted.map((entry, index) => ({ ...entry, key: `${index} ${nameOf(entry.change)}`, open: open[index] }));
  }, [changes]);
  const [chosen, setChosen] = useState<Readonly<Record<string, boolean>>>({});
  const [filter, setFilter] = useState("");
  if (entries.length === 0) return <Empty title={empty} />;

  const words = entries.length < FILTER_FROM ? [] : filter.toLowerCase().split(/\s+/);
  const shown = entries.filter(({ change }) => words.every((word) => nameOf(change).toLowerCase().includes(word)));
  const allOpen = shown.every(({ key, open }) => chosen[key] ?? open);
  const setAll = (): void => setChosen({ ...chosen, ...Object.fromEntries(shown.map(({ key }) => [key, !allOpen])) });
  return (
    <div class="diff">
      <div class="diff-bar row">
        <p class="muted">{summaryOf(changes)}</p>
        {entries.length >= FILTER_FROM && (
          <FilterBox label="Filter changes" placeholder="Filter by kind or name" value={filter} onChange={setFilter} />
        )}
        {entries.length > 1 && (
          <Button small disabled={shown.length === 0} onClick={setAll}>
            {allOpen ? "Collapse all" : "Expand all"}
          </Button>
        )}
      </div>
      {shown.length === 0 && <Empty title="No change matches the filter" />}
      {shown.map(({ key, change, counts, open }) => (
        <ChangeView
          key={key}
          change={change}
          counts={counts}
          open={chosen[key] ?? open ?? false}
          onToggle={(now) => setChosen((old) => ({ ...old, [key]: now }))}
        />
      ))}
    </div>
  );
}

interface ViewProps {
  change: Change;
  counts: Counts;
  open: boolean;
  onToggle(open: boolean): void;
}

function ChangeView({ change, counts, open, onToggle }: ViewProps): VNode {
  const { action, id, path, diff } = change;
  return (
    <details
      class="diff-object"
      open={open}
      onToggle={({ currentTarget }) => currentTarget.open !== open && onToggle(currentTarget.open)}
    >
      <summary>
        <span class="diff-name">
          {id && <span class="muted">{visible(id.kind)} </span>}
          <strong>{visible(id ? id.name : path)}</strong>
          {id?.namespace && <span class="muted"> in {visible(id.namespace)}</span>}
        </span>
        <span class="diff-counts mono">
          {counts.added > 0 && <span class="tone-good">+{counts.added}</span>}
          {counts.removed > 0 && <span class="tone-bad">−{counts.removed}</span>}
        </span>
        <Badge tone={TONES[action]}>{LABELS[action]}</Badge>
      </summary>
      {open && <DiffLines diff={diff} />}
    </details>
  );
}

function nameOf({ id, path }: Change): string {
  return id ? `${id.kind} ${id.name} ${id.namespace}` : path;
}

function summaryOf(changes: readonly Change[]): string {
  const parts = Object.keys(LABELS).flatMap((action) => {
    const count = changes.filter((change) => change.action === action).length;
    return count > 0 ? [`${count.toLocaleString("en")} ${action}`] : [];
  });
  const noun = changes.every(({ id }) => id) ? "object" : changes.some(({ id }) => id) ? "item" : "file";
  return `${formatCount(changes.length, noun)}: ${parts.join(", ")}. Secrets are masked.`;
}
