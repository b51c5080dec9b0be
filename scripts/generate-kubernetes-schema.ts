/**
 * Writes core/kustomize/schema.generated.json: merge keys and scopes, from Kubernetes' OpenAPI schema (Apache-2.0).
 * Use the version that Kustomize embeds, so that both merge and scope the same kinds:
 *
 *   go mod download -json k8s.io/kubernetes@v1.21.2
 *   bun scripts/generate-kubernetes-schema.ts DIR/api/openapi-spec/swagger.json
 */
import { join } from "node:path";
import type { FieldSchema, Schema } from "../core/kustomize/schema.ts";

interface Gvk {
  group: string;
  version: string;
  kind: string;
}

interface Property {
  $ref?: string;
  items?: { $ref?: string };
  "x-kubernetes-patch-strategy"?: string;
  "x-kubernetes-patch-merge-key"?: string;
  "x-kubernetes-list-map-keys"?: string[];
}

interface Swagger {
  definitions: Record<string, { properties?: Record<string, Property>; "x-kubernetes-group-version-kind"?: Gvk[] }>;
  paths: Record<string, { get?: { "x-kubernetes-group-version-kind"?: Gvk } }>;
}

function kindKey({ group, version, kind }: Gvk): string {
  return `${group ? `${group}/` : ""}${version}/${kind}`;
}

function clusterScopedKinds({ paths }: Swagger): string[] {
  const namespaced = new Map<string, boolean>();
  for (const [path, { get }] of Object.entries(paths)) {
    const gvk = get?.["x-kubernetes-group-version-kind"];
    if (gvk) namespaced.set(kindKey(gvk), namespaced.get(kindKey(gvk)) || path.includes("namespaces/{namespace}"));
  }
  return [...namespaced].flatMap(([kind, isNamespaced]) => (isNamespaced ? [] : [kind])).sort();
}

/** Keeps only the fields that lead to a merged list. Types that are then alike are stored once. */
function compact(swagger: Swagger): Schema {
  const schema: Schema = { clusterScoped: clusterScopedKinds(swagger), kinds: {}, types: [] };
  const byName = new Map<string, number | undefined>();
  const byContent = new Map<string, number>();

  function typeOf(reference: string | undefined): number | undefined {
    const name = reference?.replace("#/definitions/", "") ?? "";
    if (byName.has(name)) return byName.get(name);
    byName.set(name, undefined); // The only recursive type, JSONSchemaProps, has no merged list.
    const fields: Record<string, FieldSchema> = {};
    for (const [field, property] of Object.entries(swagger.definitions[name]?.properties ?? {})) {
      const merges = property["x-kubernetes-patch-strategy"]?.split(",").includes("merge");
      const key = property["x-kubernetes-patch-merge-key"];
      const keys = merges ? (property["x-kubernetes-list-map-keys"] ?? (key ? [key] : [])) : undefined;
      const type = typeOf(merges ? property.items?.$ref : property.$ref);
      if (keys || type !== undefined) fields[field] = { keys, type };
    }
    const content = JSON.stringify(fields);
    if (content !== "{}" && !byContent.has(content)) byContent.set(content, schema.types.push(fields) - 1);
    byName.set(name, byContent.get(content));
    return byName.get(name);
  }

  for (const [name, definition] of Object.entries(swagger.definitions)) {
    const type = typeOf(name);
    if (type === undefined) continue;
    for (const gvk of definition["x-kubernetes-group-version-kind"] ?? []) schema.kinds[kindKey(gvk)] = type;
  }
  return schema;
}

const source = process.argv[2];
if (!source) {
  console.error("Usage: bun scripts/generate-kubernetes-schema.ts SWAGGER_JSON");
  process.exit(2);
}
const output = join(import.meta.dir, "../core/kustomize/schema.generated.json");
await Bun.write(output, `${JSON.stringify(compact(await Bun.file(source).json()))}\n`);
