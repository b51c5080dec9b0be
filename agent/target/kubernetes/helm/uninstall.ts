import type { Cluster } from "../../../kubernetes/cluster.ts";
import { runHooks } from "./hooks.ts";
import type { Scope } from "./job.ts";
import { deleteObjects, leftOver } from "./objects.ts";
import { Revisions } from "./revisions.ts";

/**
 * Removes a release and its history, or finishes doing so. A release that is not there is no error.
 * @throws {InputError} If a hook fails or an object cannot be deleted. Running it again goes on from there.
 */
export async function uninstallChart(cluster: Cluster, options: Omit<Scope, "cluster">): Promise<void> {
  const scope = { ...options, cluster };
  const revisions = await Revisions.read(scope);
  const { last } = revisions;
  if (!last) return;
  if (last.status !== "uninstalled") {
    const objects = leftOver(scope, revisions.live);
    // Until these have succeeded, the release stays as it is.
    if (last.status !== "uninstalling") {
      await runHooks(scope, last, "pre-delete");
      await last.setStatus("uninstalling", "Deletion in progress");
    }
    await deleteObjects(scope, objects);
    await runHooks(scope, last, "post-delete");
  }
  // The last goes last, so that a kill cannot leave an older one looking current.
  await Promise.all(revisions.all.slice(0, -1).map((revision) => revision.delete()));
  await last.delete();
}
