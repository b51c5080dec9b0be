import type { PlannedChart } from "../../../core/format.ts";
import { parseUpgradeFlags } from "../../../core/helm/upgrade-flags.ts";
import { isClusterScoped } from "../../../core/kustomize/schema.ts";
import { groupOf, identityKey, Manifest, type ObjectId, openLists } from "../../../core/manifest.ts";
import { stringAt } from "../../../core/yaml/index.ts";
import type { TargetVersion } from "../target.ts";
import { isCrd } from "./apply.ts";

/** In `additionalNamespaces`, every namespace that exists. */
export const EVERY_NAMESPACE = "*";

export interface ChartContents {
  chart: PlannedChart;
  /** With hooks, without `crds/`. */
  objects: Manifest[];
}

/** A version's objects, sorted by how they are deployed. */
export interface Contents {
  /** Tells this app from others in the cluster. */
  app: string;
  /** The release's own, and those in charts' `crds/` folders. */
  crds: Manifest[];
  plain: Manifest[];
  /** In ascending weight. */
  charts: ChartContents[];
  /** Pull secrets for the additional namespaces. One for `EVERY_NAMESPACE` stands for many. */
  copies: Manifest[];
  /** An id with the namespace that the object lands in: none, if its kind is known to be cluster-wide. */
  place(id: ObjectId, namespace?: string): ObjectId;
}

export function contentsOf({ objects, plan, site }: TargetVersion): Contents {
  const all = objects.flatMap((base) => openLists(base.manifest).map((manifest) => ({ ...base, manifest })));
  const place = placer(
    all.map(({ manifest }) => manifest),
    site.namespace,
  );
  // Of two documents for one object the later wins, as with kubectl.
  const distinct = (manifests: Manifest[]): Manifest[] => [
    ...new Map(manifests.map((manifest) => [identityKey(place(manifest.id)), manifest])).values(),
  ];
  const pick = (test: (object: (typeof all)[number]) => boolean): Manifest[] =>
    all.filter(test).map(({ manifest }) => manifest);

  const skipsCrds = new Set(
    plan.charts.filter((chart) => parseUpgradeFlags(chart.upgradeFlags).skipCrds).map(({ id }) => id),
  );
  const crds = pick(({ chart, crd, manifest }) =>
    chart === undefined ? isCrd(manifest.id) : !!crd && !skipsCrds.has(chart),
  );
  const plain = distinct(pick(({ chart, manifest }) => chart === undefined && !isCrd(manifest.id)));
  const charts = plan.charts
    .toSorted((a, b) => a.weight - b.weight)
    .map((chart) => ({ chart, objects: pick((object) => object.chart === chart.id && !object.crd) }));

  const shipped = new Set(all.map(({ manifest }) => identityKey(place(manifest.id))));
  const pullSecrets = plain.filter(
    (manifest) => isPullSecret(manifest) && place(manifest.id).namespace === site.namespace,
  );
  const copies = [...new Set(plan.additionalNamespaces)]
    .filter(Boolean)
    .flatMap((namespace) => pullSecrets.map((secret) => copyTo(namespace, secret)))
    .filter(({ id }) => !shipped.has(identityKey(id)));
  return { app: `${site.namespace}/${site.name}`, crds: distinct(crds), plain, charts, copies, place };
}

/** `group/kind`. */
export function kindKey({ apiVersion, kind }: ObjectId): string {
  return `${groupOf(apiVersion)}/${kind}`;
}

/** The `kindKey` of a CRD's objects. */
export function definedKind({ object }: Manifest): string {
  return `${stringAt(object, "spec", "group")}/${stringAt(object, "spec", "names", "kind")}`;
}

export function copyTo(namespace: string, { object, metadata, origin }: Manifest): Manifest {
  return new Manifest({ ...object, metadata: { ...metadata, namespace } }, origin);
}

function placer(manifests: readonly Manifest[], home: string): Contents["place"] {
  const crds = manifests.filter(({ id }) => isCrd(id));
  // A CRD can be megabytes long, so only the one whose name could define the kind is parsed.
  const isClusterWide = (id: ObjectId): boolean =>
    isClusterScoped(id) ||
    crds.some(
      (crd) =>
        crd.id.name.endsWith(`.${groupOf(id.apiVersion)}`) &&
        /\bscope\W+Cluster\b/.test(crd.text) &&
        definedKind(crd) === kindKey(id) &&
        stringAt(crd.object, "spec", "scope") === "Cluster",
    );
  return (id, namespace = home) => ({ ...id, namespace: isClusterWide(id) ? "" : id.namespace || namespace });
}

/** One that the midstream made, as against the vendor's own. */
function isPullSecret(manifest: Manifest): boolean {
  return (
    manifest.id.kind === "Secret" &&
    manifest.id.name.endsWith("-registry") &&
    manifest.annotation("kots.io/creation-phase") === "-9999" &&
    manifest.object.type === "kubernetes.io/dockerconfigjson"
  );
}
