import { byKey } from "./compare.ts";
import type { FormatOutput } from "./format.ts";
import { takesPullSecrets } from "./image-fields.ts";
import {
  canonicalName,
  findNestedImages,
  findPodSpec,
  type ImageReference,
  type PodSpec,
  parseImage,
} from "./images.ts";
import { groupOf, identityKey, type Manifest } from "./manifest.ts";
import { encodeText } from "./text.ts";
import { listAt, stringAt, stringifyYamlDocuments, type YamlMap, type YamlValue } from "./yaml/index.ts";

export interface PullSecret {
  /** The Secret that pods are given. */
  name: string;
  /** Further names for the same content, in the app's namespace only. */
  aliases?: readonly string[] | undefined;
  /** Namespaces that get the Secret even if no workload there is given it. */
  namespaces?: readonly string[] | undefined;
  dockerConfigJson: string;
  /** For the Secrets in the app's namespace. */
  annotations?: Record<string, string> | undefined;
}

export interface MidstreamSettings {
  /** Where objects that name no namespace go. */
  namespace: string;
  /** For every object and pod template; never for selectors or volume claim templates, which are immutable. */
  labels?: Record<string, string> | undefined;
  annotations?: Record<string, string> | undefined;
  pullSecret?: PullSecret | undefined;
  /** An image's new name, without tag or digest; undefined to leave it. */
  rename?: ((image: ImageReference) => string | undefined) | undefined;
  /** Images that the app uses although no pod spec names them. */
  additionalImages?: readonly string[] | undefined;
  /** Whether containers at any depth cause renaming, and custom resources that take a pull secret get it. */
  everywhere?: boolean | undefined;
  /** Objects that see to their own images and logins: they get no pull secret, and cause no renaming. */
  selfSufficient?: ReadonlySet<Manifest> | undefined;
}

interface Workload extends PodSpec {
  manifest: Manifest;
}

/** Makes our layer between the rendered objects and the operator's overlay. */
export function makeMidstream(manifests: readonly Manifest[], settings: MidstreamSettings): FormatOutput["midstream"] {
  const { labels, annotations, pullSecret } = settings;
  const kustomization: YamlMap = { apiVersion: "kustomize.config.k8s.io/v1beta1", kind: "Kustomization" };
  const files = new Map<string, Uint8Array>();
  if (labels) kustomization.labels = [{ pairs: { ...labels }, fields: templateLabelFields() }];
  if (annotations) kustomization.commonAnnotations = { ...annotations };
  if (!pullSecret && !settings.rename) return { kustomization, files };

  const workloads = manifests.flatMap((manifest): Workload[] => {
    const spec = !settings.selfSufficient?.has(manifest) && findPodSpec(manifest.object);
    if (spec) return [{ ...spec, manifest }];
    return settings.everywhere && takesPullSecrets(manifest.object) ? [{ path: ["spec"], images: [], manifest }] : [];
  });
  const images = imageEntries(manifests, workloads, settings);
  if (images.length > 0) kustomization.images = images;
  if (!pullSecret) return { kustomization, files };

  const secrets = secretObjects(manifests, workloads, pullSecret, settings.namespace);
  if (secrets.length > 0) {
    files.set("secret.yaml", writeStream(secrets));
    kustomization.resources = ["secret.yaml"];
  }
  // Kustomize takes an object that names no namespace to be in "default".
  const namesakes = Map.groupBy(workloads, ({ manifest: { id } }) =>
    identityKey({ ...id, namespace: id.namespace || "default" }),
  );
  const patches = [...namesakes.values()]
    .flatMap((group) => group.map((workload) => pullSecretPatch(workload, group, pullSecret.name)))
    .filter((patch) => !!patch);
  if (patches.length > 0) {
    files.set("pullsecrets.yaml", writeStream(patches));
    kustomization.patches = [{ path: "pullsecrets.yaml" }];
  }
  return { kustomization, files };
}

/** The content of a `kubernetes.io/dockerconfigjson` Secret that has one login for all of `hosts`. */
export function dockerConfigFor(hosts: readonly string[], username: string, password: string): string {
  const auth = Buffer.from(`${username}:${password}`).toString("base64");
  return JSON.stringify({ auths: Object.fromEntries(hosts.toSorted().map((host) => [host, { auth }])) });
}

