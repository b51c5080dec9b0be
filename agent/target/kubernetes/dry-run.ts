import { InputError } from "../../../core/errors.ts";
import { describeId, groupOf, identityKey, idOf, type Manifest } from "../../../core/manifest.ts";
import { stringAt, valueAt } from "../../../core/yaml/index.ts";
import { awaitedProperties, blocks, phaseOf } from "./annotations.ts";
import { applyObjects, isCrd } from "./apply.ts";
import { claimed } from "./claims.ts";
import { definedKind, EVERY_NAMESPACE, kindKey } from "./contents.ts";
import { chartJob, chartObjects, type Deployment } from "./deployment.ts";
import { forEach } from "./each.ts";
import { createNamespaces, missingNamespaces } from "./namespaces.ts";

/**
 * Asks the server about all that it can judge before anything is changed.
 * @throws {InputError} With every refusal.
 */
export async function dryRun(deployment: Deployment): Promise<void> {
  const { cluster, contents, options, newNamespaces, oldJobs } = deployment;
  const { app, crds, plain, copies, charts, place } = contents;
  // An object cannot be judged by a schema that this deploy replaces, nor by a Job that it deletes first.
  const redefined = new Set<string>();
  const replaced = new Set(oldJobs.map(identityKey));
  const canJudge = ({ id }: Manifest): boolean => !redefined.has(kindKey(id)) && !replaced.has(identityKey(place(id)));

  const checkCrds = (): Promise<void> => {
    const groups = new Set([...plain, ...chartObjects(contents)].map(({ id }) => groupOf(id.apiVersion)));
    return applyObjects(cluster, crds, {
      ...options,
      dryRun: true,
      async applied(crd, next) {
        if (!groups.has(stringAt(next, "spec", "group") ?? "")) return;
        const now = await cluster.get(idOf(next));
        if (valueAt(now, "metadata", "generation") !== valueAt(next, "metadata", "generation"))
          redefined.add(definedKind(crd));
      },
    });
  };
  const crdsChecked = checkCrds();
  const afterCrds = (check: () => Promise<void>) => (): Promise<void> => crdsChecked.then(check, check);
  const checks = [
    () => forEach([...crds, ...plain], async (manifest) => void awaitedProperties(manifest)),
    () => createNamespaces(cluster, newNamespaces, { dryRun: true, signal: options.signal }),
    () => crdsChecked,
    () => checkKinds(deployment),
    () => checkNamespaces(deployment),
    afterCrds(() => {
      const judged = [...plain, ...copies].filter((each) => each.id.namespace !== EVERY_NAMESPACE && canJudge(each));
      return applyObjects(
        cluster,
        judged.map((each) => claimed(app, each)),
        { ...options, dryRun: true },
      );
    }),
    ...charts.map(({ chart, objects }) =>
      afterCrds(async () => {
        const { checkChart } = await import("./helm/index.ts");
        await checkChart(cluster, chartJob(deployment, { chart, objects: objects.filter(canJudge) }));
      }),
    ),
  ];
  await forEach(checks, (check) => check());
}

/** Refuses a kind that the cluster lacks and that nothing in the version can bring. */
async function checkKinds({ cluster, contents }: Deployment): Promise<void> {
  const { crds, plain } = contents;
  const definitions = [...crds, ...chartObjects(contents).filter(({ id }) => isCrd(id))];
  const firstWait = Math.min(...plain.filter(blocks).map((each) => phaseOf(each, "creation")));
  const kinds = Map.groupBy([...crds, ...plain], ({ id }) => `${id.apiVersion}/${id.kind}`);
  await forEach(
    [...kinds.values()].flatMap((alike) => alike.slice(0, 1)),
    async (manifest) => {
      const { id, origin } = manifest;
      if (await cluster.resourceFor(id.apiVersion, id.kind)) return;
      if (definitions.some((crd) => definedKind(crd) === kindKey(id))) return;
      // An operator that is waited for may install CRDs of its own.
      if (groupOf(id.apiVersion).includes(".") && firstWait <= phaseOf(manifest, "creation")) return;
      throw new InputError({
        file: origin.file,
        problem: `${describeId(id)} cannot be applied: the cluster has no kind ${id.kind} in ${id.apiVersion}`,
        remedy: "Install its CRD first, or use an API version that the cluster serves",
      });
    },
  );
}

/** Refuses an object in a namespace that does not exist and that nothing in the version creates. */
async function checkNamespaces({ cluster, contents, options, newNamespaces }: Deployment): Promise<void> {
  const { plain, place } = contents;
  const shipped = plain.filter(({ id }) => kindKey(id) === "/Namespace").map(({ id }) => id.name);
  const provided = new Set(["", options.namespace, ...newNamespaces, ...shipped]);
  const elsewhere = plain.filter(({ id }) => !provided.has(place(id).namespace));
  const missing = await missingNamespaces(
    cluster,
    elsewhere.map(({ id }) => id.namespace),
  );
  await forEach(
    elsewhere.filter(({ id }) => missing.includes(id.namespace)),
    async ({ id, origin }) => {
      if (!(await cluster.resourceFor(id.apiVersion, id.kind))?.namespaced) return;
      throw new InputError({
        file: origin.file,
        problem: `${describeId(id)} cannot be applied: namespace "${id.namespace}" does not exist`,
        remedy: "Create the namespace, or list it in the Application's additionalNamespaces",
      });
    },
  );
}
