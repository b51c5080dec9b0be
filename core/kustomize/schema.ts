import type { ObjectId } from "../manifest.ts";
import { getKey } from "../yaml/index.ts";

export interface FieldSchema {
  /** Present for a list that merges: the keys of its items, or none for a list of scalars. */
  keys?: string[] | undefined;
  /** The field's type, or its items' type. A number is an index into the built-in types. */
  type?: number | Fields | undefined;
}

export type Fields = Record<string, FieldSchema>;

/** What scripts/generate-kubernetes-schema.ts writes. Kinds are spelt `apiVersion/Kind`. */
export interface Schema {
  clusterScoped: string[];
  kinds: Record<string, number>;
  types: Fields[];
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

/** @param own A kustomization's own schema, which replaces the built-in one whole. */
export function schemaOfKind({ apiVersion, kind }: Kind, own?: ReadonlyMap<string, FieldSchema>): FieldSchema {
  if (own) return own.get(`${apiVersion}/${kind}`) ?? {};
  return { type: getKey(schema().kinds, `${apiVersion}/${kind}`) };
}

/** The fields of a type that are, or lead to, merged lists. */
export function fieldsOf(parent: FieldSchema | undefined): Fields {
  return (typeof parent?.type === "number" ? schema().types[parent.type] : parent?.type) ?? {};
}
