import { InputError, type Problem } from "./errors.ts";
import type { Registry } from "./format.ts";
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
  // A segment of dots would lead elsewhere in a registry's address.
  if (name === undefined || /(?:^|\/)\.+(?:\/|$)/.test(name)) return undefined;
  const first = name.slice(0, Math.max(0, name.indexOf("/")));
  const hasHost = /[.:A-Z]/.test(first) || first === "localhost";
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

export interface Destination {
  /** On the registry's host, with its namespace. */
  repository: string;
  tag?: string;
  digest?: string;
}

/**
 * Where an image is kept in the operator's registry, and so where rewritten objects pull it from. A tag beside a
 * digest is left out: a pull goes by the digest, and the tag may belong to another image.
 * @throws {InputError} If `name` is not an image's name.
 */
export function destinationOf(name: string, registry: Registry): Destination {
  const image = requireImage(name);
  const repository = nameInRegistry(image, registry).slice(registry.host.length + 1);
  return image.digest ? { repository, digest: image.digest } : { repository, tag: image.tag ?? "latest" };
}

/**
 * @param fileOf Where an image is named, if that is known.
 * @throws {InputError} If two different images would get the same name and tag in the registry.
 */
export function refuseCollisions(
  names: readonly string[],
  registry: Registry,
  fileOf: (name: string) => string | undefined = () => undefined,
): void {
  const owners = new Map<string, string>();
  const problems: Problem[] = [];
  for (const name of new Set(names)) {
    const { repository, tag } = destinationOf(name, registry);
    // A digest finds its own image, whatever else shares the repository.
    if (tag === undefined) continue;
    const target = `${registry.host}/${repository}:${tag}`;
    const owner = owners.get(target) ?? name;
    owners.set(target, owner);
    if (sourceOf(requireImage(owner)) === sourceOf(requireImage(name))) continue;
    const first = fileOf(owner);
    problems.push({
      file: fileOf(name),
      problem: `Images "${owner}" and "${name}" would both become "${target}"`,
      detail: first && `The first is in ${first}`,
      remedy: "Ask the vendor to give one of them another name or tag, or to pin it by digest",
    });
  }
  if (problems.length > 0) throw new InputError(problems);
}

function requireImage(name: string): ImageReference {
  const image = parseImage(name);
  if (image) return image;
  throw new InputError({ problem: `"${name}" is not an image's name`, remedy: "Write [HOST/]PATH[:TAG][@DIGEST]" });
}

/** The repository that an image comes from, seen through a proxy's `proxy/<app>/` or `anonymous/` prefix. */
function sourceOf(image: ImageReference): string {
  const proxied = /^(?:proxy\/[^/]+|anonymous)\/(.+)/.exec(image.path)?.[1];
  return canonicalName((proxied && parseImage(proxied)) || image);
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
