/** Takes a release from wherever it stands to a deployed revision of a chart. */
import { InputError, messageOf, type Problem } from "../../../../core/errors.ts";
import { parseUpgradeFlags, type UpgradeOptions } from "../../../../core/helm/upgrade-flags.ts";
import { describeId, identityKey, type Manifest, type ObjectId } from "../../../../core/manifest.ts";
import { type Cluster, KubernetesError } from "../../../kubernetes/cluster.ts";
import { applyObjects } from "../apply.ts";
import { contentsOf, objectsIn, withoutHooks, withSources } from "./contents.ts";
import { runHooks } from "./hooks.ts";
import { type ChartJob, FIELD_MANAGER, type Scope } from "./job.ts";
import { deleteObjects, type Found, findAll, keyOf, leftOver, putObjects } from "./objects.ts";
import { fieldsTakenOver, isOurs, markOwned, ownerOf, refuseForeign } from "./ownership.ts";
import { type Contents, type Operation, type Release, sameContents } from "./release.ts";
import { type Revision, Revisions } from "./revisions.ts";
import { waitUntilReady } from "./wait.ts";

/** Helm's default. */
const HISTORY_MAX = 10;

/** A release as it was found, and what is wanted of it. */
interface Work {
  scope: Scope;
  flags: UpgradeOptions;
  revisions: Revisions;
  objects: Found[];
}

/**
 * Changes nothing.
 * @throws {InputError} If an object is someone else's, or the API server would refuse it.
 */
export async function checkChart(cluster: Cluster, job: ChartJob): Promise<void> {
  const { scope, flags, revisions, objects } = await survey(cluster, job);
  const { namespace, signal, report } = scope;
  const event = `pre-${operationFor(revisions, job)}`;
  const { hooks = [] } = contentsOf(job.chart, job.objects);
  // A hook may clear the way, say by deleting a StatefulSet whose immutable fields change.
  const prepared =
    !flags.noHooks && hooks.some(({ events, kind }) => events.includes(event) && /^(Job|Pod)$/.test(kind));
  // Until its fields are ours, a dry run would keep those that the chart has dropped.
  const testable = objects.filter(({ live }) => !live || !(prepared || flags.force || fieldsTakenOver(live)));
  const marked = testable.map(({ manifest }) => markOwned(scope, manifest));
  await applyObjects(cluster, marked, { namespace, fieldManager: FIELD_MANAGER, dryRun: true, signal, report });
}

/**
 * Installs, upgrades or rolls back a chart's release, or finishes doing so.
 * @throws {InputError} Naming the object and the cause. The revision is then marked failed.
 */
export async function deployChart(cluster: Cluster, job: ChartJob): Promise<void> {
  const work = await survey(cluster, job);
  const { scope, flags, revisions, objects } = work;
  const contents = contentsOf(job.chart, job.objects);
  const { last, good } = revisions;
  const same = last !== undefined && sameContents(last.release, contents);
  if (same && last.status === "deployed") {
    await putObjects(scope, objects, false);
    await waitIfAsked(work);
    await revisions.supersedeAllBut(last);
    return revisions.trim(flags.historyMax ?? HISTORY_MAX);
  }
  const revision = same && last.status.startsWith("pending-") ? last : await begin(work, job, contents);
  const operation = revision.status.slice("pending-".length) as Operation;
  try {
    await carryOut(work, revision, operation, flags.description);
  } catch (error) {
    await markFailed(work, revision, error);
    if (!(error instanceof InputError) || scope.signal.aborted) throw error;
    throw new InputError([...error.problems, ...(await recover(work, good))]);
  }
}

