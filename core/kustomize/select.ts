import { InputError } from "../errors.ts";
import { describeId, groupOf, type ObjectId } from "../manifest.ts";
import { nearest } from "../suggest.ts";
import { getKey, mapAt, type YamlMap } from "../yaml/index.ts";
import { scalarText } from "./edit.ts";
import { versionOf } from "./field-spec.ts";
import type { Layer } from "./layer.ts";
import { effectiveNamespace, type Resource, type ResourceSet } from "./resources.ts";
import type { Setting } from "./setting.ts";

export const TARGET_FIELDS = ["group", "version", "kind", "name", "namespace", "labelSelector", "annotationSelector"];

const REQUIREMENT = /^(!?)\s*([\w./-]+)\s*(?:(==|=|!=|>|<)\s*([\w.-]*)|\s(in|notin)\s*\(([\w\s.,-]*)\))?$/;

/** Compiles a Kubernetes label selector, such as `tier in (front, back),!canary`. */
function compileSelector(selector: Setting): (labels: YamlMap) => boolean {
  const tests = selector
    .text()
    .split(/,(?![^(]*\))/)
    .map((part) => {
      const [, negated, key, comparison, operand = "", membership, members] = REQUIREMENT.exec(part.trim()) ?? [];
      const operator = comparison ?? membership;
      if (!key || (negated && operator)) {
        return selector.fail(
          `"${selector.text()}" is not a selector`,
          'Write terms such as "app=web,tier in (a,b),!canary"',
        );
      }
      const values = members?.split(",").map((member) => member.trim()) ?? [operand];
      return (labels: YamlMap): boolean => {
        const found = getKey(labels, key);
        if (!operator) return (found === undefined) === (negated === "!");
        const text = scalarText(found);
        if (operator === ">") return text !== "" && Number(text) > Number(operand);
        if (operator === "<") return text !== "" && Number(text) < Number(operand);
        return (found !== undefined && values.includes(text)) !== (operator === "!=" || operator === "notin");
      };
    });
  return (labels) => tests.every((test) => test(labels));
}

/** Compiles a target's `labelSelector` and `annotationSelector`. */
export function compileMetadataFilter(target: Setting): (resource: Resource) => boolean {
  const tests = ["label", "annotation"].flatMap((field) => {
    const selector = target.get(`${field}Selector`);
    return selector.text().trim() ? [{ field: `${field}s`, test: compileSelector(selector) }] : [];
  });
  return (resource) => tests.every(({ field, test }) => test(mapAt(resource.manifest.metadata, field)));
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
  return (/^[\w:-]+$/.test(written) ? resources.named(written) : [...resources]).filter((resource) => {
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
  const ids = [...resources].map(({ id }) => id);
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
