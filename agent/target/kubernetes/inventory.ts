import { hookOf } from "../../../core/helm/hooks.ts";
import { parseUpgradeFlags } from "../../../core/helm/upgrade-flags.ts";
import { identityKey, type Manifest, type ObjectId } from "../../../core/manifest.ts";
import type { InventoryEntry } from "../target.ts";
import { isKept, phaseOf } from "./annotations.ts";
import type { Contents } from "./contents.ts";

export interface ObjectEntry extends InventoryEntry, ObjectId {
  type: "object";
  /** The app, as its claim names it. */
  app: string;
  /** `namespace/name` of the Helm release that holds it. */
  release?: string | undefined;
  deletionPhase?: number | undefined;
  keep?: boolean | undefined;
}

export interface ReleaseEntry extends InventoryEntry {
  type: "release";
  app: string;
  name: string;
  namespace: string;
  weight: number;
  timeoutMs?: number | undefined;
}

export function releaseKey(namespace: string, name: string): string {
  return `${namespace}/${name}`;
}

/** CRDs that belong to no Helm release are left out: nothing ever removes them. */
export function inventoryOf({ app, plain, copies, charts, place }: Contents): InventoryEntry[] {
  return [
    ...[...plain, ...copies].map((manifest) => objectEntry(app, manifest, place(manifest.id))),
    ...charts.flatMap(({ chart: { releaseName: name, namespace, weight, upgradeFlags }, objects }) => {
      const release = releaseKey(namespace, name);
      const { timeoutMs } = parseUpgradeFlags(upgradeFlags);
      const entry: ReleaseEntry = {
        key: `release:${release}`,
        type: "release",
        app,
        name,
        namespace,
        weight,
        timeoutMs,
      };
      const held = objects.filter((manifest) => !hookOf(manifest));
      return [entry, ...held.map((manifest) => objectEntry(app, manifest, place(manifest.id, namespace), release))];
    }),
  ];
}

function objectEntry(app: string, manifest: Manifest, id: ObjectId, release?: string): ObjectEntry {
  const deletionPhase = phaseOf(manifest, "deletion");
  return {
    // An object that changes hands has an entry for each holder, so that the move can be seen.
    key: `object:${identityKey(id)}${release ? `@${release}` : ""}`,
    type: "object",
    app,
    ...id,
    ...(release && { release }),
    ...(deletionPhase !== 0 && { deletionPhase }),
    ...(isKept(manifest.metadata) && { keep: true }),
  };
}

export function isObjectEntry(entry: InventoryEntry): entry is ObjectEntry {
  return entry.type === "object";
}

export function isReleaseEntry(entry: InventoryEntry): entry is ReleaseEntry {
  return entry.type === "release";
}
