import { identityKey, type ObjectId } from "../../../core/manifest.ts";
import type { InventoryEntry } from "../target.ts";
import { inRanks, waveOf } from "./apply.ts";
import { kindKey } from "./contents.ts";
import { isObjectEntry, isReleaseEntry, type ObjectEntry, type ReleaseEntry } from "./inventory.ts";

/** Deleting one of these deletes data. */
const HOLD_DATA = new Set([
  "apiextensions.k8s.io/CustomResourceDefinition",
  "/PersistentVolumeClaim",
  "/PersistentVolume",
  "/Namespace",
]);

export interface PrunePlan {
  /** In descending weight. */
  releases: ReleaseEntry[];
  /** Plain objects to delete, in groups that may go at once. */
  waves: ObjectEntry[][];
  /** Gone from the version, but they hold data or are marked to be kept. */
  spared: ObjectEntry[];
  /** Still in the version, but no longer with this holder. */
  moved: ObjectEntry[];
  /** What charts no longer hold, which their releases delete. */
  leavingCharts: ObjectEntry[];
}

export function holdsData(id: ObjectId): boolean {
  return HOLD_DATA.has(kindKey(id));
}

/** What becomes of all that `had` lists and `wanted` lacks. Both must spell an object's namespace alike. */
export function planPrune(had: readonly InventoryEntry[], wanted: readonly InventoryEntry[]): PrunePlan {
  const holding = (entry: ObjectEntry): string => `${identityKey(entry)}@${entry.release ?? ""}`;
  const wantedObjects = wanted.filter(isObjectEntry);
  const [identities, holdings] = [new Set(wantedObjects.map(identityKey)), new Set(wantedObjects.map(holding))];
  const wantedKeys = new Set(wanted.map(({ key }) => key));

  const objects = [...new Map(had.filter(isObjectEntry).map((entry) => [holding(entry), entry])).values()];
  const kept = new Set(objects.filter(({ keep }) => keep).map(identityKey));
  const {
    moved = [],
    spared = [],
    leavingCharts = [],
    plain = [],
  } = Object.groupBy(objects, (entry) => {
    if (holdings.has(holding(entry))) return "staying";
    if (identities.has(identityKey(entry))) return "moved";
    if (holdsData(entry) || kept.has(identityKey(entry))) return "spared";
    return entry.release ? "leavingCharts" : "plain";
  });
  const releases = had.filter(isReleaseEntry).filter(({ key }) => !wantedKeys.has(key));
  return {
    releases: releases.sort((a, b) => a.weight - b.weight).reverse(),
    waves: inRanks(plain, ({ deletionPhase = 0 }) => deletionPhase).flatMap((phase) =>
      inRanks(phase, ({ kind }) => -waveOf(kind)),
    ),
    spared,
    moved,
    leavingCharts,
  };
}
