import { describeId } from "../manifest.ts";
import { isMap, type YamlValue } from "../yaml/index.ts";
import { mapItems, withKey } from "./edit.ts";
import { editFields, matchesKind, readKindFilter } from "./field-spec.ts";
import type { Layer } from "./layer.ts";
import { readField, splitFieldPath } from "./replacements.ts";
import { effectiveNamespace, type Resource } from "./resources.ts";
import { describeTarget } from "./select.ts";
import type { Setting } from "./setting.ts";

/** Ties an entry of `vars` to its object. The value is read when the whole build is done. */
export function declareVar(layer: Layer, entry: Setting): void {
  const reference = entry.allow("name", "objref", "fieldref").get("objref");
  reference.allow("apiVersion", "group", "version", "kind", "name", "namespace");
  const [apiVersion, namespace] = [reference.get("apiVersion").text(), reference.get("namespace").text()];
  const kind = readKindFilter(reference);
  const [resource, another] = layer.resources
    .named(reference.get("name").requiredText())
    .filter(({ id, earlierIds }) =>
      [id, ...earlierIds].some(
        (known) =>
          matchesKind(kind, known) &&
          (!apiVersion || known.apiVersion === apiVersion) &&
          (!namespace || effectiveNamespace(known) === namespace),
      ),
    );
  if (resource && !another) addVar(layer, entry, resource);
  else {
    entry.fail(
      `Var "${entry.get("name").text()}" refers to ${describeTarget(reference)}, which matches ${another ? "several objects" : "no object"}`,
      "Give the apiVersion, kind, name and namespace of exactly one",
    );
  }
}

export function addVar({ vars }: Layer, declaration: Setting, resource: Resource): void {
  const name = declaration.get("name").requiredText();
  if (vars.has(name)) declaration.fail(`Var "${name}" is declared twice`, "Remove or rename one");
  vars.set(name, { declaration, resource });
}

/** Replaces `$(NAME)` in the fields that may hold vars. */
export function expandVars({ vars, resources, tables, build }: Layer): void {
  if (vars.size === 0) return;
  const values = new Map([...vars].map(([name, { declaration, resource }]) => [name, readVar(declaration, resource)]));
  const unused = new Map(vars);
  const lookUp = (name: string | undefined): YamlValue | undefined => {
    unused.delete(name ?? "");
    const value = values.get(name ?? "");
    return typeof value === "object" ? undefined : value;
  };
  const expand = (value: YamlValue): YamlValue => {
    if (Array.isArray(value)) return mapItems(value, expand);
    if (isMap(value)) return Object.entries(value).reduce((map, [key, item]) => withKey(map, key, expand(item)), value);
    if (typeof value !== "string") return value;
    const whole = lookUp(/^\$\(([^)]*)\)$/.exec(value)?.[1]);
    return (
      whole ??
      value.replace(/\$\$|\$\(([^)]*)\)/g, (found, name?: string) =>
        found === "$$" ? "$" : String(lookUp(name) ?? found),
      )
    );
  };
  for (const resource of resources) {
    if (resource.mayContain("$"))
      editFields(resources, resource, tables.varReference, (value) => value && expand(value));
  }
  for (const [name, { declaration }] of unused) {
    build.warnings.push(
      declaration.problem(`Var "${name}" is never used`, "Remove it, or name its field under varReference"),
    );
  }
}

function readVar(declaration: Setting, resource: Resource): YamlValue {
  const path = declaration.get("fieldref").allow("fieldPath").get("fieldPath").text() || "metadata.name";
  const steps = splitFieldPath(path.replace(/(?<!\.)\[(\d+)\]/g, ".$1").replace(/(?<!\.)\[/g, ".["));
  return (
    readField(resource.object, steps) ??
    declaration.fail(`${describeId(resource.id)} has no ${path}`, "Correct fieldPath")
  );
}
