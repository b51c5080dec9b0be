import { InputError } from "../errors.ts";
import { describeId, groupOf } from "../manifest.ts";
import { isMap, listAt, stringAt, type YamlMap, type YamlValue } from "../yaml/index.ts";
import { mapItems, withEntries } from "./edit.ts";
import { editFields, type KindFilter, matchesKind } from "./field-spec.ts";
import type { Accumulated } from "./layer.ts";
import { effectiveNamespace, type Resource, type ResourceSet } from "./resources.ts";
import { isClusterScoped } from "./schema.ts";

interface Reference {
  resources: ResourceSet;
  referrer: Resource;
  target: KindFilter;
}

/** Points fields that name a renamed or moved object at its final name. */
export function updateNameReferences({ resources, tables }: Accumulated): void {
  const moved = [...resources].filter(({ earlierIds }) => earlierIds.length > 0);
  for (const target of tables.nameReference) {
    if (!moved.some(({ earlierIds }) => earlierIds.some((id) => matchesKind(target, id)))) continue;
    for (const referrer of resources) {
      editFields(resources, referrer, target.fieldSpecs, (value, parent) =>
        value === undefined ? value : follow({ resources, referrer, target }, value, parent),
      );
    }
  }
}

function follow(reference: Reference, value: YamlValue, parent: YamlMap): YamlValue {
  if (Array.isArray(value)) return mapItems(value, (item) => follow(reference, item, parent));
  if (typeof value !== "object") {
    const name = String(value);
    const isRoleRef = parent === reference.referrer.object.roleRef;
    const candidates = reachable(reference, name).filter(
      ({ id }) =>
        !isRoleRef ||
        (id.kind === parent.kind && groupOf(id.apiVersion) === (parent.apiGroup ?? groupOf(id.apiVersion))),
    );
    return choose(reference, name, candidates)?.id.name ?? value;
  }
  if (!isMap(value) || typeof value.name !== "string") return value;
  let candidates = reachable(reference, value.name);
  if (typeof value.namespace === "string") {
    const began = candidates.filter(({ originalId }) => effectiveNamespace(originalId) === value.namespace);
    candidates = began.length > 0 ? began : candidates.filter(({ id }) => effectiveNamespace(id) === value.namespace);
  }
  const found = choose(reference, value.name, candidates);
  if (!found) return value;
  const { name, namespace } = found.id;
  return withEntries(value, namespace ? { name, namespace } : { name });
}

/** The objects of the target's kind that once had the name, and that the referrer can see from its namespace. */
function reachable({ resources, referrer, target }: Reference, name: string): Resource[] {
  const home = effectiveNamespace(referrer.id);
  const subjects = referrer.id.kind === "RoleBinding" ? listAt(referrer.object, "subjects") : [];
  return resources.named(name).filter(({ id, earlierIds }) => {
    if (!earlierIds.some((old) => old.name === name) || !earlierIds.some((old) => matchesKind(target, old)))
      return false;
    if (home === "" || isClusterScoped(id) || effectiveNamespace(id) === home) return true;
    return id.kind === "ServiceAccount" && subjects.some((subject) => stringAt(subject, "namespace") === id.namespace);
  });
}

/** Among namesakes from several bases, the one meant went through the same prefixes and suffixes as the referrer. */
function choose({ referrer }: Reference, name: string, candidates: Resource[]): Resource | undefined {
  let left = candidates;
  for (const allowEmpty of [true, false]) {
    if (left.length < 2) break;
    left = left.filter(
      ({ prefixes, suffixes }) =>
        endAlike(prefixes, referrer.prefixes, allowEmpty) && endAlike(suffixes, referrer.suffixes, allowEmpty),
    );
  }
  const [first] = left;
  if (!first || left.every(({ id }) => id.name === first.id.name)) return first;
  throw new InputError({
    ...referrer.manifest.origin,
    problem: `${describeId(referrer.id)} refers to "${name}", which could be ${left.map(({ id }) => describeId(id)).join(" or ")}`,
    remedy: "Give those objects different names in their bases",
  });
}

function endAlike(a: string[], b: string[], allowEmpty: boolean): boolean {
  const shared = Math.min(a.length, b.length);
  if (shared === 0) return allowEmpty || a.length === b.length;
  return a.slice(-shared).join("\0") === b.slice(-shared).join("\0");
}
