/** A change of state with how long it held, and its place on a bar from 0 to 1. */
export type Span<Change> = Change & { ms: number; left: number; width: number; isCurrent: boolean };

interface History<Change> {
  changes: readonly Change[];
  now: string;
  knownUntil: string | null;
}

/** Oldest first. The bar ends at `now`, and what ended before it begins is left out. */
export function spansOf<Change extends { at: string }>(history: History<Change>, windowMs: number): Span<Change>[] {
  const { changes, knownUntil } = history;
  const now = Date.parse(history.now);
  const begin = now - windowMs;
  const place = (time: number): number => Math.min(Math.max((time - begin) / windowMs, 0), 1);
  return changes.flatMap((change, index) => {
    const next = changes[index + 1];
    const start = Date.parse(change.at);
    const end = Math.max(start, Date.parse(next?.at ?? knownUntil ?? change.at));
    if (end <= begin) return [];
    const left = place(start);
    return [{ ...change, ms: end - start, left, width: place(end) - left, isCurrent: !next && end >= now }];
  });
}

/** In its two largest units, such as "2 h 5 min". */
export function formatDuration(ms: number): string {
  const seconds = Math.floor(ms / 1000);
  const parts = [
    [Math.floor(seconds / 86_400), "d"],
    [Math.floor(seconds / 3600) % 24, "h"],
    [Math.floor(seconds / 60) % 60, "min"],
    [seconds % 60, "s"],
  ] as const;
  const first = parts.findIndex(([count]) => count > 0);
  if (first < 0) return "< 1 s";
  return parts
    .slice(first, first + 2)
    .flatMap(([count, unit]) => (count > 0 ? [`${count} ${unit}`] : []))
    .join(" ");
}
