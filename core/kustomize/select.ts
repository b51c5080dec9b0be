import { InputError } from "../errors.ts";
import { describeId, groupOf, type ObjectId } from "../manifest.ts";
import { nearest } from "../suggest.ts";
import { getKey, mapAt, scalarText } from "../yaml/index.ts";
import { versionOf } from "./field-spec.ts";
import type { Layer } from "./layer.ts";
import { effectiveNamespace, type MetadataPair, type Resource, type ResourceSet } from "./resources.ts";
import type { Setting } from "./setting.ts";

export const TARGET_FIELDS = ["group", "version", "kind", "name", "namespace", "labelSelector", "annotationSelector"];

const REQUIREMENT = /^(!?)\s*([\w./-]+)\s*(?:(==|=|!=|>|<)\s*([\w.-]*)|\s(in|notin)\s*\(([\w\s.,-]*)\))?$/;

/** Finding the nearest name reads every name, and nobody reads hundreds of suggestions. */
const MOST_SUGGESTIONS = 20;

/** One term of a Kubernetes label selector, such as `tier in (front, back)` or `!canary`. */
interface Requirement {
  field: MetadataPair[0];
  key: string;
  /** Empty if the key must only exist, and "!" if it must not. */
  operator: string;
  values: string[];
}

/** The terms of a target's `labelSelector` and `annotationSelector`. */
function readRequirements(target: Setting): Requirement[] {
  return (["label", "annotation"] as const).flatMap((kind) => {
    const selector = target.get(`${kind}Selector`);
    const text = selector.text();
    return (text.trim() ? text.split(/,(?![^(]*\))/) : []).map((part): Requirement => {
      const [, negated = "", key, comparison, operand = "", membership, members] = REQUIREMENT.exec(part.trim()) ?? [];
      const operator = comparison ?? membership;
      if (!key || (negated && operator))
        return selector.fail(`"${text}" is not a selector`, 'Write terms such as "app=web,tier in (a,b),!canary"');
      const values = members?.split(",").map((member) => member.trim()) ?? [operand];
      return { field: `${kind}s`, key, operator: operator ?? negated, values };
    });
  });
}

function meets({ manifest }: Resource, { field, key, operator, values }: Requirement): boolean {
  const found = getKey(mapAt(manifest.metadata, field), key);
  if (operator === "" || operator === "!") return (found === undefined) === (operator === "!");
  const text = scalarText(found);
  if (operator === ">") return text !== "" && Number(text) > Number(values[0]);
  if (operator === "<") return text !== "" && Number(text) < Number(values[0]);
  return (found !== undefined && values.includes(text)) !== (operator === "!=" || operator === "notin");
}

/** Compiles a target's `labelSelector` and `annotationSelector`. */
export function compileMetadataFilter(target: Setting): (resource: Resource) => boolean {
  const requirements = readRequirements(target);
  return (resource) => requirements.every((requirement) => meets(resource, requirement));
}

/** At least the resources that a target's selectors match, if an index can narrow them down. */
export function selectorCandidates(resources: ResourceSet, target: Setting): Resource[] | undefined {
  const pairs = readRequirements(target).flatMap(({ field, key, operator, values }): MetadataPair[] =>
    ["=", "==", "in"].includes(operator) && values.length === 1 ? [[field, key, values.join()]] : [],
  );
  return resources.withRarest(pairs);
}

/** Compiles a regular expression written for Go, set in `template` at its `%`. */
export function compilePattern(entry: Setting, pattern: string, template: string): RegExp {
  const ignoreCase = pattern.startsWith("(?i)");
  const source = pattern.slice(ignoreCase ? 4 : 0).replaceAll("(?P<", "(?<");
  try {
    return new RegExp(
      template.replace("%", () => source),
      ignoreCase ? "i" : "",
    );
  } catch {
    return entry.fail(`"${pattern}" is not a regular expression`, 'Correct it; to match any text, write ".*"');
  }
}

