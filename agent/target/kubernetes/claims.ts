import { sha256 } from "../../../core/files.ts";
import { idOf, Manifest } from "../../../core/manifest.ts";
import { mapAt, stringAt } from "../../../core/yaml/index.ts";
import type { Cluster, KubeObject } from "../../kubernetes/cluster.ts";

/** Each app that applies an object leaves an annotation of its own on it, so that none deletes what another needs. */
const PREFIX = "longshore.dev/claim-";
const LONGEST_FIELD_MANAGER = 128;

function claimKey(app: string): string {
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

export async function setClaim(
  cluster: Cluster,
  live: KubeObject,
  app: string,
  held: boolean,
  signal: AbortSignal,
): Promise<void> {
  if (claimants(live).includes(app) === held) return;
  const annotations = { [claimKey(app)]: held ? app : null };
  await cluster.patch(idOf(live), { metadata: { annotations } }, { type: "merge", signal });
}

/** A Helm release's claims are on its Secrets, which leaves its manifest as the chart has it. Oldest first. */
export async function releaseSecrets(cluster: Cluster, namespace: string, name: string): Promise<KubeObject[]> {
  const secrets = await cluster.list("v1", "Secret", {
    namespace,
    labelSelector: `owner=helm,name=${name}`,
    metadataOnly: true,
  });
  const revision = (secret: KubeObject): number => Number(stringAt(secret, "metadata", "labels", "version"));
  return secrets.sort((a, b) => revision(a) - revision(b));
}
