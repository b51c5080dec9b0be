import { getKey, isMap, type YamlValue } from "../yaml/index.ts";
import { mapItems, withKey } from "./edit.ts";
import { editFields, type FieldSpec } from "./field-spec.ts";
import { DEFAULT_TABLES } from "./field-tables.ts";
import type { Layer } from "./layer.ts";
import type { ResourceSet } from "./resources.ts";
import { compilePattern } from "./select.ts";
import type { Setting } from "./setting.ts";

interface ImageRule {
  entry: Setting;
  pattern: RegExp;
  newName: string;
  newTag: string;
  tagSuffix: string;
  digest: string;
  used: boolean;
}

const CONTAINER_LISTS = ["containers", "initContainers"];

/** Applies `images` entries, each to the result of those before it, to containers at any depth and to `specs`. */
export function setImages({ resources, build }: Layer, entries: Setting[], specs: FieldSpec[]): void {
  if (entries.length === 0) return;
  const rules = entries.map(readRule);
  // Kustomize applies each rule to the containers, then again to the specs. Only a suffix shows the second time.
  if (rules.some(({ tagSuffix }) => tagSuffix)) for (const rule of rules) applyRules(resources, [rule], specs, true);
  else applyRules(resources, rules, specs, false);
  for (const { entry, used } of rules) {
    if (used) continue;
    const problem = `No container uses the image "${entry.get("name").text()}"`;
    build.warnings.push(
      entry.problem(problem, "Write the name as the objects do, with its registry, or remove the entry"),
    );
  }
}

function applyRules(resources: ResourceSet, rules: ImageRule[], specs: FieldSpec[], repeat: boolean): void {
  const known = new Map<string, string>();
  const rewrite = (image: YamlValue | undefined): YamlValue | undefined => {
    if (typeof image !== "string") return image;
    if (!known.has(image)) known.set(image, rules.reduce(applyRule, image));
    return known.get(image);
  };
  const inContainers = specs.filter(({ path }) => /(^|\/)(containers|initContainers)(\[\])?\/image$/.test(path));
  const others = specs.filter((spec) => !inContainers.includes(spec));
  const isCustom = specs !== DEFAULT_TABLES.images;
  for (const resource of resources) {
    if (resource.id.kind === "CustomResourceDefinition" || !(isCustom || resource.mayContain("image"))) continue;
    const edited = editContainers(resource.object, rewrite);
    if (isMap(edited)) resources.update(resource, edited);
    editFields(resources, resource, others, rewrite);
    // Even with no edit, walking these paths turns a null list into an empty one.
    editFields(resources, resource, inContainers, repeat ? rewrite : (image) => image);
  }
}

function readRule(entry: Setting): ImageRule {
  entry.allow("name", "newName", "newTag", "tagSuffix", "digest");
  const name = entry.get("name");
  return {
    entry,
    pattern: compilePattern(name, name.text(), "^%(:[\\w.{}-]*)?(@sha256:[\\w.{}-]*)?$"),
    newName: entry.get("newName").text(),
    newTag: entry.get("newTag").text(),
    tagSuffix: entry.get("tagSuffix").text(),
    digest: entry.get("digest").text(),
    used: false,
  };
}

function applyRule(image: string, rule: ImageRule): string {
  if (!rule.pattern.test(image)) return image;
  rule.used = true;
  let [, name = image, tag = "", digest = ""] = /^((?:[^/]+\/)?[^:@]*)(?::([^@]*))?(?:@(.*))?$/.exec(image) ?? [];
  if (rule.newTag || rule.digest) [tag, digest] = [rule.newTag, rule.digest];
  else if (rule.tagSuffix) [tag, digest] = [tag + rule.tagSuffix, ""];
  return `${rule.newName || name}${tag && `:${tag}`}${digest && `@${digest}`}`;
}

function editContainers(node: YamlValue, rewrite: (image: YamlValue | undefined) => YamlValue | undefined): YamlValue {
  if (Array.isArray(node)) return mapItems(node, (item) => editContainers(item, rewrite));
  if (!isMap(node)) return node;
  let edited = node;
  for (const [key, child] of Object.entries(node)) {
    let value = editContainers(child, rewrite);
    if (Array.isArray(value) && CONTAINER_LISTS.includes(key)) {
      value = mapItems(value, (item) => (isMap(item) ? withKey(item, "image", rewrite(getKey(item, "image"))) : item));
    }
    edited = withKey(edited, key, value);
  }
  return edited;
}