/** The resources that a patch's `target` matches, by their first or present name and namespace. */
export function selectResources(resources: ResourceSet, target: Setting): Resource[] {
  target.allow(...TARGET_FIELDS);
  const matcher = (field: string): ((text: string) => boolean) => {
    const pattern = target.get(field).text();
    const compiled = pattern ? compilePattern(target.get(field), pattern, "^(?:%)$") : undefined;
    return (text) => compiled?.test(text) ?? true;
  };
  const [group, version, kind] = [matcher("group"), matcher("version"), matcher("kind")];
  const [name, namespace] = [matcher("name"), matcher("namespace")];
  const hasMetadata = compileMetadataFilter(target);
  const written = target.get("name").text();
  const candidates = /^[\w:-]+$/.test(written)
    ? resources.named(written)
    : (selectorCandidates(resources, target) ?? (written ? resources.namedLike(name) : [...resources]));
  return candidates.filter((resource) => {
    const { id, originalId } = resource;
    return (
      kind(id.kind) &&
      (name(id.name) || name(originalId.name)) &&
      group(groupOf(id.apiVersion)) &&
      version(versionOf(id.apiVersion)) &&
      (namespace(effectiveNamespace(id)) || namespace(effectiveNamespace(originalId))) &&
      hasMetadata(resource)
    );
  });
}

/** For messages: `Deployment "web" with labelSelector "tier=front"`. */
export function describeTarget(target: Setting): string {
  const text = (field: string): string => target.get(field).text();
  const others = TARGET_FIELDS.filter((field) => field !== "kind" && field !== "name" && text(field));
  const conditions = others.map((field) => `${field} "${text(field)}"`).join(", ");
  return `${text("kind") || "any object"}${text("name") ? ` "${text("name")}"` : ""}${conditions && ` with ${conditions}`}`;
}

export interface Miss {
  entry: Setting;
  problem: string;
  /** `namespace` is absent if any would do. */
  wanted: Pick<ObjectId, "kind" | "name"> & { namespace?: string | undefined };
  /** Whether Kustomize fails on it. */
  fatal: boolean;
}

/** What to write if an object has the wanted name, but in another namespace. */
function namespaceAdvice({ name, namespace }: Miss["wanted"], ofKind: readonly ObjectId[]): string | undefined {
  const named = ofKind.filter((id) => id.name === name && effectiveNamespace(id));
  const [first] = named;
  if (!first || namespace === undefined) return undefined;
  if (named.some((id) => effectiveNamespace(id) === (namespace || "default"))) return undefined;
  return first.namespace
    ? `Write "namespace: ${first.namespace}" beside the name`
    : `Remove "namespace: ${namespace}", since the object names no namespace`;
}

/** Records an entry that matched no object, with the nearest one as a suggestion. */
export function reportUnmatched({ build, resources }: Layer, { entry, problem, wanted, fatal }: Miss): void {
  const ids = build.unmatched.length < MOST_SUGGESTIONS ? [...resources].map(({ id }) => id) : [];
  const ofKind = ids.filter(({ kind }) => kind === wanted.kind);
  const closest = (among: ObjectId[]): ObjectId | undefined => {
    const name = wanted.name && nearest(wanted.name, new Set(among.map((id) => id.name)));
    return (
      among.find((id) => id.name === name) ??
      (wanted.name ? among.find((id) => id.name.includes(wanted.name)) : undefined)
    );
  };
  const meant = closest(ofKind) ?? closest(ids) ?? (ofKind.length === 1 ? ofKind[0] : undefined);
  const hint = meant ? `Did you mean ${describeId(meant)} (${meant.apiVersion})? ` : "";
  const found = entry.problem(
    problem,
    hint + (namespaceAdvice(wanted, ofKind) ?? "Correct the target or remove the entry"),
  );
  if (fatal && build.options.unmatchedIsError !== false) throw new InputError(found);
  build.unmatched.push(found);
}
