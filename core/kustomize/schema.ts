import type { ObjectId } from "../manifest.ts";
import { getKey } from "../yaml/index.ts";

export interface FieldSchema {
  /** Present for a list that merges: the keys of its items, or none for a list of scalars. */
  keys?: string[] | undefined;
  /** The index of the field's type, or of its items' type. */
  type?: number | undefined;
}

/** What scripts/generate-kubernetes-schema.ts writes. Kinds are spelt `apiVersion/Kind`. */
export interface Schema {
  clusterScoped: string[];
  kinds: Record<string, number>;
  types: Record<string, FieldSchema>[];
}

type Kind = Pick<ObjectId, "apiVersion" | "kind">;

let loaded: Schema | undefined;
let clusterScoped: Set<string> | undefined;

function schema(): Schema {
  loaded ??= require("./schema.generated.json") as Schema;
  return loaded;
}

/** False for a kind that the schema lacks, such as any custom resource. */
export function isClusterScoped({ apiVersion, kind }: Kind): boolean {
  clusterScoped ??= new Set(schema().clusterScoped);
  return clusterScoped.has(`${apiVersion}/${kind}`);
}

export function schemaOfKind({ apiVersion, kind }: Kind): FieldSchema {
  return { type: getKey(schema().kinds, `${apiVersion}/${kind}`) };
}

/** The fields of a type that are, or lead to, merged lists. */
export function fieldsOf(parent: FieldSchema | undefined): Record<string, FieldSchema> {
  return parent?.type === undefined ? {} : (schema().types[parent.type] ?? {});
}