/** Spelt out because `includeTemplates` would also label a StatefulSet's volume claim templates. */
function templateLabelFields(): YamlMap[] {
  const pod = "spec/template/metadata/labels";
  return [
    { version: "v1", kind: "ReplicationController", path: pod, create: true },
    ...["Deployment", "ReplicaSet", "DaemonSet", "StatefulSet"].map((kind) => ({
      group: "apps",
      kind,
      path: pod,
      create: true,
    })),
    { group: "batch", kind: "Job", path: pod, create: true },
    { group: "batch", kind: "CronJob", path: "spec/jobTemplate/metadata/labels", create: true },
    { group: "batch", kind: "CronJob", path: `spec/jobTemplate/${pod}`, create: true },
  ];
}

function imageEntries(
  manifests: readonly Manifest[],
  workloads: readonly Workload[],
  { rename, everywhere, additionalImages = [] }: MidstreamSettings,
): YamlMap[] {
  const parsed = (references: readonly string[]): ImageReference[] =>
    references.flatMap((each) => parseImage(each) ?? []);
  const nested = (): ImageReference[] => parsed(manifests.flatMap(({ object }) => findNestedImages(object)));
  const used = everywhere ? nested() : parsed([...workloads.flatMap(({ images }) => images), ...additionalImages]);
  const newNames = new Map<string, string>();
  for (const image of used) {
    const newName = rename?.(image);
    if (newName && newName !== image.name) newNames.set(canonicalName(image), newName);
  }
  if (newNames.size === 0) return [];

  // Kustomize matches names as written, so each spelling of a repository needs its own entry.
  const spellings = new Map<string, string>();
  for (const image of everywhere ? used : nested()) {
    const newName = newNames.get(canonicalName(image));
    if (newName) spellings.set(image.name, newName);
  }
  return [...spellings].sort(byKey).map(([name, newName]) => ({ name, newName }));
}

function secretObjects(
  manifests: readonly Manifest[],
  workloads: readonly Workload[],
  { name, aliases = [], namespaces = [], dockerConfigJson, annotations }: PullSecret,
  home: string,
): YamlMap[] {
  const elsewhere = new Set([...namespaces, ...workloads.map(({ manifest }) => manifest.id.namespace || home)]);
  elsewhere.delete(home);
  const wanted = [
    ...[...new Set([name, ...aliases])].map((each) => ({
      name: each,
      namespace: home,
      ...(annotations && { annotations: { ...annotations } }),
    })),
    // These take no annotations: an early phase would put them before their Namespace.
    ...[...elsewhere].sort().map((namespace) => ({ name, namespace })),
  ];
  const shipped = new Set(
    manifests.flatMap(({ id }) => (id.kind === "Secret" ? [`${id.namespace || home}/${id.name}`] : [])),
  );
  return wanted
    .filter((metadata) => !shipped.has(`${metadata.namespace}/${metadata.name}`))
    .map((metadata) => ({
      apiVersion: "v1",
      kind: "Secret",
      metadata,
      type: "kubernetes.io/dockerconfigjson",
      data: { ".dockerconfigjson": Buffer.from(dockerConfigJson).toString("base64") },
    }));
}

function pullSecretsOf({ manifest, path }: Workload): YamlValue[] {
  return listAt(manifest.object, ...path, "imagePullSecrets").filter((entry) => stringAt(entry, "name"));
}

/** The patch reaches all of `namesakes`, the workloads with this one's identity. */
function pullSecretPatch(workload: Workload, namesakes: readonly Workload[], secret: string): YamlMap | undefined {
  const { manifest, path } = workload;
  if (pullSecretsOf(workload).some((entry) => stringAt(entry, "name") === secret)) return undefined;
  const { apiVersion, kind, name, namespace } = manifest.id;
  // The patch repeats the present entries, because on a custom kind it replaces the list instead of merging.
  const merges = ["", "apps", "batch"].includes(groupOf(apiVersion));
  const present = merges && namesakes.length > 1 ? [] : namesakes.flatMap(pullSecretsOf);
  const byName = new Map(present.map((entry) => [stringAt(entry, "name"), entry]));
  byName.delete(secret);
  const body = path.reduceRight<YamlMap>((inner, key) => ({ [key]: inner }), {
    imagePullSecrets: [...byName.values(), { name: secret }],
  });
  return { apiVersion, kind, metadata: namespace ? { name, namespace } : { name }, ...body };
}

function writeStream(documents: readonly YamlMap[]): Uint8Array {
  return encodeText(stringifyYamlDocuments(documents));
}
