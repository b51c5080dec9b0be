/** Which release an object belongs to, and who manages its fields. */

import { InputError, type Problem } from "../../../../core/errors.ts";
import { describeId, Manifest, type ObjectId } from "../../../../core/manifest.ts";
import { getKey, isMap, listAt, mapAt, setKey, stringAt, valueAt, type YamlMap } from "../../../../core/yaml/index.ts";
import type { KubeObject } from "../../../kubernetes/cluster.ts";
import { withoutStringData } from "../applicable.ts";
import { FIELD_MANAGER, type Scope } from "./job.ts";

const MANAGED_BY = "app.kubernetes.io/managed-by";
const RELEASE_NAME = "meta.helm.sh/release-name";
const RELEASE_NAMESPACE = "meta.helm.sh/release-namespace";

export function withMetadata(manifest: Manifest, labels: YamlMap, annotations: YamlMap): Manifest {
  const { metadata, object, origin } = manifest;
  const added = {
    labels: { ...mapAt(metadata, "labels"), ...labels },
    annotations: { ...mapAt(metadata, "annotations"), ...annotations },
  };
  return new Manifest({ ...object, metadata: { ...metadata, ...added } }, origin);
}

export function markOwned({ releaseName, namespace }: Scope, manifest: Manifest): Manifest {
  const annotations = { [RELEASE_NAME]: releaseName, [RELEASE_NAMESPACE]: namespace };
  const isSecret = manifest.id.kind === "Secret" && manifest.id.apiVersion === "v1";
  const sent = isSecret ? new Manifest(withoutStringData(manifest.object), manifest.origin) : manifest;
  return withMetadata(sent, { [MANAGED_BY]: "Helm" }, annotations);
}

/** The release that an object's annotations name, as `namespace/name`. */
export function ownerOf(object: KubeObject): string | undefined {
  const annotations = mapAt(object, "metadata", "annotations");
  const name = stringAt(annotations, RELEASE_NAME);
  return name && `${stringAt(annotations, RELEASE_NAMESPACE) ?? ""}/${name}`;
}

export function isOurs({ releaseName, namespace }: Scope, object: KubeObject): boolean {
  return ownerOf(object) === `${namespace}/${releaseName}`;
}

export function refuseForeign(scope: Scope, foreign: readonly { id: ObjectId; live: KubeObject }[]): never {
  const problems = foreign.map(({ id, live }): Problem => {
    const owner = ownerOf(live);
    const whose = owner ? `belongs to Helm release "${owner}"` : "belongs to no Helm release";
    return {
      problem: `${describeId(id)} exists and ${whose}, so release "${scope.releaseName}" may not change it`,
      remedy:
        `Remove it, or hand it over: add --take-ownership to the chart's helmUpgradeFlags, or annotate it with\n` +
        `${RELEASE_NAME}=${scope.releaseName} ${RELEASE_NAMESPACE}=${scope.namespace}`,
    };
  });
  throw new InputError(problems);
}

/**
 * An object's managedFields with all that Helm or we once set in another way given to our manager; undefined if it
 * has them already. Without this, server-side apply would never remove a field that client-side apply had set.
 */
export function fieldsTakenOver(live: KubeObject): YamlMap[] | undefined {
  const entries = listAt(live, "metadata", "managedFields").filter(isMap);
  const earlier = entries.filter(isDeployers);
  const isOurWay = ({ manager, operation, fieldsV1 }: YamlMap): boolean =>
    manager === FIELD_MANAGER && operation === "Apply" && !valueAt(fieldsV1, "f:stringData");
  if (earlier.every(isOurWay)) return undefined;
  const { "f:stringData": keys, ...fields } = earlier.map((entry) => mapAt(entry, "fieldsV1")).reduce(union);
  const fieldsV1 = keys ? union(fields, { [live.kind === "Secret" ? "f:data" : "f:stringData"]: keys }) : fields;
  const apiVersion = stringAt(earlier.at(-1), "apiVersion") ?? "";
  const ours = { manager: FIELD_MANAGER, operation: "Apply", apiVersion, fieldsType: "FieldsV1", fieldsV1 };
  return [ours, ...entries.filter((entry) => !earlier.includes(entry))];
}

/** Helm goes by the name of its program file, which may be any, so it is also known by the fields that it sets. */
function isDeployers(entry: YamlMap): boolean {
  const manager = stringAt(entry, "manager") ?? "";
  if (entry.subresource || manager.startsWith("kubectl")) return false;
  const setsOwner = valueAt(entry, "fieldsV1", "f:metadata", "f:annotations", `f:${RELEASE_NAME}`) !== undefined;
  return setsOwner || /^(?:helm\d*|longshore)$/.test(manager);
}

function union(a: YamlMap, b: YamlMap): YamlMap {
  const all = { ...a };
  for (const key of Object.keys(b))
    setKey(all, key, getKey(a, key) ? union(mapAt(a, key), mapAt(b, key)) : mapAt(b, key));
  return all;
}
