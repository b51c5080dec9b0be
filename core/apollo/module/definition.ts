/** Reads one Module's file. Text that may refer to variables is kept as a node, to be filled in for each use. */
import type { Problem } from "../../errors.ts";
import { ModuleNode } from "./node.ts";

export interface Definition {
  name: string;
  displayName: string | undefined;
  variables: Variable[];
  entities: EntityDefinition[];
  submodules: Submodule[];
}

export interface Variable {
  name: string;
  defaultValue: string | undefined;
  description: string | undefined;
  node: ModuleNode;
}

/** What an entity and an override of it have in common. */
export interface EntityPart {
  /** The `helmChart` map. */
  node: ModuleNode;
  productId: ModuleNode;
  name: ModuleNode;
  configOverrides: ModuleNode;
  secrets: SecretRequirement[];
}

export interface EntityDefinition extends EntityPart {
  namespace: ModuleNode;
  releaseName: ModuleNode;
}

export interface SecretRequirement {
  name: string;
  description: string | undefined;
  keys: string[];
  node: ModuleNode;
}

export interface Submodule {
  name: string;
  revision: string;
  key: string | undefined;
  variableOverrides: Map<string, ModuleNode>;
  entityOverrides: EntityPart[];
  node: ModuleNode;
}

type Warn = (problem: Problem) => void;

/** @throws {InputError} */
export function readDefinition(bytes: Uint8Array, file: string, warn: Warn): Definition {
  const top = ModuleNode.parse(bytes, file);
  top.expectFields(["name", "displayName", "description", "revision", "variables", "entities", "submodules"], warn);
  const each = <T>(field: string, read: (node: ModuleNode, warn: Warn) => T): T[] =>
    top
      .at(field)
      .items()
      .map((node) => read(node, warn));
  const definition = {
    name: top.at("name").text(),
    displayName: top.at("displayName").optionalText(),
    variables: top.at("variables").entries().map(readVariable),
    entities: each("entities", readEntity),
    submodules: each("submodules", readSubmodule),
  };
  checkKeys(definition.submodules);
  return definition;
}

/** Every type is read as text, with its default under the type's name. */
function readVariable([name, node]: [string, ModuleNode]): Variable {
  if (!/^[\w-]+$/.test(name)) node.refuse(`"${name}" cannot name a variable`, 'Use letters, digits, "-" and "_"');
  const type = node.at("type").text();
  if (!["string", "options", "stringPreset"].includes(type))
    node.at("type").refuse(`Variable "${name}" has the unknown type "${type}"`, 'Use "type: string"');
  const field = (key: string): string | undefined => node.at(type, key).optionalText() ?? node.at(key).optionalText();
  return { name, node, defaultValue: field("defaultValue"), description: field("description") };
}

function helmChartOf(entity: ModuleNode): ModuleNode {
  const type = entity.at("type").text();
  if (type !== "helmChart")
    entity.at("type").refuse(`Entities of type "${type}" cannot be deployed`, 'The only type is "helmChart"');
  return entity.at("helmChart");
}

function readEntity(entity: ModuleNode, warn: Warn): EntityDefinition {
  const node = helmChartOf(entity);
  entity.expectFields(["type", "helmChart"], warn);
  node.expectFields(
    ["productId", "entityName", "name", "releaseName", "k8sNamespace", "configOverrides", "secretRequirements"],
    warn,
  );
  return { ...readPart(node, node), namespace: node.at("k8sNamespace"), releaseName: node.at("releaseName") };
}

function readEntityOverride(entry: ModuleNode, warn: Warn): EntityPart {
  const node = helmChartOf(entry);
  const override = node.at("override");
  if (override.value === undefined)
    override.refuse(`${override.label} is missing`, 'Put configOverrides and secretRequirements under "override"');
  entry.expectFields(["type", "helmChart"], warn);
  node.expectFields(["productId", "entityName", "name", "override"], warn);
  override.expectFields(["configOverrides", "secretRequirements"], warn);
  return readPart(node, override);
}

function readPart(node: ModuleNode, settings: ModuleNode): EntityPart {
  return {
    node,
    productId: node.at("productId"),
    name: node.at(node.at("entityName").value === undefined ? "name" : "entityName"),
    configOverrides: settings.at("configOverrides"),
    secrets: settings.at("secretRequirements").entries().map(readSecretRequirement),
  };
}

function readSecretRequirement([name, node]: [string, ModuleNode]): SecretRequirement {
  if (!/^[a-z\d]([a-z\d-]*[a-z\d])?$/.test(name))
    node.refuse(`"${name}" cannot name a Kubernetes Secret`, 'Use lower-case letters, digits and "-"');
  const type = node.at("type").text();
  if (type !== "multikey")
    node.at("type").refuse(`Secret "${name}" has the unknown type "${type}"`, 'The only type is "multikey"');
  const keys = node.at(type, "keys").items().map(readSecretKey);
  if (keys.length === 0) node.refuse(`Secret "${name}" has no keys`, "List them under multikey.keys");
  return { name, node, keys: [...new Set(keys)], description: node.at(type, "description").optionalText() };
}

function readSecretKey(node: ModuleNode): string {
  const key = node.text();
  if (!/^[\w.-]+$/.test(key)) node.refuse(`"${key}" cannot be a Secret's key`, 'Use letters, digits, "-", "_" and "."');
  return key;
}

function readSubmodule(node: ModuleNode, warn: Warn): Submodule {
  node.expectFields(["name", "revision", "key", "variableOverrides", "entityOverrides"], warn);
  const [name, revision] = [node.at("name").text(), node.at("revision").text()];
  if (!/^\d+$/.test(revision))
    node.at("revision").refuse(`The revision of "${name}" is "${revision}"`, "Give a whole number, from 0");
  return {
    name,
    revision,
    node,
    key: node.at("key").optionalText() || undefined,
    variableOverrides: new Map(node.at("variableOverrides").entries()),
    entityOverrides: node
      .at("entityOverrides")
      .items()
      .map((entry) => readEntityOverride(entry, warn)),
  };
}

function checkKeys(submodules: readonly Submodule[]): void {
  for (const [name, uses] of Map.groupBy(submodules, (each) => each.name)) {
    if (uses.length === 1) continue;
    const remedy = 'Give each use a "key" of its own';
    uses
      .findLast(({ key }) => !key)
      ?.node.refuse(`Module "${name}" is used more than once, here without a key`, remedy);
    for (const [key, [, second]] of Map.groupBy(uses, (each) => each.key))
      second?.node.at("key").refuse(`Module "${name}" is used twice with the key "${key}"`, remedy);
  }
}
