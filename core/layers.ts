import { InputError, type Problem } from "./errors.ts";
import { type Files, placeFiles } from "./files.ts";
import type { BaseObject, FormatOutput } from "./format.ts";
import { describeId, identityKey, type Manifest, type ObjectId } from "./manifest.ts";
import { encodeText } from "./text.ts";
import { listAt, stringifyYaml, type YamlMap } from "./yaml/index.ts";

const MIDSTREAM_FOLDER = "overlays/midstream";
export const OVERLAY_FOLDER = "overlays/downstreams/this-cluster";

/** The objects after base, midstream and the operator's overlay. */
export interface Layers {
  /** In the order in which the format gave them; those that the midstream or overlay added come last. */
  objects: BaseObject[];
  /** Patches of the overlay that matched nothing. */
  unmatched: Problem[];
  /** `base/` and `overlays/`. Made on demand, since printing a render needs none of it. */
  tree(): Files;
}

export const NO_LAYERS: Layers = { objects: [], unmatched: [], tree: () => new Map() };

/** Objects that Kustomize takes for one, each with its file's path in `base/`. Only the first is listed there. */
type Namesakes = [BaseFile, ...BaseFile[]];

interface BaseFile {
  path: string;
  object: BaseObject;
}

/** Lays the midstream and then the overlay over a format's objects. `namespace` is the app's. */
export function applyLayers(
  output: FormatOutput,
  overlay: Files,
  namespace: string,
  warn: (problem: Problem) => void,
): Layers {
  warnOfRepeats(output.objects, namespace, warn);
  const nameFile = fileNamer();
  const base = output.objects.map((object) => ({
    path: nameFile(object.manifest.id, object.chart === undefined ? "" : `charts/${safeName(object.chart)}/`),
    object,
  }));
  const kustomizations = (): Map<string, Uint8Array> =>
    layerFiles(
      groupNamesakes(base).map(([{ path }]) => path),
      output.midstream,
      overlay,
    );
  const tree = (): Files => {
    const { unambiguousText } = require("./kustomize/dialect.ts") as typeof import("./kustomize/dialect.ts");
    const files = kustomizations();
    for (const { path, object } of base) files.set(`base/${path}`, encodeText(unambiguousText(object.manifest)));
    return files;
  };
  if (overlay.size === 0 && Object.keys(output.midstream.kustomization).length === 0) {
    return { objects: output.objects, unmatched: [], tree };
  }

  return { ...build(base, kustomizations(), warn), tree };
}

/** Kustomize refuses two objects with one identity, so it runs again with each repeat in its first's place. */
function build(
  base: readonly BaseFile[],
  files: Map<string, Uint8Array>,
  warn: (problem: Problem) => void,
): Omit<Layers, "tree"> {
  const { kustomize } = require("./kustomize/index.ts") as typeof import("./kustomize/index.ts");
  const groups = new Map(groupNamesakes(base).map((group) => [`base/${group[0].path}`, group]));
  for (const path of groups.keys()) files.set(path, new Uint8Array());
  const rounds = [...groups.values()].reduce((most, { length }) => Math.max(most, length), 1);
  const results = new Map<BaseFile, Manifest>();
  const added: BaseObject[] = [];
  let unmatched: Problem[] = [];
  for (let round = 0; round < rounds; round++) {
    const preloaded = new Map([...groups].map(([path, group]) => [path, [(group[round] ?? group[0]).object.manifest]]));
    const built = kustomize(files, OVERLAY_FOLDER, { preloaded, unmatchedIsError: false });
    for (const { path = "", manifest } of built.objects) {
      const source = groups.get(path)?.[round];
      if (source) results.set(source, manifest);
      else if (round === 0) added.push({ manifest });
    }
    if (round === 0) built.warnings.filter(isAboutOverlay).forEach(warn);
    unmatched =
      round === 0 ? built.unmatched : unmatched.filter((miss) => built.unmatched.some((again) => isSame(miss, again)));
  }
  if (base.length > 0 && results.size === 0) throw detachedOverlay();
  const kept = base.flatMap((file) => {
    const manifest = results.get(file);
    return manifest ? [{ ...file.object, manifest }] : [];
  });
  return { objects: [...kept, ...added], unmatched };
}

