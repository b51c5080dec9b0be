import { InputError, type Problem } from "../errors.ts";
import type { FileSource } from "../files.ts";
import { Manifest } from "../manifest.ts";
import { scalarText, valueAt } from "../yaml/index.ts";
import { accumulate, emptyAccumulation } from "./accumulate.ts";
import { addBuildMetadata } from "./build-metadata.ts";
import { withTidyAnnotations } from "./dialect.ts";
import { addHashSuffixes } from "./generators.ts";
import { KUSTOMIZATION_NAMES, readKustomization } from "./kustomization.ts";
import { type Build, joinPath, type KustomizeOptions, type Layer } from "./layer.ts";
import { updateNameReferences } from "./name-references.ts";
import type { Resource } from "./resources.ts";
import { sortResources } from "./sort.ts";
import { expandVars } from "./vars.ts";

export interface KustomizeResult {
  /** `path` is the resource file that the object first came from; a generated one has none. */
  objects: { manifest: Manifest; path: string | undefined }[];
  warnings: Problem[];
  /** The patches, replica counts and replacement targets that matched no object. */
  unmatched: Problem[];
}

const LOCAL_CONFIG = "config.kubernetes.io/local-config";

/**
 * Builds the kustomization in `folder`, as Kustomize 5.7.1 does. A preloaded object that nothing changes
 * comes out as the Manifest that went in; a changed one shares its unchanged parts with it.
 * @throws {InputError}
 */
export function kustomize(files: FileSource, folder: string, options: KustomizeOptions = {}): KustomizeResult {
  const display = options.displayPath ?? ((path: string): string => path || ".");
  const build: Build = { files, options, display, warnings: [], unmatched: [] };
  const layer: Layer = { ...emptyAccumulation(), build, folder: joinPath("", folder) };
  const root = readKustomization(build, layer.folder);
  if (!root) {
    throw new InputError({
      file: display(layer.folder),
      problem: "There is no kustomization here",
      remedy: `Name a folder that has one of: ${KUSTOMIZATION_NAMES.join(", ")}`,
    });
  }
  accumulate(layer, root, []);
  addHashSuffixes(layer);
  updateNameReferences(layer);
  expandVars(layer);
  addBuildMetadata(layer, root.get("buildMetadata"));
  layer.resources.checkDistinct("after renaming");
  const kept = [...layer.resources].filter((resource) => !isLocalConfig(resource));
  const objects = sortResources(kept, root.get("sortOptions")).map(({ manifest, path, keepsText }) => ({
    // The text of a resource file is not reused, since Kubernetes may read it otherwise than Kustomize did.
    manifest:
      keepsText && options.preloaded?.has(path ?? "")
        ? manifest
        : new Manifest(withTidyAnnotations(manifest.object), manifest.origin),
    path,
  }));
  return { objects, warnings: build.warnings, unmatched: build.unmatched };
}

function isLocalConfig(resource: Resource): boolean {
  if (!resource.mayContain(LOCAL_CONFIG)) return false;
  return scalarText(valueAt(resource.object, "metadata", "annotations", LOCAL_CONFIG) ?? false) !== "false";
}
