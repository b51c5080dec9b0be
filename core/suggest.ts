/** A remedy that names the nearest known name, if there is one. */
export function didYouMean(name: string, known: Iterable<string>): string | undefined {
  const meant = nearest(name, known);
  return meant ? `Did you mean "${meant}"?` : undefined;
}

/** The known name nearest to a misspelt one, if any is near enough to be what was meant. */
export function nearest(name: string, known: Iterable<string>): string | undefined {
  let best: string | undefined;
  let least = Math.max(2, Math.floor(name.length / 3)) + 1;
  const lower = name.toLowerCase();
  for (const candidate of known) {
    const limit = name.length > 3 && candidate.includes(name) ? Math.min(least, 2) : least;
    const score = editDistance(lower, candidate.toLowerCase(), limit);
    if (score < least) [best, least] = [candidate, score];
  }
  return best;
}

/** Gives up at `limit`, which it then returns. */
function editDistance(a: string, b: string, limit: number): number {
  if (Math.abs(a.length - b.length) >= limit) return limit;
  const row = [0];
  for (let j = 1; j <= b.length; j++) row.push(j);
  for (let i = 1; i <= a.length; i++) {
    let diagonal = i - 1;
    let lowest = i;
    row[0] = i;
    for (let j = 1; j <= b.length; j++) {
      const replaced = diagonal + (a.charCodeAt(i - 1) === b.charCodeAt(j - 1) ? 0 : 1);
      diagonal = row[j] ?? 0;
      const distance = Math.min(replaced, diagonal + 1, (row[j - 1] ?? 0) + 1);
      row[j] = distance;
      lowest = Math.min(lowest, distance);
    }
    if (lowest >= limit) return limit;
  }
  return Math.min(row[b.length] ?? 0, limit);
}