async function survey(cluster: Cluster, job: ChartJob): Promise<Work> {
  const { chart, request, report } = job;
  const flags = parseUpgradeFlags(chart.upgradeFlags);
  const { releaseName, namespace } = chart;
  const timeoutMs = flags.timeoutMs || request.timeoutMs;
  const scope: Scope = { cluster, releaseName, namespace, timeoutMs, signal: request.signal, report, spare: job.spare };
  const [revisions, objects] = await Promise.all([Revisions.read(scope), findAll(scope, withoutHooks(job.objects))]);
  const work = { scope, flags, revisions, objects };
  if (!flags.takeOwnership) checkOwnership(work, job);
  return work;
}

function checkOwnership({ scope, revisions: { good }, objects }: Work, job: ChartJob): void {
  const strangers = objects.flatMap(({ manifest, id, live }) =>
    live && !isOurs(scope, live) && !job.owned(id) ? [{ manifest, id, live }] : [],
  );
  if (strangers.length === 0) return;
  // As in Helm, an object of the deployed revision stays the release's though its annotations were lost.
  const deployed = new Set(leftOver(scope, good ? [good] : []).map((manifest) => keyOf(scope, manifest)));
  const foreign = strangers.filter(({ manifest, live }) => ownerOf(live) || !deployed.has(keyOf(scope, manifest)));
  if (foreign.length > 0) refuseForeign(scope, foreign);
}

function operationFor({ good }: Revisions, { request }: ChartJob): Operation {
  return !good ? "install" : request.mode === "rollback" ? "rollback" : "upgrade";
}

async function begin(work: Work, job: ChartJob, contents: Contents): Promise<Revision> {
  const { scope, flags, revisions } = work;
  const { chart, request } = job;
  const { last } = revisions;
  const operation = operationFor(revisions, job);
  if (last?.status.startsWith("pending-")) await last.setStatus("failed", "Cut off, and replaced by the next revision");
  if (flags.createNamespace && !last) await createNamespace(scope);
  const earlier = operation === "rollback" && revisions.all.findLast(({ release }) => sameContents(release, contents));
  const whole = { ...contents, chart: withSources(chart, request.version.releaseFiles) };
  const description = earlier ? `Rollback to ${earlier.number}` : UNDERWAY[operation];
  try {
    return await revisions.add(nextRelease(work, whole, operation, description, chart.notes));
  } catch (error) {
    if (!(error instanceof KubernetesError) || (error.status !== 404 && error.status !== 409)) throw error;
    const { namespace, releaseName } = scope;
    throw new InputError(
      error.status === 409
        ? {
            problem: `Someone else is changing Helm release "${releaseName}"`,
            remedy: "Deploy again when they are done",
          }
        : {
            problem: `Namespace "${namespace}", of Helm release "${releaseName}", does not exist`,
            remedy: "Create it, list it in additionalNamespaces, or add --create-namespace to helmUpgradeFlags",
          },
    );
  }
}

const UNDERWAY = { install: "Initial install underway", upgrade: "Preparing upgrade", rollback: "Rollback" } as const;
const COMPLETE = { install: "Install complete", upgrade: "Upgrade complete", rollback: undefined } as const;

function nextRelease(
  { scope, revisions: { last } }: Work,
  { chart, config, manifest, hooks }: Contents,
  operation: Operation,
  description: string,
  notes = "",
): Release {
  const now = new Date().toISOString();
  const first_deployed = last?.release.info.first_deployed || now;
  return {
    name: scope.releaseName,
    info: { first_deployed, last_deployed: now, description, status: `pending-${operation}`, notes },
    chart,
    config,
    manifest,
    hooks: hooks?.map((hook) => ({ ...hook, last_run: { phase: "" } })),
    version: (last?.number ?? 0) + 1,
    namespace: scope.namespace,
    apply_method: "ssa",
  };
}

async function createNamespace({ cluster, namespace, signal }: Scope): Promise<void> {
  const object = { apiVersion: "v1", kind: "Namespace", metadata: { name: namespace, labels: { name: namespace } } };
  try {
    await cluster.create(object, { namespace, signal });
  } catch (error) {
    // Without the right to create one, it may exist all the same: storing the revision will tell.
    if (!(error instanceof KubernetesError) || (error.status !== 409 && error.status !== 403)) throw error;
  }
}

