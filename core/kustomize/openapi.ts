/** The two fields that describe custom resources in OpenAPI: `openapi` for merging, and `crds` for transformers. */
import { getKey, listAt, mapAt, scalarText, setKey, stringAt, valueAt, type YamlValue } from "../yaml/index.ts";
import { DEFAULT_TABLES, type FieldTables } from "./field-tables.ts";
import { type Layer, readSettings } from "./layer.ts";
import type { FieldSchema, Fields } from "./schema.ts";
import type { Setting } from "./setting.ts";

const BUILT_IN_VERSION = "v1.21.2";

const CRD_MARKS = [
  ["x-kubernetes-annotation", "commonAnnotations"],
  ["x-kubernetes-label-selector", "commonLabels"],
  ["x-kubernetes-identity", "namePrefix"],
] as const;

/** Reads `openapi`: merge keys by `apiVersion/Kind`, in place of the built-in ones. Undefined if it names no file. */
export function readOpenApi(layer: Layer, field: Setting): Map<string, FieldSchema> | undefined {
  const [path, version] = [field.allow("path", "version").get("path"), field.get("version")];
  version.oneOf([BUILT_IN_VERSION], BUILT_IN_VERSION);
  if (!path.isSet) return undefined;
  if (version.isSet) field.fail('openapi has both "path" and "version"', "Give one of them");
  const definitions = mapAt(readSettings(layer, path)[0]?.value, "definitions");
  const known = new Map<YamlValue | undefined, Fields>();

  function typeOf(node: YamlValue | undefined): Fields {
    const reference = stringAt(node, "$ref");
    const definition = reference ? getKey(definitions, reference.replace("#/definitions/", "")) : node;
    const fields = known.get(definition) ?? {};
    if (known.has(definition)) return fields;
    known.set(definition, fields);
    for (const [name, property] of Object.entries(mapAt(definition, "properties"))) {
      const merges = stringAt(property, "x-kubernetes-patch-strategy")?.split(",").includes("merge");
      const key = stringAt(property, "x-kubernetes-patch-merge-key");
      const listed = listAt(property, "x-kubernetes-list-map-keys").map(scalarText);
      const keys = listed.length > 0 || !key ? listed : [key];
      setKey(fields, name, merges ? { keys, type: typeOf(valueAt(property, "items")) } : { type: typeOf(property) });
    }
    return fields;
  }

  const kinds = new Map<string, FieldSchema>();
  for (const definition of Object.values(definitions)) {
    for (const gvk of listAt(definition, "x-kubernetes-group-version-kind")) {
      const parts = ["group", "version", "kind"].map((part) => stringAt(gvk, part));
      kinds.set(parts.filter(Boolean).join("/"), { type: typeOf(definition) });
    }
  }
  return kinds;
}

/** Reads a file listed under `crds`: definitions by type name, whose marked fields the transformers then write. */
export function readCrds(layer: Layer, entry: Setting): FieldTables {
  const tables = { ...DEFAULT_TABLES };
  const types = new Map<string, Setting>();
  for (const [name, type] of readSettings(layer, entry)[0]?.entries() ?? []) {
    if (typeof type.value !== "object")
      type.fail("The file is not a map of OpenAPI definitions", 'List a CustomResourceDefinition under "resources"');
    types.set(name, type.get("Schema").get("properties"));
  }

  function visit(kind: string, trail: string[], steps: string[]): void {
    for (const [name, property] of types.get(trail.at(-1) ?? "")?.entries() ?? []) {
      const path = [...steps, name].join("/");
      for (const [mark, table] of CRD_MARKS)
        if (typeof property.get(mark).value === "string") tables[table] = [...tables[table], { kind, path }];
      const text = (part: string): string => property.get(`x-kubernetes-object-ref-${part}`).text();
      if (text("api-version") && text("kind")) {
        const fieldSpecs = [{ kind, path: `${path}/${text("name-key") || "name"}` }];
        tables.nameReference = [
          ...tables.nameReference,
          { version: text("api-version"), kind: text("kind"), fieldSpecs },
        ];
      }
      const next = property.get("$ref").text();
      if (next && !trail.includes(next)) visit(kind, [...trail, next], [...steps, name]);
    }
  }

  for (const [name, properties] of types) {
    const isKind = ["apiVersion", "kind", "metadata"].every((field) => properties.get(field).isSet);
    if (isKind) visit(name.slice(name.lastIndexOf(".") + 1), [name], []);
  }
  return tables;
}
