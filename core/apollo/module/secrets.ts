/** Meets entities' secret requirements from the operator's secrets. */
import type { Problem } from "../../errors.ts";
import type { BaseObject } from "../../format.ts";
import { Manifest } from "../../manifest.ts";
import type { ApolloSettings } from "../settings.ts";
import type { Entity } from "./expand.ts";
import type { PlacedEntity } from "./placement.ts";

/** The operator's secrets by `[SCOPE.]SECRET.KEY`. */
export type Supplied = ReadonlyMap<string, string>;

export function suppliedSecrets({ secrets }: ApolloSettings): Supplied {
  return new Map(
    Object.entries(secrets).flatMap(([name, value]): [string, string][] =>
      typeof value === "string"
        ? [[name, value]]
        : Object.entries(value).map(([key, text]) => [`${name}.${key}`, text]),
    ),
  );
}

/** The names that reach one key, narrowest first: the entity's own, each submodule's above it, and the bare one. */
function addresses({ path, name }: Entity, secret: string, key: string): string[] {
  const scope = [...path, name];
  return [...scope, ""].map((_, length) => [...scope.slice(0, length), secret, key].join(".")).reverse();
}

function valueFor(supplied: Supplied, entity: Entity, secret: string, key: string): string | undefined {
  return addresses(entity, secret, key).flatMap((address) => supplied.get(address) ?? [])[0];
}

export function knownAddresses(entities: readonly Entity[]): string[] {
  return entities.flatMap((entity) =>
    [...entity.secrets.values()].flatMap(({ name, keys }) => keys.flatMap((key) => addresses(entity, name, key))),
  );
}

export function unmetSecrets(entity: Entity, supplied: Supplied): Problem[] {
  return [...entity.secrets.values()].flatMap(({ name, keys, description, node }) => {
    const missing = keys.filter((key) => valueFor(supplied, entity, name, key) === undefined);
    if (missing.length === 0) return [];
    const owner = [...entity.path, entity.name].join(".");
    const problem = `Secret "${name}" of entity "${owner}" is missing the key${missing.length > 1 ? "s" : ""} ${missing.join(", ")}`;
    const remedy = `Pass ${missing.map((key) => `--secret ${name}.${key}=VALUE`).join(" ")}, or use --secret-file`;
    return { ...node.problem(problem, remedy), detail: description };
  });
}

/** They are no part of the Helm release, so they are there before its hooks run. */
export function secretObjects(entity: PlacedEntity, supplied: Supplied): BaseObject[] {
  return [...entity.secrets.values()].map(({ name, keys, node }) => {
    const encoded = (key: string): string =>
      Buffer.from(valueFor(supplied, entity, name, key) ?? "").toString("base64");
    const secret = {
      apiVersion: "v1",
      kind: "Secret",
      metadata: { name: `${entity.releaseName}-${name}`, namespace: entity.namespace },
      type: "Opaque",
      data: Object.fromEntries(keys.map((key) => [key, encoded(key)])),
    };
    return { manifest: new Manifest(secret, { file: node.file }) };
  });
}
