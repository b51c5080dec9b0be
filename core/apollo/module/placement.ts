/** Gives each entity its Helm release. */
import type { Entity } from "./expand.ts";

export interface PlacedEntity extends Entity {
  namespace: string;
  releaseName: string;
  /** `NAMESPACE/RELEASE`: unique, and the same from one version to the next. */
  id: string;
}

const LABEL = /^[a-z\d]([a-z\d-]*[a-z\d])?$/;
/** Kubernetes' limit, and Helm's. */
const [LONGEST_NAMESPACE, LONGEST_RELEASE] = [63, 53];

/**
 * Namesakes in one namespace all take their submodules' keys as a suffix, so that their order decides nothing.
 * @throws {InputError} For a name that is invalid, or still not unique.
 */
export function placeEntities(entities: readonly Entity[], home: string): PlacedEntity[] {
  const plainId = ({ namespace = home, releaseName, name }: Entity): string =>
    `${namespace}/${releaseName ?? slug(name)}`;
  const namesakes = Map.groupBy(entities, plainId);
  const placed = new Map<string, PlacedEntity>();
  for (const entity of entities) {
    const { namespace = home, definition } = entity;
    const suffix = namesakes.get(plainId(entity))?.length === 1 ? [] : entity.keys;
    const releaseName = entity.releaseName ?? slug([entity.name, ...suffix].join("-"));
    if (!LABEL.test(namespace) || namespace.length > LONGEST_NAMESPACE)
      definition.namespace.refuse(`"${namespace}" cannot name a namespace`, nameRule(LONGEST_NAMESPACE));
    if (!LABEL.test(releaseName) || releaseName.length > LONGEST_RELEASE)
      definition.releaseName.refuse(`"${releaseName}" cannot name a Helm release`, nameRule(LONGEST_RELEASE));
    const id = `${namespace}/${releaseName}`;
    const first = placed.get(id);
    if (first)
      definition.node.refuse(
        `Two entities, ${of(first)} and ${of(entity)}, would be Helm release "${releaseName}" in namespace "${namespace}"`,
        "Give them different values of entityName, releaseName or k8sNamespace",
      );
    placed.set(id, { ...entity, namespace, releaseName, id });
  }
  return [...placed.values()];
}

function slug(text: string): string {
  return text
    .toLowerCase()
    .replace(/[^a-z\d]+/g, "-")
    .replace(/^-|-$/g, "");
}

function nameRule(longest: number): string {
  return `Use up to ${longest} lower-case letters and digits, with "-" between them`;
}

function of({ path }: Entity): string {
  return path.length > 0 ? `of "${path.join(".")}"` : "of the top Module";
}