async function carryOut(work: Work, revision: Revision, operation: Operation, description?: string): Promise<void> {
  const { scope, flags, revisions } = work;
  const manifests = work.objects.map(({ manifest }) => manifest);
  const others = revisions.live.filter(({ release }) => release.manifest !== revision.release.manifest);
  const stale = leftOver(scope, others, manifests);
  if (!flags.noHooks) await runHooks(scope, revision, `pre-${operation}`);
  // Hooks may have changed what is there.
  const objects = revision.hasRun(`pre-${operation}`) ? await findAll(scope, manifests) : work.objects;
  await putObjects(scope, objects, flags.force);
  await deleteObjects(scope, stale, objects);
  await waitIfAsked(work);
  if (!flags.noHooks) await runHooks(scope, revision, `post-${operation}`);
  await revision.setStatus("deployed", description || COMPLETE[operation]);
  await revisions.supersedeAllBut(revision);
  await revisions.trim(flags.historyMax ?? HISTORY_MAX);
}

async function waitIfAsked({ scope, flags, objects }: Work): Promise<void> {
  const ids = objects.map(({ id }) => id);
  if (flags.wait) await waitUntilReady(scope, ids, flags.waitForJobs);
}

/** A revision that cannot or may not be marked stays pending, and the next run finishes it. */
async function markFailed({ scope, flags, revisions }: Work, revision: Revision, error: unknown): Promise<void> {
  if (scope.signal.aborted || !revision.status.startsWith("pending-")) return;
  const cause = error instanceof InputError ? error.problems[0]?.problem : messageOf(error);
  try {
    await revision.setStatus("failed", `Release "${scope.releaseName}" failed: ${cause}`.slice(0, 1000));
    await revisions.trim(flags.historyMax ?? HISTORY_MAX);
  } catch (second) {
    scope.report.warn({ problem: `Could not record the failure in ${describeId(revision.id)}: ${messageOf(second)}` });
  }
}

/** Does what the flags ask for after a failure, and says what came of it. */
async function recover(work: Work, good: Revision | undefined): Promise<Problem[]> {
  const { scope, flags, revisions, objects } = work;
  const release = `Helm release "${scope.releaseName}"`;
  if (revisions.last?.status !== "failed") return [];
  if (!good) {
    const problem = `${release} has no earlier revision for --atomic to go back to, so its objects stay as they are`;
    return flags.atomic ? [{ problem, remedy: "Mend the cause and deploy again" }] : [];
  }
  try {
    if (flags.atomic) {
      await rollBack(work, good);
      return [{ problem: `${release} was rolled back to revision ${good.number}, as --atomic asks` }];
    }
    const created = objects.flatMap(({ manifest, live }): Manifest[] => (live ? [] : [manifest]));
    if (flags.cleanupOnFail) await deleteObjects(scope, created);
    return [];
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return [
      { problem: `${release} could not be put back as it was in revision ${good.number}`, detail: error.message },
    ];
  }
}

async function rollBack(failed: Work, good: Revision): Promise<void> {
  const { revisions } = failed;
  // What the failed revision adopted was there before it, and stays.
  const adopted = failed.objects.filter(({ live }) => live && !isOurs(failed.scope, live));
  const kept = new Set(adopted.map(({ id }) => identityKey(id)));
  const scope = { ...failed.scope, spare: (id: ObjectId) => kept.has(identityKey(id)) || failed.scope.spare(id) };
  const { release, number, id } = good;
  const work = { ...failed, scope, objects: await findAll(scope, objectsIn(release.manifest, describeId(id))) };
  const revision = await revisions.add(
    nextRelease(work, release, "rollback", `Rollback to ${number}`, release.info.notes),
  );
  try {
    await carryOut(work, revision, "rollback");
  } catch (error) {
    await markFailed(work, revision, error);
    throw error;
  }
}
