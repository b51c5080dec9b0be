import { isMap, listAt, stringAt, valueAt, type YamlMap, type YamlValue } from "./yaml/index.ts";

export interface ImageReference {
  /** As written, without tag and digest. */
  name: string;
  /** `docker.io` when none is written. */
  host: string;
  /** The repository on the host, with `library/` filled in for Docker Hub's official images. */
  path: string;
  tag: string | undefined;
  digest: string | undefined;
}

const REFERENCE =
  /^((?:(?:[\w.-]+|\[[\da-f:]+\])(?::\d+)?\/)?[\w.-]+(?:\/[\w.-]+)*)(?::(\w[\w.-]*))?(?:@([a-z\d+._-]+:[\da-f]+))?$/i;
const DOCKER_HUB = new Set(["docker.io", "index.docker.io", "registry-1.docker.io"]);

/** Takes `[host[:port]/]path[:tag][@digest]` apart. Undefined for other text, such as a placeholder. */
export function parseImage(reference: string): ImageReference | undefined {
  const [, name, tag, digest] = REFERENCE.exec(reference) ?? [];
  if (name === undefined) return undefined;
  const first = name.slice(0, Math.max(0, name.indexOf("/")));
  const hasHost = /[.:]/.test(first) || first === "localhost";
  const host = hasHost && !DOCKER_HUB.has(first) ? first : "docker.io";
  const path = hasHost ? name.slice(first.length + 1) : name;
  return { name, host, path: host === "docker.io" && !path.includes("/") ? `library/${path}` : path, tag, digest };
}

/** One spelling for each repository: `nginx` is `docker.io/library/nginx`. */
export function canonicalName({ host, path }: ImageReference): string {
  return `${host}/${path}`;
}

/** `host` or `host/namespace`. */
export function registryAddress({ host, namespace }: { host: string; namespace: string }): string {
  return namespace ? `${host}/${namespace}` : host;
}

/** An image's name in the operator's registry, which keeps only the last path segment. */
export function nameInRegistry(image: ImageReference, registry: { host: string; namespace: string }): string {
  return `${registryAddress(registry)}/${image.path.slice(image.path.lastIndexOf("/") + 1)}`;
}

export interface PodSpec {
  /** The keys that lead to it from the object. */
  path: readonly string[];
  images: string[];
}

const CONTAINER_LISTS = ["initContainers", "containers"];
const TEMPLATE_PATHS = [
  ["spec", "template", "spec"],
  ["spec", "jobTemplate", "spec", "template", "spec"],
];

/** The pod spec of a Pod, or of any kind that nests one as workloads do, if it names an image. */
export function findPodSpec(object: YamlMap): PodSpec | undefined {
  for (const path of object.kind === "Pod" ? [["spec"]] : TEMPLATE_PATHS) {
    const images = imagesOf(valueAt(object, ...path));
    if (images.length > 0) return { path, images };
  }
  return undefined;
}

/** The images of container lists at any depth: all that a kustomization's `images` can rename. */
export function findNestedImages(object: YamlMap): string[] {
  const found: string[] = [];
  const visit = (value: YamlValue): void => {
    if (isMap(value)) found.push(...imagesOf(value));
    if (typeof value === "object" && value !== null) Object.values(value).forEach(visit);
  };
  if (object.kind !== "CustomResourceDefinition") visit(object);
  return found;
}

function imagesOf(spec: YamlValue | undefined): string[] {
  return CONTAINER_LISTS.flatMap((key) => listAt(spec, key)).flatMap((container) => stringAt(container, "image") || []);
}
