import { InputError } from "../errors.ts";
import { describeId, idOf, Manifest, type ObjectId } from "../manifest.ts";
import { mapAt, scalarText, type YamlMap } from "../yaml/index.ts";
import { isClusterScoped } from "./schema.ts";

/** The namespace that an object is taken to be in; empty for a cluster-scoped one. */
export function effectiveNamespace(id: ObjectId): string {
  return isClusterScoped(id) ? "" : id.namespace || "default";
}

/** Kustomize's identity, in which the API version counts. */
function keyOf(id: ObjectId): string {
  return `${id.apiVersion}\0${id.kind}\0${effectiveNamespace(id)}\0${id.name}`;
}

/** An object on its way through a build. Its data is never changed in place: edits share what they leave alone. */
export class Resource {
  manifest: Manifest;
  id: ObjectId;
  readonly path: string | undefined;
  /** The ids it had, oldest first. Patches and references may still use them. */
  readonly earlierIds: ObjectId[] = [];
  readonly prefixes: string[] = [];
  readonly suffixes: string[] = [];
  needsHash = false;
  /** The path of the kustomization that generated it. */
  generatedIn: string | undefined;
  /** The object as it was read, until a patch rewrites it. */
  written: Manifest | undefined;
  #edited = false;

  constructor(manifest: Manifest, path: string | undefined) {
    this.manifest = manifest;
    this.written = manifest;
    this.id = manifest.id;
    this.path = path;
  }

  get object(): YamlMap {
    return this.manifest.object;
  }

  get originalId(): ObjectId {
    return this.earlierIds[0] ?? this.id;
  }

  /** False only if the word is nowhere in the object. It saves parsing one that a step cannot change. */
  mayContain(word: string): boolean {
    return this.#edited || this.manifest.text.includes(word);
  }

  /** True while its text is still what it came with, or that with other metadata spliced in. */
  get keepsText(): boolean {
    return !this.#edited;
  }

  /** Call before a step that may rename or move the object. */
  rememberId(): void {
    this.earlierIds.push(this.id);
  }

  /** For `ResourceSet.update`, which also keeps the index right. */
  replace(object: YamlMap): void {
    this.manifest = new Manifest(object, this.manifest.origin);
    this.id = idOf(object);
    this.#edited = true;
  }
}

export type MetadataPair = [field: "labels" | "annotations", key: string, value: string];

/** Resources in the order in which they were added, indexed by every name they have had. */
export class ResourceSet {
  readonly #all = new Set<Resource>();
  readonly #byName = new Map<string, Set<Resource>>();
  readonly #byKey = new Map<string, Set<Resource>>();
  /** By each label and annotation that they have had. Made when a selector first asks. */
  #byPair: Map<string, Set<Resource>> | undefined;

  [Symbol.iterator](): Iterator<Resource> {
    return this.#all.values();
  }

  /** @throws {InputError} If the set has an object with that id. */
  add(resource: Resource): void {
    this.#refuseTwin(resource, "is defined twice");
    this.#all.add(resource);
    for (const id of [...resource.earlierIds, resource.id]) this.#index(resource, id);
    this.#indexPairs(resource);
  }

  remove(resource: Resource): void {
    this.#all.delete(resource);
  }

  update(resource: Resource, object: YamlMap): void {
    if (object === resource.object) return;
    resource.replace(object);
    this.#index(resource, resource.id);
    this.#indexPairs(resource);
  }

  /** Those that have or had this name. */
  named(name: string): Resource[] {
    return [...(this.#byName.get(name) ?? [])].filter(
      (found) => this.#all.has(found) && [found.id, ...found.earlierIds].some((id) => id.name === name),
    );
  }

  /** Those that have or had a name that passes the test. */
  namedLike(test: (name: string) => boolean): Resource[] {
    const names = [...this.#byName.keys()].filter(test);
    return [...new Set(names.flatMap((name) => this.named(name)))];
  }

  /** Those that have or had the rarest of these pairs, so at least those that have them all. Undefined for no pairs. */
  withRarest(pairs: readonly MetadataPair[]): Resource[] | undefined {
    if (pairs.length === 0) return undefined;
    if (!this.#byPair) {
      this.#byPair = new Map();
      for (const resource of this.#all) this.#indexPairs(resource);
    }
    const rarest = pairs
      .map((pair) => this.#byPair?.get(pair.join("\0")) ?? new Set<Resource>())
      .reduce((least, found) => (found.size < least.size ? found : least));
    return [...rarest].filter((found) => this.#all.has(found));
  }

  /** Those that have or had this id. */
  withId(id: ObjectId): Resource[] {
    const key = keyOf(id);
    return [...(this.#byKey.get(key) ?? [])].filter(
      (found) => this.#all.has(found) && [found.id, ...found.earlierIds].some((known) => keyOf(known) === key),
    );
  }

  /** @throws {InputError} If edits gave two objects one id. */
  checkDistinct(cause: string): void {
    for (const resource of this.#all) this.#refuseTwin(resource, `would exist twice ${cause}`);
  }

  #refuseTwin(resource: Resource, fault: string): void {
    const key = keyOf(resource.id);
    for (const other of this.#byKey.get(key) ?? []) {
      if (other === resource || !this.#all.has(other) || keyOf(other.id) !== key) continue;
      const { file, line } = other.manifest.origin;
      throw new InputError({
        ...resource.manifest.origin,
        problem: `${describeId(resource.id)} ${fault}; the other is from ${file}${line ? `:${line}` : ""}`,
        remedy: "Remove or rename one of them. To change an object from a base, use a patch",
      });
    }
  }

  #index(resource: Resource, id: ObjectId): void {
    enter(this.#byName, id.name, resource);
    enter(this.#byKey, keyOf(id), resource);
  }

  #indexPairs(resource: Resource): void {
    if (!this.#byPair) return;
    for (const field of ["labels", "annotations"]) {
      for (const [key, value] of Object.entries(mapAt(resource.manifest.metadata, field)))
        enter(this.#byPair, [field, key, scalarText(value)].join("\0"), resource);
    }
  }
}

function enter(index: Map<string, Set<Resource>>, key: string, resource: Resource): void {
  index.set(key, (index.get(key) ?? new Set<Resource>()).add(resource));
}
