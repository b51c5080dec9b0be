import type { AppStore } from "./app-store.ts";
import { type History, isBroken, type VersionRecord } from "./history.ts";

/** How much older than the newest version an upload must be to count as abandoned. */
export const GRACE_MS = 60 * 60 * 1000;

/** The versions older than the newest `keep` that nothing needs any more. */
export function expirable(history: History, keep: number): VersionRecord[] {
  const { versions, deployed, rollbackTarget } = history;
  const lastPulled = versions.findLast(({ change }) => change === "pull");
  const needed = new Set([
    deployed,
    rollbackTarget,
    history.attempted,
    versions.findLast(({ rendered }) => rendered)?.sequence,
    // Edits go onto this one while the newest release is broken.
    versions.findLast((record) => !isBroken(record))?.sequence,
    // Without this one, the next pull would store the same broken release again.
    lastPulled && isBroken(lastPulled) ? lastPulled.sequence : undefined,
  ]);
  const running = versions.find(({ sequence, status }) =>
    deployed === undefined ? status === "deploying" : sequence === deployed,
  );
  const isAwaited = ({ required, sequence, releaseDigest }: VersionRecord): boolean =>
    required === true &&
    running !== undefined &&
    sequence > running.sequence &&
    releaseDigest !== running.releaseDigest;
  return versions
    .slice(0, -Math.max(keep, 1))
    .filter((record) => !needed.has(record.sequence) && record.status !== "deploying" && !isAwaited(record));
}

/** Call it only once the log no longer names these versions. */
export async function deleteArchives(store: AppStore, records: readonly VersionRecord[]): Promise<void> {
  for (const { digest, generation } of records) await store.blobs.delete(store.archiveKey(digest, generation));
}

/**
 * Deletes the archives that no writer can commit any more: those of a removed install, and those uploaded well before
 * the newest version. An archive holds its sequence, and theirs is taken, however slow their writer or this sweep is.
 */
export async function sweep(store: AppStore, history: History, now: Date): Promise<void> {
  const current = history.generation ?? 0;
  for (const { key, generation, ageMs } of await store.strayArchives(history)) {
    if (generation < current || (generation === current && ageMs > GRACE_MS)) await store.blobs.delete(key);
  }
  await store.blobs.sweep?.(store.folder, new Date(now.getTime() - GRACE_MS));
}
