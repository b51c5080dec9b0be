/** Between a version's chart and objects, and the form in which a revision holds them. */

import { InputError } from "../../../../core/errors.ts";
import { type Files, filesUnder } from "../../../../core/files.ts";
import type { PlannedChart } from "../../../../core/format.ts";
import { hookOf } from "../../../../core/helm/hooks.ts";
import { chartFileOf } from "../../../../core/helm/layout.ts";
import { loadChart, loadChartArchive } from "../../../../core/helm/load.ts";
import { compareKinds } from "../../../../core/helm/order.ts";
import { Manifest, openLists } from "../../../../core/manifest.ts";
import { isMap, parseYaml } from "../../../../core/yaml/index.ts";
import type { Contents, StoredChart, StoredFile, StoredHook } from "./release.ts";

/** The chart's sources are not among them: see `withSources`. */
export function contentsOf({ metadata, values }: PlannedChart, objects: readonly Manifest[]): Contents {
  const ordered = objects.toSorted((a, b) => compareKinds(a.id.kind, b.id.kind));
  return {
    chart: { metadata },
    config: values,
    manifest: withoutHooks(ordered)
      .map(({ origin, text }) => `---\n# Source: ${origin.file}\n${text}`)
      .join(""),
    hooks: ordered.flatMap(storedHook),
  };
}

export function withoutHooks(objects: readonly Manifest[]): Manifest[] {
  return objects.filter((manifest) => !hookOf(manifest));
}

function storedHook(manifest: Manifest): StoredHook[] {
  const hook = hookOf(manifest);
  if (!hook) return [];
  const { name, kind } = manifest.id;
  const { events, weight, deletePolicies: delete_policies } = hook;
  const source = { path: manifest.origin.file, manifest: manifest.text.slice(0, -1) };
  return [{ name, kind, ...source, events, weight, delete_policies, last_run: { phase: "" } }];
}

/** The chart with its templates, files and default values, which `helm get values --all` shows. */
export function withSources({ path, metadata }: PlannedChart, releaseFiles: Files): StoredChart {
  const archive = releaseFiles.get(path);
  const folder = path === "" ? releaseFiles : filesUnder(releaseFiles, path);
  if (!archive && !chartFileOf(folder)) return { metadata };
  const { templates, files, values, schema } = archive ? loadChartArchive(archive, path) : loadChart(folder, path);
  return { metadata, templates: stored(templates), files: stored(files), values, schema: schema && base64(schema) };
}

function stored(files: Files): StoredFile[] {
  return [...files].map(([name, bytes]) => ({ name, data: base64(bytes) }));
}

function base64(bytes: Uint8Array): string {
  return Buffer.from(bytes.buffer, bytes.byteOffset, bytes.length).toString("base64");
}

/**
 * The objects in a revision's manifest or in one of its hooks.
 * @throws {InputError} If it is not YAML.
 */
export function objectsIn(text: string | undefined, file: string): Manifest[] {
  return `\n${text?.replace(/\n$/, "") ?? ""}`.split("\n---").flatMap((document) => {
    try {
      const object = parseYaml(`${document}\n`, { file });
      return isMap(object) && object.kind ? openLists(new Manifest(object, { file })) : [];
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      // The lines around the fault may be a Secret's.
      throw new InputError(error.problems.map(({ problem }) => ({ file, problem })));
    }
  });
}