function isSame(a: Problem, b: Problem): boolean {
  return a.file === b.file && a.line === b.line && a.problem === b.problem;
}

function isAboutOverlay({ file }: Problem): boolean {
  return !file?.startsWith(MIDSTREAM_FOLDER);
}

/** Deploying such a result would prune the whole app. */
function detachedOverlay(): InputError {
  return new InputError({
    file: `${OVERLAY_FOLDER}/kustomization.yaml`,
    problem: "The overlay leaves out every object of the release",
    remedy: 'List "../../midstream" under resources',
  });
}

function groupNamesakes(base: readonly BaseFile[]): Namesakes[] {
  const { effectiveNamespace } = require("./kustomize/resources.ts") as typeof import("./kustomize/resources.ts");
  const groups = Map.groupBy(base, ({ object: { manifest } }) =>
    identityKey({ ...manifest.id, namespace: effectiveNamespace(manifest.id) }),
  );
  return [...groups.values()] as Namesakes[];
}

function warnOfRepeats(objects: readonly BaseObject[], home: string, warn: (problem: Problem) => void): void {
  const firsts = new Map<string, Manifest>();
  for (const { manifest } of objects) {
    const { id, origin } = manifest;
    const key = identityKey({ ...id, namespace: id.namespace || home });
    const first = firsts.get(key);
    if (!first) firsts.set(key, manifest);
    else {
      const problem = `${describeId(id)} is also made by ${first.origin.file}`;
      warn({
        file: origin.file,
        problem,
        remedy: "Both are kept; a patch that targets the kind and name reaches both",
      });
    }
  }
}

/** Gives each object a file name of its own, such as `deployment-web.yaml`, that any file system takes. */
export function fileNamer(): (id: ObjectId, folder?: string) => string {
  const counts = new Map<string, number>();
  return ({ kind, name }, folder = "") => {
    const stem = folder + safeName(`${kind}-${name}`);
    const count = (counts.get(stem) ?? 0) + 1;
    counts.set(stem, count);
    // safeName leaves no underscore, so a numbered name cannot be another object's.
    return count === 1 ? `${stem}.yaml` : `${stem}_${count}.yaml`;
  };
}

function safeName(name: string): string {
  return name
    .toLowerCase()
    .replace(/[^a-z0-9.-]|^\./g, "-")
    .slice(0, 200);
}

function layerFiles(
  basePaths: string[],
  midstream: FormatOutput["midstream"],
  overlay: Files,
): Map<string, Uint8Array> {
  const files = new Map([["base/kustomization.yaml", kustomizationFile({ resources: basePaths })]]);
  const resources = ["../../base", ...listAt(midstream.kustomization, "resources")];
  placeFiles(files, MIDSTREAM_FOLDER, midstream.files);
  files.set(`${MIDSTREAM_FOLDER}/kustomization.yaml`, kustomizationFile({ ...midstream.kustomization, resources }));
  placeFiles(files, OVERLAY_FOLDER, overlayOrDefault(overlay));
  return files;
}

function kustomizationFile(fields: YamlMap): Uint8Array {
  return encodeText(
    stringifyYaml(
      { apiVersion: "kustomize.config.k8s.io/v1beta1", kind: "Kustomization", ...fields },
      { portable: true },
    ),
  );
}

const DEFAULT_OVERLAY: Uint8Array = encodeText(
  "apiVersion: kustomize.config.k8s.io/v1beta1\nkind: Kustomization\nresources:\n- ../../midstream\n",
);

/** An archive always has an overlay, for the operator to start from. */
export function overlayOrDefault(overlay: Files): Files {
  return overlay.size > 0 ? overlay : new Map([["kustomization.yaml", DEFAULT_OVERLAY]]);
}

/** The reverse of `overlayOrDefault`: an untouched starting point counts as no overlay. */
export function ownOverlay(overlay: Files): Files {
  const only = overlay.size === 1 ? overlay.get("kustomization.yaml") : undefined;
  return only && Buffer.compare(only, DEFAULT_OVERLAY) === 0 ? new Map() : overlay;
}
