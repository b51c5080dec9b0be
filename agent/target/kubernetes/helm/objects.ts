/** Puts a release's ordinary objects in the cluster, and takes them out. */
import { describeId, identityKey, type Manifest, type ObjectId } from "../../../../core/manifest.ts";
import { mapAt, stringAt } from "../../../../core/yaml/index.ts";
import { type KubeObject, KubernetesError } from "../../../kubernetes/cluster.ts";
import { isKept } from "../annotations.ts";
import { applyObjects, inRanks, waveOf } from "../apply.ts";
import { forEach } from "../each.ts";
import { holdsData } from "../prune-plan.ts";
import { objectsIn } from "./contents.ts";
import { FIELD_MANAGER, locate, type Scope } from "./job.ts";
import { fieldsTakenOver, isOurs, markOwned } from "./ownership.ts";
import type { Revision } from "./revisions.ts";

/** An object of the release, beside what the cluster has under its name. */
export interface Found {
  manifest: Manifest;
  id: ObjectId;
  live: KubeObject | undefined;
}

/** The API server fills in fields of these that can never be unset, so it refuses a replacement. */
const IRREPLACEABLE = new Set(["PersistentVolumeClaim", "PersistentVolume", "Job", "Pod"]);
const CONFLICT_TRIES = 8;

export async function findAll(scope: Scope, manifests: readonly Manifest[]): Promise<Found[]> {
  const all = manifests.map((manifest): Found => ({ manifest, id: manifest.id, live: undefined }));
  await forEach(all, async (found) => {
    const id = await locate(scope, found.id);
    if (id?.name) Object.assign(found, { id, live: await scope.cluster.get(id, { signal: scope.signal }) });
  });
  return all;
}

/** With `replace`, objects that exist lose whatever others have added to them. */
export async function putObjects(scope: Scope, objects: readonly Found[], replace: boolean): Promise<void> {
  const { cluster, namespace, signal, report } = scope;
  const options = { namespace, fieldManager: FIELD_MANAGER, signal, report };
  const replaced = replace ? objects.filter(({ id, live }) => live && !IRREPLACEABLE.has(id.kind)) : [];
  const applied = objects.filter((found) => !replaced.includes(found));
  await forEach(applied, (found) => takeOverFields(scope, found));
  const marked = (some: Found[]): Manifest[] => some.map(({ manifest }) => markOwned(scope, manifest));
  await applyObjects(cluster, marked(applied), options);
  // Client-side apply also held the server's defaults. Where these filled a map such as `rollingUpdate: {}`, the
  // first apply has removed the map with them.
  await applyObjects(cluster, marked(applied.filter(({ live }) => live && fieldsTakenOver(live))), options);
  for (const wave of inWaves(replaced)) await forEach(wave, (found) => replaceObject(scope, found));
}

function takeOverFields(scope: Scope, found: Found): Promise<void> {
  return changeLatest(scope, found, async (live, resourceVersion) => {
    const managedFields = fieldsTakenOver(live);
    if (!managedFields) return;
    await scope.cluster.patch(found.id, { metadata: { managedFields, resourceVersion } }, { type: "merge" });
  });
}

function replaceObject(scope: Scope, found: Found): Promise<void> {
  const { cluster, namespace, signal } = scope;
  const { object, metadata } = markOwned(scope, found.manifest);
  return changeLatest(scope, found, async (_live, resourceVersion) => {
    const replacement = { ...object, metadata: { ...metadata, resourceVersion } };
    await cluster.replace(replacement, { namespace, fieldManager: FIELD_MANAGER, signal });
  });
}

/** Makes a change that depends on what was read, and reads again if a controller got in between. */
async function changeLatest(
  { cluster, signal }: Scope,
  found: Found,
  change: (live: KubeObject, resourceVersion: string) => Promise<void>,
): Promise<void> {
  for (let tries = 1, { live } = found; live; tries++, live = await cluster.get(found.id)) {
    signal.throwIfAborted();
    try {
      return await change(live, stringAt(live, "metadata", "resourceVersion") ?? "");
    } catch (error) {
      if (!(error instanceof KubernetesError) || error.status !== 409 || tries === CONFLICT_TRIES) throw error;
    }
  }
}

/** The objects that these revisions have and `wanted` lacks. */
export function leftOver(scope: Scope, revisions: readonly Revision[], wanted: readonly Manifest[] = []): Manifest[] {
  const all = revisions.flatMap(({ release, id }) => objectsIn(release.manifest, describeId(id)));
  const left = new Map(all.map((manifest) => [keyOf(scope, manifest), manifest]));
  for (const manifest of wanted) left.delete(keyOf(scope, manifest));
  return [...left.values()];
}

export function keyOf({ namespace }: Scope, { id }: Manifest): string {
  return identityKey({ ...id, namespace: id.namespace || namespace });
}

/** Deletes, in the reverse of install order, those that are still the release's own and hold nobody's data. */
export async function deleteObjects(
  scope: Scope,
  manifests: readonly Manifest[],
  wanted: readonly Found[] = [],
): Promise<void> {
  const { cluster, signal, report } = scope;
  // A chart may give a cluster-wide object a namespace in one version and none in the next.
  const kept = new Set(wanted.map(({ id }) => identityKey(id)));
  const doomed = (await findAll(scope, manifests)).filter(
    ({ id, live }) => live && isOurs(scope, live) && !kept.has(identityKey(id)) && !isSpared(scope, id, live),
  );
  for (const wave of inWaves(doomed).reverse()) {
    await forEach(wave, async ({ id }) => {
      signal.throwIfAborted();
      report.progress(`Removing ${describeId(id)}`);
      await cluster.delete(id, { signal });
    });
  }
}

function isSpared(scope: Scope, id: ObjectId, live: KubeObject): boolean {
  return holdsData(id) || isKept(mapAt(live, "metadata")) || scope.spare(id);
}

function inWaves(objects: readonly Found[]): Found[][] {
  return inRanks(objects, ({ id }) => waveOf(id.kind));
}
