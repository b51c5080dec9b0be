import { sha256 } from "../../../core/files.ts";
import { Manifest } from "../../../core/manifest.ts";
import { mapAt } from "../../../core/yaml/index.ts";
import type { KubeObject } from "../../kubernetes/cluster.ts";

/** Each app that applies an object leaves an annotation of its own on it, so that none deletes what another needs. */
const PREFIX = "longshore/claim-";
const LONGEST_FIELD_MANAGER = 128;

export function claimKey(app: string): string {
  return PREFIX + sha256(app).slice(0, 12);
}

/** One for each app, or an apply would take away the claims of the others. */
export function fieldManagerOf(app: string): string {
  return `longshore:${app}`.slice(0, LONGEST_FIELD_MANAGER);
}

export function claimed(app: string, { object, metadata, origin }: Manifest): Manifest {
  const annotations = { ...mapAt(metadata, "annotations"), [claimKey(app)]: app };
  return new Manifest({ ...object, metadata: { ...metadata, annotations } }, origin);
}

export function claimants(live: KubeObject): string[] {
  return Object.entries(mapAt(live, "metadata", "annotations")).flatMap(([key, app]) =>
    key.startsWith(PREFIX) ? [String(app)] : [],
  );
}

/** `namespace/name` of the Helm release that holds an object. */
export function holdingRelease(live: KubeObject): string | undefined {
  const annotations = mapAt(live, "metadata", "annotations");
  const name = annotations["meta.helm.sh/release-name"];
  return name ? `${annotations["meta.helm.sh/release-namespace"]}/${name}` : undefined;
}
