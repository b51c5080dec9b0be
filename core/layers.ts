import { InputError, type Problem } from "./errors.ts";
import { type Files, placeFiles } from "./files.ts";
import type { BaseObject, FormatOutput } from "./format.ts";
import { describeId, identityKey, type Manifest, type ObjectId } from "./manifest.ts";
import { encodeText } from "./text.ts";
import { listAt, stringifyYaml, type YamlMap } from "./yaml/index.ts";

export const MIDSTREAM_FOLDER = "overlays/midstream";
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

/** Lays the midstream and then the overlay over a format's objects. */
export function applyLayers(output: FormatOutput, overlay: Files, warn: (problem: Problem) => void): Layers {
  const { base, repeats } = nameBaseFiles(output.objects, warn);
  const kustomizations = (): Map<string, Uint8Array> => layerFiles([...base.keys()], output.midstream, overlay);
  const tree = (): Files => {
    const { unambiguousText } = require("./kustomize/dialect.ts") as typeof import("./kustomize/dialect.ts");
    const files = kustomizations();
    for (const [path, { manifest }] of [...base, ...repeats])
      files.set(`base/${path}`, encodeText(unambiguousText(manifest)));
    return files;
  };
  if (overlay.size === 0 && Object.keys(output.midstream.kustomization).length === 0) {
    return { objects: output.objects, unmatched: [], tree };
  }

  const { kustomize } = require("./kustomize/index.ts") as typeof import("./kustomize/index.ts");
  const files = kustomizations();
  const preloaded = new Map<string, Manifest[]>();
  for (const [path, { manifest }] of base) {
    preloaded.set(`base/${path}`, [manifest]);
    files.set(`base/${path}`, new Uint8Array());
  }
  const built = kustomize(files, OVERLAY_FOLDER, { preloaded, unmatchedIsError: false });
  built.warnings.filter(isAboutOverlay).forEach(warn);

  const byPath = new Map(built.objects.map(({ path, manifest }) => [path, manifest]));
  const kept = [...base].flatMap(([path, object]) => {
    const manifest = byPath.get(`base/${path}`);
    return manifest ? [{ ...object, manifest }] : [];
  });
  if (base.size > 0 && kept.length === 0) throw detachedOverlay();
  const added = built.objects.filter(({ path }) => !preloaded.has(path ?? "")).map(({ manifest }) => ({ manifest }));
  return { objects: [...kept, ...repeats.values(), ...added], unmatched: built.unmatched, tree };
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

/** Kustomize refuses two objects with one identity, so repeats go round it. */
function nameBaseFiles(
  objects: readonly BaseObject[],
  warn: (problem: Problem) => void,
): Record<"base" | "repeats", Map<string, BaseObject>> {
  const [base, repeats] = [new Map<string, BaseObject>(), new Map<string, BaseObject>()];
  const firsts = new Map<string, BaseObject>();
  const nameFile = fileNamer();
  for (const object of objects) {
    const { id, origin } = object.manifest;
    const path = nameFile(id, object.chart === undefined ? "" : `charts/${safeName(object.chart)}/`);
    const first = firsts.get(identityKey(id));
    (first ? repeats : base).set(path, object);
    if (!first) firsts.set(identityKey(id), object);
    else {
      const problem = `${describeId(id)} is also made by ${first.manifest.origin.file}`;
      warn({ file: origin.file, problem, remedy: "Both are kept; an overlay reaches only the first" });
    }
  }
  return { base, repeats };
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
