import { LIMITS, overLimit } from "../limits.ts";
import { decodeText } from "../text.ts";
import { readConfigurations, runBuiltin } from "./builtins.ts";
import { DEFAULT_TABLES, mergeTables } from "./field-tables.ts";
import { addAffix, addLabels, addPairs, setNamespace, setReplicas } from "./fields.ts";
import { generate } from "./generators.ts";
import { setImages } from "./images.ts";
import { objectsIn, readKustomization, splitManifests } from "./kustomization.ts";
import { type Accumulated, checkInsideFolder, inlineSettings, type Layer, readSettings, resolvePath } from "./layer.ts";
import { readCrds, readOpenApi } from "./openapi.ts";
import { applyJson6902, applyPatch, applyStrategicMerge } from "./patches.ts";
import { applyReplacements } from "./replacements.ts";
import { Resource, ResourceSet } from "./resources.ts";
import { Setting } from "./setting.ts";
import { addVar, declareVar } from "./vars.ts";

const PATCH_FIELDS = ["path", "patch", "target", "options"];

export function emptyAccumulation(): Accumulated {
  return { resources: new ResourceSet(), tables: DEFAULT_TABLES, vars: new Map() };
}

/**
 * Runs one kustomization on a layer, in Kustomize's order.
 * @param above The folders of the kustomizations that led here.
 */
export function accumulate(layer: Layer, root: Setting, above: readonly string[]): void {
  const list = (field: string): Setting[] => root.get(field).items();
  const trail = [...above, layer.folder];
  layer.build.schema ??= readOpenApi(layer, root.get("openapi"));
  for (const entry of [...list("resources"), ...list("bases")]) addResources(layer, entry, trail);
  for (const entry of list("configurations"))
    layer.tables = mergeTables(layer.tables, readConfigurations(layer, entry));
  for (const entry of list("crds")) layer.tables = mergeTables(layer.tables, readCrds(layer, entry));
  for (const entry of list("configMapGenerator")) generate(layer, "ConfigMap", entry, root.get("generatorOptions"));
  for (const entry of list("secretGenerator")) generate(layer, "Secret", entry, root.get("generatorOptions"));
  for (const entry of list("generators")) runConfigs(layer, entry, "Generator", trail);
  for (const entry of list("components")) {
    const { folder, kustomization } = enterFolder(layer, entry, trail, "Component");
    const component = { ...layer, folder };
    accumulate(component, kustomization, trail);
    layer.tables = component.tables;
  }
  transform(layer, root);
  for (const entry of list("transformers")) runConfigs(layer, entry, "Transformer", trail);
  for (const entry of list("vars")) declareVar(layer, entry);
}

function transform(layer: Layer, root: Setting): void {
  const list = (field: string): Setting[] => root.get(field).items();
  const { tables } = layer;
  for (const entry of list("patchesStrategicMerge")) applyStrategicMerge(layer, entry);
  for (const entry of list("patches")) applyPatch(layer, entry.allow(...PATCH_FIELDS));
  setNamespace(layer, root.get("namespace").text(), tables.namespace);
  addAffix(layer, "prefixes", root.get("namePrefix").text(), tables.namePrefix);
  addAffix(layer, "suffixes", root.get("nameSuffix").text(), tables.nameSuffix);
  for (const entry of list("labels")) addLabels(layer, entry);
  addPairs(layer, root.get("commonLabels"), tables.commonLabels);
  addPairs(layer, root.get("commonAnnotations"), tables.commonAnnotations);
  for (const entry of list("patchesJson6902")) applyJson6902(layer, entry.allow(...PATCH_FIELDS), entry.get("patch"));
  for (const entry of list("replicas")) setReplicas(layer, entry, tables.replicas);
  setImages(layer, [...list("images"), ...list("imageTags")], tables.images);
  applyReplacements(layer, root.get("replacements"));
}

function addResources(layer: Layer, entry: Setting, trail: readonly string[]): void {
  const { files, options, display } = layer.build;
  const path = resolvePath(layer, entry);
  const preloaded = options.preloaded?.get(path);
  const bytes = preloaded ? undefined : files.get(path);
  const manifests = bytes ? splitManifests(decodeText(bytes, display(path)), display(path)) : preloaded;
  if (manifests) {
    checkInsideFolder(layer, entry, path);
    for (const manifest of manifests.flatMap(objectsIn)) layer.resources.add(new Resource(manifest, path));
    return;
  }
  const base = buildBase(layer, entry, trail);
  for (const resource of base.resources) layer.resources.add(resource);
  for (const { declaration, resource } of base.vars.values()) addVar(layer, declaration, resource);
  layer.tables = mergeTables(layer.tables, base.tables);
}

function buildBase(layer: Layer, entry: Setting, trail: readonly string[]): Accumulated {
  const { folder, kustomization } = enterFolder(layer, entry, trail, "Kustomization");
  const base = { ...emptyAccumulation(), build: layer.build, folder };
  accumulate(base, kustomization, trail);
  return base;
}

function enterFolder(
  layer: Layer,
  entry: Setting,
  trail: readonly string[],
  kind: "Kustomization" | "Component",
): { folder: string; kustomization: Setting } {
  const folder = resolvePath(layer, entry);
  const written = entry.text();
  layer.build.entered = (layer.build.entered ?? 0) + 1;
  if (layer.build.entered > LIMITS.kustomizations) {
    const { problem, remedy } = overLimit(
      "kustomizations",
      "The build enters more than",
      "Include each base fewer times",
    );
    entry.fail(problem, remedy);
  }
  const kustomization =
    readKustomization(layer.build, folder) ??
    entry.fail(
      `"${written}" is ${kind === "Component" ? "not" : "neither a file nor"} a folder with a kustomization.yaml`,
      "Correct the path, or add what is missing",
    );
  if (trail.some((visited) => folder === "" || `${visited}/`.startsWith(`${folder}/`))) {
    entry.fail(
      `"${written}" makes a cycle: it is, or contains, a folder that includes it`,
      "Keep a base beside or below its overlay",
    );
  }
  const actual = kustomization.get("kind").text() || "Kustomization";
  if (actual !== kind) {
    entry.fail(
      `"${written}" is a ${actual}, not a ${kind}`,
      `List it under "${kind === "Component" ? "resources" : "components"}"`,
    );
  }
  return { folder, kustomization };
}

/** Runs an entry of `generators` or `transformers`: configs written in place, in a file, or built from a folder. */
function runConfigs(layer: Layer, entry: Setting, role: "Generator" | "Transformer", trail: readonly string[]): void {
  let configs: Setting[];
  if (/\n|: /.test(entry.text())) configs = inlineSettings(entry);
  else if (layer.build.files.get(resolvePath(layer, entry))) configs = readSettings(layer, entry);
  else {
    configs = [...buildBase(layer, entry, trail).resources].map(
      ({ manifest: { object, text, origin } }) =>
        new Setting(object, { file: origin.file, text, firstLine: origin.line ?? 1 }),
    );
  }
  for (const config of configs) runBuiltin(layer, config, role);
}
