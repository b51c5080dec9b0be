import type { BaseObject } from "../format.ts";
import { isClusterScoped } from "../kustomize/schema.ts";
import { groupOf, Manifest } from "../manifest.ts";
import { stringAt } from "../yaml/index.ts";

/** Writes the namespace out, so that namesakes in two namespaces stay two objects to overlays and to kubectl. */
export function placedIn(namespace: string, objects: readonly BaseObject[]): BaseObject[] {
  const clusterKinds = new Set(
    objects.flatMap(({ manifest: { id, object } }) =>
      id.kind === "CustomResourceDefinition" && stringAt(object, "spec", "scope") === "Cluster"
        ? [`${stringAt(object, "spec", "group")}/${stringAt(object, "spec", "names", "kind")}`]
        : [],
    ),
  );
  return objects.map((base) => {
    const { id, object, metadata, origin } = base.manifest;
    if (id.namespace || isClusterScoped(id) || clusterKinds.has(`${groupOf(id.apiVersion)}/${id.kind}`)) return base;
    return { ...base, manifest: new Manifest({ ...object, metadata: { ...metadata, namespace } }, origin) };
  });
}
