import { InputError } from "../errors.ts";
import { type FileSource, spelledIn } from "../files.ts";
import { Manifest } from "../manifest.ts";
import { decodeText } from "../text.ts";
import { isMap, splitDocuments } from "../yaml/index.ts";
import { parseObject } from "./dialect.ts";
import { type Build, joinPath, parseSettings } from "./layer.ts";
import type { Setting } from "./setting.ts";

export const KUSTOMIZATION_NAMES: readonly string[] = ["kustomization.yaml", "kustomization.yml", "Kustomization"];

const FIELDS =
  `apiVersion kind metadata buildMetadata resources bases components sortOptions patches patchesStrategicMerge
  patchesJson6902 images imageTags replicas namespace namePrefix nameSuffix labels commonLabels commonAnnotations
  configMapGenerator secretGenerator generatorOptions replacements vars configurations generators transformers
  crds openapi`.split(/\s+/);

const RENDER_CHART = "Install the chart as a release, or list its rendered objects under resources";

/** Kustomize's other fields, with what to do instead. */
const UNSUPPORTED: Record<string, string> = {
  helmCharts: RENDER_CHART,
  helmGlobals: RENDER_CHART,
  helmChartInflationGenerator: RENDER_CHART,
  validators: "Plugins are never run: check the built objects in a step of your own",
};

const API_VERSIONS = {
  Kustomization: "kustomize.config.k8s.io/v1beta1",
  Component: "kustomize.config.k8s.io/v1alpha1",
};

/** The paths of a folder's kustomization files, of which there should be one. */
export function kustomizationsIn(files: FileSource, folder: string): string[] {
  const isThere = (path: string): boolean => files.get(path) !== undefined;
  const exact = KUSTOMIZATION_NAMES.map((name) => joinPath(folder, name)).filter(isThere);
  return exact.length > 0 ? exact : [spelledIn(files, joinPath(folder, "kustomization.yaml"))].filter(isThere);
}

/** The checked kustomization of a folder; undefined if it has none. */
export function readKustomization(build: Build, folder: string): Setting | undefined {
  const [found, another] = kustomizationsIn(build.files, folder).flatMap((path) => {
    const bytes = build.files.get(path);
    return bytes ? [{ bytes, file: build.display(path) }] : [];
  });
  if (!found) return undefined;
  const { bytes, file } = found;
  if (another)
    throw new InputError({ file, problem: `The folder also has ${another.file}`, remedy: "Keep only one of them" });
  const [root] = parseSettings(decodeText(bytes, file), file);
  if (!root?.entries().some(([key, field]) => key !== "apiVersion" && key !== "kind" && field.isSet)) {
    throw new InputError({
      file,
      line: 1,
      problem: "The kustomization is empty",
      remedy: 'Add "resources", even as "resources: []"',
    });
  }
  root.allow(...FIELDS, ...Object.keys(UNSUPPORTED));
  for (const [name, remedy] of Object.entries(UNSUPPORTED)) {
    const field = root.get(name);
    if (field.isSet && !Bun.deepEquals(field.value, [])) field.fail(`The field "${name}" is not supported`, remedy);
  }
  const apiVersion = API_VERSIONS[root.get("kind").oneOf(["Kustomization", "Component"], "Kustomization")];
  root.get("apiVersion").oneOf([apiVersion], apiVersion);
  return root;
}

export function splitManifests(text: string, file: string): Manifest[] {
  return splitDocuments(text).flatMap(({ text: document, line }) => {
    const value = parseObject(document, { file, firstLine: line });
    return value === null ? [] : [new Manifest(document, { file, line }, isMap(value) ? value : undefined)];
  });
}

/** The objects that a document stands for: itself, the items of a List, or none if it is empty. */
export function objectsIn(manifest: Manifest): Manifest[] {
  const { kind, name } = manifest.id;
  const fail = (problem: string, remedy: string): never => {
    throw new InputError({ ...manifest.origin, problem, remedy });
  };
  if (kind.endsWith("List") && manifest.object.items !== undefined) {
    const items = manifest.object.items ?? [];
    if (!Array.isArray(items) || !items.every(isMap))
      return fail(`The items of the ${kind} are not objects`, "Make them a list of objects");
    return items.flatMap((item) => objectsIn(new Manifest(item, manifest.origin)));
  }
  if (kind && name) return [manifest];
  if (kind === "List" || Object.keys(manifest.object).length === 0) return [];
  return kind
    ? fail(`The ${kind} has no metadata.name`, "Give it a name, as text")
    : fail("The object has no kind", "Give it an apiVersion and a kind");
}
