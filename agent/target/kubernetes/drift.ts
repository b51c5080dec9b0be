import { hookOf } from "../../../core/helm/hooks.ts";
import { idOf, type Manifest } from "../../../core/manifest.ts";
import { getKey, isMap, mapAt, valueAt, type YamlMap, type YamlValue } from "../../../core/yaml/index.ts";
import { type Cluster, type KubeObject, KubernetesError } from "../../kubernetes/cluster.ts";
import type { Drift, TargetVersion } from "../target.ts";
import { deletePolicy } from "./annotations.ts";
import { applicable } from "./applicable.ts";
import { contentsOf, EVERY_NAMESPACE } from "./contents.ts";
import { forEach } from "./each.ts";
import { isJob } from "./jobs.ts";

/** It owns no field, so its apply only sets what the version names and takes nothing away. */
const FIELD_MANAGER = "longshore-drift";
const TRIES = 3;

/** Compares each live object with what applying it would make of it, which has the server's defaults and spellings. */
export async function drift(cluster: Cluster, version: TargetVersion): Promise<Drift[]> {
  const { crds, plain, copies, charts, place } = contentsOf(version);
  const own = [...crds, ...plain, ...copies.filter(({ id }) => id.namespace !== EVERY_NAMESPACE)];
  const expected = [
    ...own.map((manifest) => ({ manifest, id: place(manifest.id), inChart: false })),
    ...charts.flatMap(({ chart, objects }) =>
      objects
        .filter((each) => !hookOf(each))
        .map((manifest) => ({ manifest, id: place(manifest.id, chart.namespace), inChart: true })),
    ),
  ];
  const found: Drift[][] = [];
  await forEach([...expected.entries()], async ([index, { manifest, id, inChart }]) => {
    const live = (await cluster.resourceFor(id.apiVersion, id.kind)) && (await cluster.get(id));
    const { kind, name, namespace } = live ? idOf(live) : id;
    if (!live) {
      if (!isPassing(manifest)) found[index] = [{ kind, name, namespace, change: "missing", fields: [] }];
      return;
    }
    const fields = (await changedFields(cluster, manifest, live)).filter(
      (field) => !isOthers(field, manifest, inChart),
    );
    if (fields.length > 0) found[index] = [{ kind, name, namespace, change: "changed", fields }];
  });
  return found.flat();
}

/** A Job that is meant to go when it has run. */
function isPassing({ id, metadata, object }: Manifest): boolean {
  return isJob(id) && (!!deletePolicy(metadata) || valueAt(object, "spec", "ttlSecondsAfterFinished") !== undefined);
}

/** A field that is set over the version's by design. */
function isOthers(field: string, { object }: Manifest, inChart: boolean): boolean {
  if (inChart && field === 'metadata.labels["app.kubernetes.io/managed-by"]') return true;
  return object.aggregationRule !== undefined && field.startsWith("rules");
}

async function changedFields(cluster: Cluster, manifest: Manifest, seen: KubeObject): Promise<string[]> {
  const [object, id] = [applicable(manifest.object), idOf(seen)];
  const versionOf = (each: KubeObject): unknown => valueAt(each, "metadata", "resourceVersion");
  try {
    for (let live = seen, tries = 1; ; tries++) {
      const applied = await cluster.apply(object, {
        namespace: id.namespace,
        fieldManager: FIELD_MANAGER,
        dryRun: true,
      });
      // A controller's write between the two requests is no drift.
      if (versionOf(applied) !== versionOf(live)) live = (await cluster.get(id)) ?? live;
      if (versionOf(applied) === versionOf(live) || tries === TRIES)
        return differences(comparable(applied), comparable(live), "");
    }
  } catch (error) {
    if (!(error instanceof KubernetesError && error.status === 422)) throw error;
    // The object has become one that cannot be changed back, so the version's own spelling must do.
    return differences(comparable(object), comparable(seen), "", { onlyNamed: true });
  }
}

function comparable({ status: _, metadata, ...body }: KubeObject): YamlMap {
  return { metadata: { labels: mapAt(metadata, "labels"), annotations: mapAt(metadata, "annotations") }, ...body };
}

function differences(
  wanted: YamlValue | undefined,
  live: YamlValue | undefined,
  path: string,
  options = { onlyNamed: false },
): string[] {
  if (isMap(wanted) && (isMap(live) || (live === undefined && Object.keys(wanted).length > 0))) {
    const keys = new Set([...Object.keys(wanted), ...(options.onlyNamed ? [] : Object.keys(live ?? {}))]);
    return [...keys].flatMap((key) => {
      const inner = /^[\w-]+$/.test(key) ? `${path}${path && "."}${key}` : `${path}[${JSON.stringify(key)}]`;
      return differences(getKey(wanted, key), live && getKey(live, key), inner, options);
    });
  }
  if (Array.isArray(wanted) && Array.isArray(live) && wanted.length === live.length) {
    return wanted.flatMap((item, index) => differences(item, live[index], `${path}[${index}]`, options));
  }
  return wanted === live || (options.onlyNamed && wanted === null) ? [] : [path];
}
