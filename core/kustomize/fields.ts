import { describeId } from "../manifest.ts";
import { isMap, scalarText, type YamlValue } from "../yaml/index.ts";
import { mapItems, withEntries, withKey } from "./edit.ts";
import {
  editFields,
  type FieldEdit,
  type FieldSpec,
  type KindFilter,
  matchesKind,
  readFieldSpecs,
} from "./field-spec.ts";
import type { Layer } from "./layer.ts";
import type { Resource } from "./resources.ts";
import { isClusterScoped } from "./schema.ts";
import { reportUnmatched } from "./select.ts";
import type { Setting } from "./setting.ts";
import { spliceMetadata } from "./splice.ts";

/** Kinds whose names mean something, and so take no prefix or suffix. */
const FIXED_NAMES: KindFilter[] = [
  { kind: "CustomResourceDefinition" },
  { group: "apiregistration.k8s.io", kind: "APIService" },
  { kind: "Namespace" },
];

export const SUBJECT_MODES = ["defaultOnly", "allServiceAccounts", "none"] as const;

export interface NamespaceOptions {
  /** Leave alone the fields that have a value. */
  unsetOnly?: boolean;
  /** Which subjects of role bindings move. Default: those named "default". */
  subjects?: (typeof SUBJECT_MODES)[number];
  /** Default: every object. */
  only?: Resource[];
}

export function setNamespace(
  { resources }: Layer,
  namespace: string,
  specs: FieldSpec[],
  options: NamespaceOptions = {},
): void {
  if (!namespace) return;
  const { unsetOnly, subjects = "defaultOnly" } = options;
  const set = (value: YamlValue | undefined): YamlValue => (unsetOnly && value ? value : namespace);
  const moveSubject = (subject: YamlValue): YamlValue => {
    if (!isMap(subject)) return subject;
    const moves = subjects === "defaultOnly" ? subject.name === "default" : subject.kind === "ServiceAccount";
    return moves ? withKey(subject, "namespace", set(subject.namespace)) : subject;
  };
  for (const resource of options.only ?? resources) {
    const { kind, apiVersion } = resource.id;
    const isBinding = kind === "RoleBinding" || kind === "ClusterRoleBinding";
    resource.rememberId();
    const fields = specs.filter(({ path }) => {
      if (path === "metadata/name") return apiVersion === "v1";
      return path !== "metadata/namespace" && !(isBinding && /^subjects(\/namespace)?$/.test(path));
    });
    if (!isClusterScoped(resource.id)) fields.push({ path: "metadata/namespace", create: true });
    else if (kind === "CustomResourceDefinition" && !resource.mayContain("conversion") && fields.every(isStockForCrds))
      continue;
    editFields(resources, resource, fields, set);
    if (!isBinding || subjects === "none") continue;
    editFields(resources, resource, [{ path: "subjects" }], (list) =>
      Array.isArray(list) ? mapItems(list, moveSubject) : list,
    );
  }
  resources.checkDistinct(`once all is in namespace "${namespace}"`);
}

function isStockForCrds({ kind, path }: FieldSpec): boolean {
  return kind === "CustomResourceDefinition" ? path.startsWith("spec/conversion/") : Boolean(kind);
}

export function addAffix({ resources }: Layer, side: "prefixes" | "suffixes", affix: string, specs: FieldSpec[]): void {
  if (!affix) return;
  for (const resource of resources) {
    if (FIXED_NAMES.some((filter) => matchesKind(filter, resource.originalId))) continue;
    if (specs.some((spec) => spec.path === "metadata/name" && matchesKind(spec, resource.id))) {
      resource[side].push(affix);
      resource.rememberId();
    }
    editFields(resources, resource, specs, (name) =>
      side === "prefixes" ? affix + scalarText(name) : scalarText(name) + affix,
    );
  }
}

/** Adds labels or annotations to the maps that `specs` name. */
export function addPairs({ resources, build }: Layer, pairs: Setting, specs: FieldSpec[]): void {
  const entries = pairs.textMap();
  if (Object.keys(entries).length === 0) return;
  for (const resource of resources) {
    const edit: FieldEdit = (map) => {
      if (map === undefined || isMap(map)) return withEntries(map, entries);
      return pairs.fail(
        `${describeId(resource.id)} has no map where these pairs go`,
        "Correct the object or the field's path",
      );
    };
    const isPreloaded = build.options.preloaded?.has(resource.path ?? "");
    if (!(isPreloaded && spliceMetadata(resource, specs, edit))) editFields(resources, resource, specs, edit);
  }
}

/** Applies an entry of `labels`. */
export function addLabels(layer: Layer, entry: Setting): void {
  entry.allow("pairs", "includeSelectors", "includeTemplates", "fields");
  const { labels, commonLabels, templateLabels } = layer.tables;
  const withoutSelectors = entry.get("includeTemplates").flag()
    ? templateLabels
    : [{ path: "metadata/labels", create: true }];
  const usual = entry.get("includeSelectors").flag() ? commonLabels : withoutSelectors;
  addPairs(layer, entry.get("pairs"), [...readFieldSpecs(entry.get("fields")), ...labels, ...usual]);
}

/** Applies an entry of `replicas`. */
export function setReplicas(layer: Layer, entry: Setting, specs: FieldSpec[]): void {
  const name = entry.allow("name", "count").get("name").requiredText();
  const count = entry.get("count").integer();
  const found = layer.resources.named(name).filter(({ id }) => specs.some((spec) => matchesKind(spec, id)));
  for (const resource of found) editFields(layer.resources, resource, specs, () => count);
  if (found.length > 0) return;
  const kinds = [...new Set(specs.map(({ kind }) => kind || "object"))].join(", ");
  const problem = `Replicas are set for "${name}", which matches no object of these kinds: ${kinds}`;
  reportUnmatched(layer, { entry, problem, wanted: { kind: "Deployment", name }, fatal: true });
}
