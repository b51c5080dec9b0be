import { InputError } from "../../../core/errors.ts";
import { describeId, groupOf, identityKey, idOf, type Manifest } from "../../../core/manifest.ts";
import type { Cluster } from "../../kubernetes/cluster.ts";
import type { Reporter } from "../../lifecycle/agent.ts";
import type { DeployRequest } from "../target.ts";
import { phaseOf } from "./annotations.ts";
import { applyObjects, inRanks, isCrd } from "./apply.ts";
import { claimants, claimed, releaseSecrets, setClaim } from "./claims.ts";
import { type ChartContents, type Contents, copyTo, definedKind, EVERY_NAMESPACE, kindKey } from "./contents.ts";
import { chartJob, chartObjects, type Deployment, prepareDeployment } from "./deployment.ts";
import { dryRun } from "./dry-run.ts";
import { awaitJobs, deleteJobs, passingJobs, spentAmong } from "./jobs.ts";
import { activeNamespaces, createNamespaces } from "./namespaces.ts";
import { preparePruning, pruneObjects, uninstallCharts } from "./prune.ts";
import { awaitAnnotated } from "./waits.ts";

/** Each can be run again. Removal comes last, so that a failure leaves the running app whole. */
const STEPS: readonly ((deployment: Deployment) => Promise<void>)[] = [
  dryRun,
  ({ cluster, oldJobs, options }) => awaitJobs(cluster, oldJobs, options),
  addNamespaces,
  copyPullSecrets,
  applyCrds,
  clearOldJobs,
  applyPlainObjects,
  deployCharts,
  applyObjectsOfChartKinds,
  ({ pruning }) => uninstallCharts(pruning),
  ({ pruning }) => pruneObjects(pruning),
  clearEndedJobs,
];

export async function deploy(cluster: Cluster, request: DeployRequest, report: Reporter): Promise<void> {
  const deployment = await prepareDeployment(cluster, request, report);
  for (const step of STEPS) {
    request.signal.throwIfAborted();
    await step(deployment);
  }
}

export async function undeploy(
  cluster: Cluster,
  request: Omit<DeployRequest, "version" | "mode">,
  report: Reporter,
): Promise<void> {
  const pruning = await preparePruning(cluster, request, [], report);
  await uninstallCharts(pruning);
  await pruneObjects(pruning);
}

function addNamespaces({ cluster, newNamespaces, request }: Deployment): Promise<void> {
  return createNamespaces(cluster, newNamespaces, { signal: request.signal });
}

async function copyPullSecrets({ cluster, contents, options, report }: Deployment): Promise<void> {
  const { app, copies, plain, place } = contents;
  const { named = [], everywhere = [] } = Object.groupBy(copies, ({ id }) =>
    id.namespace === EVERY_NAMESPACE ? "everywhere" : "named",
  );
  await applyObjects(
    cluster,
    named.map((copy) => claimed(app, copy)),
    options,
  );
  if (everywhere.length === 0) return;
  // The app may never run in most of these namespaces, so a refusal there does not stop it.
  try {
    const shipped = new Set(plain.map(({ id }) => identityKey(place(id))));
    const all = (await activeNamespaces(cluster)).flatMap((name) =>
      everywhere.map((copy) => claimed(app, copyTo(name, copy))),
    );
    await applyObjects(
      cluster,
      all.filter(({ id }) => !shipped.has(identityKey(id))),
      options,
    );
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    for (const problem of error.problems) report.warn(problem);
  }
}

function applyCrds({ cluster, contents, options }: Deployment): Promise<void> {
  return applyObjects(cluster, contents.crds, {
    ...options,
    applied: (crd, live) => awaitAnnotated(cluster, crd, live, options),
  });
}

function clearOldJobs({ cluster, oldJobs, request }: Deployment): Promise<void> {
  return deleteJobs(cluster, oldJobs, request.signal);
}

function applyPlainObjects(deployment: Deployment): Promise<void> {
  const needsChart = isOfChartKind(deployment.contents);
  return applyInPhases(
    deployment,
    deployment.contents.plain.filter((manifest) => !needsChart(manifest)),
  );
}

async function deployCharts(deployment: Deployment): Promise<void> {
  for (const chart of deployment.contents.charts) {
    const { deployChart } = await import("./helm/index.ts");
    deployment.request.signal.throwIfAborted();
    await deployChart(deployment.cluster, chartJob(deployment, chart));
    await claimRelease(deployment, chart);
  }
}

async function claimRelease(
  { cluster, contents: { app }, report, request }: Deployment,
  { chart }: ChartContents,
): Promise<void> {
  const secrets = await releaseSecrets(cluster, chart.namespace, chart.releaseName);
  const other = secrets.flatMap(claimants).find((each) => each !== app);
  if (other)
    report.warn({
      problem: `Helm release "${chart.releaseName}" is also deployed by app "${other}": the later deploy wins`,
    });
  for (const latest of secrets.slice(-1)) await setClaim(cluster, latest, app, true, request.signal);
}

function applyObjectsOfChartKinds(deployment: Deployment): Promise<void> {
  return applyInPhases(deployment, deployment.contents.plain.filter(isOfChartKind(deployment.contents)));
}

async function clearEndedJobs({ cluster, contents, request }: Deployment): Promise<void> {
  await deleteJobs(cluster, await spentAmong(cluster, passingJobs(contents, { hooks: true })), request.signal);
}

/** Whether an object's CRD is among a chart's templates, and so comes only with that chart. */
function isOfChartKind(contents: Contents): (manifest: Manifest) => boolean {
  const crds = chartObjects(contents).filter(({ id }) => isCrd(id));
  return ({ id }) =>
    crds.some((crd) => crd.id.name.endsWith(`.${groupOf(id.apiVersion)}`) && definedKind(crd) === kindKey(id));
}

async function applyInPhases(
  { cluster, contents: { app }, options, report }: Deployment,
  manifests: Manifest[],
): Promise<void> {
  for (const phase of inRanks(manifests, (manifest) => phaseOf(manifest, "creation"))) {
    await applyObjects(
      cluster,
      phase.map((manifest) => claimed(app, manifest)),
      {
        ...options,
        applied(manifest, live) {
          for (const other of claimants(live).filter((each) => each !== app)) {
            report.warn({
              problem: `${describeId(idOf(live))} is also deployed by app "${other}": the later deploy wins`,
            });
          }
          return awaitAnnotated(cluster, manifest, live, options);
        },
      },
    );
  }
}
