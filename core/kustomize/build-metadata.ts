import { posix } from "node:path";
import { mapAt, type YamlMap } from "../yaml/index.ts";
import { withEntries, withMetadata } from "./edit.ts";
import type { Layer } from "./layer.ts";
import type { Resource } from "./resources.ts";
import type { Setting } from "./setting.ts";

/** Applies `buildMetadata`, which counts only in the kustomization that is being built. */
export function addBuildMetadata({ resources, folder, build }: Layer, options: Setting): void {
  const add = (field: string, entries: (resource: Resource) => YamlMap): void => {
    for (const resource of resources) {
      const map = withEntries(mapAt(resource.object, "metadata", field), entries(resource));
      resources.update(resource, withMetadata(resource.object, field, map));
    }
  };
  const relative = (path: string): string => posix.relative(`/${folder}`, `/${path}`);
  const origin = ({ path, generatedIn = "", originalId }: Resource): string =>
    path === undefined
      ? `configuredIn: ${relative(generatedIn)}\nconfiguredBy:\n  apiVersion: builtin\n  kind: ${originalId.kind}Generator\n`
      : `path: ${relative(path)}\n`;

  for (const entry of options.items()) {
    entry.requiredText();
    const option = entry.oneOf(["managedByLabel", "originAnnotations", "transformerAnnotations"], "managedByLabel");
    if (option === "managedByLabel") add("labels", () => ({ "app.kubernetes.io/managed-by": "kustomize-v5.7.1" }));
    else if (option === "originAnnotations")
      add("annotations", (resource) => ({ "config.kubernetes.io/origin": origin(resource) }));
    else build.warnings.push(entry.problem(`${option} are not written`, "Remove the entry"));
  }
}
