import { ascending } from "../../../../core/compare.ts";
import { InputError } from "../../../../core/errors.ts";
import { describeId, idOf, type Manifest, type ObjectId } from "../../../../core/manifest.ts";
import { stringAt, valueAt } from "../../../../core/yaml/index.ts";
import type { KubeObject } from "../../../kubernetes/cluster.ts";
import { applyObjects, isCrd } from "../apply.ts";
import { objectsIn } from "./contents.ts";
import { FIELD_MANAGER, locate, type Scope } from "./job.ts";
import { withMetadata } from "./ownership.ts";
import type { Operation, StoredHook } from "./release.ts";
import type { Revision } from "./revisions.ts";
import { hasFailed, runsToEnd, waitUntilEnded } from "./wait.ts";

export type HookEvent = `${"pre" | "post"}-${Operation | "delete"}`;
type Policy = "before-hook-creation" | "hook-succeeded" | "hook-failed";

/** On a hook's object: the run that made it, as `release/revision's uid/event`. */
const RUN = "longshore.dev/hook-run";

/**
 * Runs a revision's hooks for an event one by one, by weight and then by name. After a kill it goes on where it was:
 * a Job that this same run started is waited for, and not started again.
 * @throws {InputError} Naming the hook and the cause.
 */
export async function runHooks(scope: Scope, revision: Revision, event: HookEvent): Promise<void> {
  const hooks = (revision.release.hooks ?? [])
    .filter(({ events }) => events?.includes(event))
    .sort((a, b) => (a.weight ?? 0) - (b.weight ?? 0) || ascending(a.name, b.name));
  if (hooks.length === 0) return;
  const generated = new Map<StoredHook, ObjectId>();
  const cleanUp = async (some: StoredHook[], policy: Policy): Promise<void> => {
    const doomed = some.filter((hook) => has(hook, policy));
    const ids = doomed.flatMap((hook) => generated.get(hook) ?? objectsOf(hook).map(({ id }) => id));
    await Promise.all(ids.map((id) => deleteHook(scope, id)));
  };
  if (!revision.hasRun(event)) {
    for (const [index, hook] of hooks.entries()) {
      const started_at = new Date().toISOString();
      try {
        for (const manifest of objectsOf(hook)) {
          scope.report.progress(`Running ${event} hook ${describeId(manifest.id)}`);
          const id = await start(scope, hook, manifest, `${scope.releaseName}/${revision.uid}/${event}`);
          if (!manifest.id.name) generated.set(hook, id);
          if (runsToEnd(id)) await waitUntilEnded(scope, id, describeId(id));
        }
        hook.last_run = { started_at, completed_at: new Date().toISOString(), phase: "Succeeded" };
      } catch (error) {
        if (scope.signal.aborted || !(error instanceof InputError)) throw error;
        hook.last_run = { started_at, completed_at: new Date().toISOString(), phase: "Failed" };
        // The hook's failure matters more than one in cleaning up after it.
        await Promise.allSettled([cleanUp([hook], "hook-failed"), cleanUp(hooks.slice(0, index), "hook-succeeded")]);
        const lead = `A ${event} hook of release "${scope.releaseName}" did not succeed`;
        throw new InputError(error.problems.map((one) => ({ ...one, problem: `${lead}: ${one.problem}` })));
      }
    }
    await revision.markRun(event);
  }
  // Only now, since a Job may need the hooks before it, such as its ServiceAccount.
  await cleanUp(hooks, "hook-succeeded");
}

function objectsOf({ manifest, path }: StoredHook): Manifest[] {
  return objectsIn(`${manifest}\n`, path);
}

function has({ delete_policies: policies }: StoredHook, policy: Policy): boolean {
  return policies?.length ? policies.includes(policy) : policy === "before-hook-creation";
}

async function start(scope: Scope, hook: StoredHook, manifest: Manifest, run: string): Promise<ObjectId> {
  const { cluster, namespace, signal, report } = scope;
  const options = { namespace, fieldManager: FIELD_MANAGER, signal, report };
  const marked = withMetadata(manifest, {}, { [RUN]: run });
  signal.throwIfAborted();
  if (!manifest.id.name) return idOf(await cluster.create(marked.object, options));
  const id = (await locate(scope, manifest.id)) ?? manifest.id;
  const live = await cluster.get(id);
  if (live) {
    const leaving = valueAt(live, "metadata", "deletionTimestamp") !== undefined;
    const started = stringAt(live, "metadata", "annotations", RUN) === run;
    if (started && !leaving && !(runsToEnd(id) && hasFailed(live))) return id;
    if (!has(hook, "before-hook-creation")) refuseUnlessHook(id, live);
    // A Job or Pod runs only once, so one that an earlier run left has to go whatever its policy.
    if (leaving || has(hook, "before-hook-creation") || runsToEnd(id)) await deleteAndWait(scope, id, live);
  }
  await applyObjects(cluster, [marked], options);
  return id;
}

function refuseUnlessHook(id: ObjectId, live: KubeObject): void {
  if (stringAt(live, "metadata", "annotations", "helm.sh/hook") !== undefined) return;
  throw new InputError({
    problem: `${describeId(id)} exists and is no hook`,
    remedy: 'Remove it, or add "before-hook-creation" to the hook\'s helm.sh/hook-delete-policy',
  });
}

/** As in Helm, never a CRD, which would take its objects with it. */
async function deleteHook(scope: Scope, given: ObjectId): Promise<void> {
  const id = given.name && !isCrd(given) ? await locate(scope, given) : undefined;
  scope.signal.throwIfAborted();
  if (id) await scope.cluster.delete(id, { signal: scope.signal });
}

async function deleteAndWait(scope: Scope, id: ObjectId, live: KubeObject): Promise<void> {
  if (isCrd(id)) return;
  const { cluster, timeoutMs, signal } = scope;
  await deleteHook(scope, id);
  const uid = stringAt(live, "metadata", "uid");
  const isGone = (object: KubeObject | undefined): boolean => stringAt(object, "metadata", "uid") !== uid;
  if (await cluster.waitFor(id, isGone, { timeoutMs, signal })) return;
  throw new InputError({
    problem: `${describeId(id)}, from an earlier run, is still being deleted after ${timeoutMs / 1000} s`,
    remedy: "See which finalizers hold it",
  });
}
