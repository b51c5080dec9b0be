/** Flattens a Module and its submodules into entities, with variables filled in and entity overrides applied. */
import type { Problem } from "../../errors.ts";
import { type Files, spelledIn } from "../../files.ts";
import { mergeValues } from "../../helm/values.ts";
import { getKey, isMap, type YamlMap } from "../../yaml/index.ts";
import { parseSlsVersion } from "../sls-version.ts";
import {
  type Definition,
  type EntityDefinition,
  type EntityPart,
  readDefinition,
  type SecretRequirement,
  type Submodule,
  type Variable,
} from "./definition.ts";
import { choices, type ModuleNode } from "./node.ts";
import { type Bindings, fillText, fillYaml } from "./references.ts";

export interface Entity {
  definition: EntityDefinition;
  /** The submodules that lead to it, each by its key or else its name; and the keys alone. */
  path: string[];
  keys: string[];
  productId: string;
  /** Its entityName, else its product's name. */
  name: string;
  namespace: string | undefined;
  releaseName: string | undefined;
  /** Blocks by version. Undefined if it has none, and so may take any chart. */
  configOverrides: YamlMap | undefined;
  secrets: Map<string, SecretRequirement>;
}

/** A variable that no parent overrides, and so is the operator's to set. */
export interface OpenVariable extends Variable {
  /** `NAME` in the top Module, else `SUBMODULE.NAME`. */
  address: string;
  /** The `--var` keys that reach it, strongest first. */
  reachedBy: string[];
  value: string | undefined;
}

export interface Expansion {
  top: Definition;
  entities: Entity[];
  variables: OpenVariable[];
}

interface Use {
  definition: Definition;
  /** `NAME@REVISION` of each Module on the way here. */
  chain: string[];
  path: string[];
  keys: string[];
  /** The values that its parent sets. */
  fixed: Bindings;
}

/** Fills in for a variable that has no value, so that the rest can still be checked. */
const STAND_IN = "unset";
/** A few small files can otherwise expand without bound. */
const MOST_USES = 1000;

export function topFile(files: Files): string {
  return spelledIn(files, "module.yml");
}

/** @throws {InputError} */
export function expandModule(files: Files, given: Record<string, string>, warn: (problem: Problem) => void): Expansion {
  const top = readDefinition(files.get(topFile(files)) ?? new Uint8Array(), topFile(files), warn);
  const loaded = new Map<string, Definition>();
  const variables: OpenVariable[] = [];
  let uses = 0;

  function bind({ definition, path, fixed }: Use): Bindings {
    const bindings = new Map(fixed);
    for (const variable of definition.variables.filter(({ name }) => !fixed.has(name))) {
      const address = [...path, variable.name].join(".");
      const isTops = top.variables.some(({ name }) => name === variable.name);
      const reachedBy = isTops ? [address] : [address, variable.name];
      const value = reachedBy.flatMap((key) => getKey(given, key) ?? [])[0] ?? variable.defaultValue;
      variables.push({ ...variable, address, reachedBy, value });
      bindings.set(variable.name, value ?? STAND_IN);
    }
    return bindings;
  }

  function expand(use: Use): Entity[] {
    const bindings = bind(use);
    const own = use.definition.entities.map((definition) => entityOf(definition, use, bindings));
    return [...use.definition.submodules.flatMap((submodule) => include(submodule, use, bindings)), ...own];
  }

  function include(submodule: Submodule, parent: Use, bindings: Bindings): Entity[] {
    const { name, revision, key, node } = submodule;
    const id = `${name}@${revision}`;
    const chain = [...parent.chain, id];
    const file = findFile(files, submodule);
    if (parent.chain.includes(id) || (!file && name === top.name))
      node.refuse(`Modules include each other in a cycle: ${chain.join(" -> ")}`, "Remove one of these submodules");
    if (++uses > MOST_USES) node.refuse(`Submodules are used more than ${MOST_USES} times in all`, "Split the Module");
    const definition = loaded.get(id) ?? load(files, file, submodule, warn);
    loaded.set(id, definition);
    const entities = expand({
      definition,
      chain,
      path: [...parent.path, stepOf(submodule, parent.definition.submodules)],
      keys: key ? [...parent.keys, key] : parent.keys,
      fixed: fixedValues(submodule, definition, bindings),
    });
    for (const override of submodule.entityOverrides) applyOverride(override, entities, name, bindings);
    return entities;
  }

  const entities = expand({ definition: top, chain: [top.name], path: [], keys: [], fixed: new Map() });
  return { top, entities, variables };
}

function findFile(files: Files, { name, revision }: Submodule): string | undefined {
  const path = spelledIn(files, `modules/${name}/${revision}.yml`);
  return files.has(path) ? path : undefined;
}

function load(files: Files, file: string | undefined, wanted: Submodule, warn: (problem: Problem) => void): Definition {
  const { name, revision, node } = wanted;
  const bytes = file && files.get(file);
  if (!bytes) {
    const present = [...files.keys()].filter((path) => path.startsWith(`modules/${name}/`));
    return node.refuse(
      `The release has no revision ${revision} of Module "${name}"`,
      `Add modules/${name}/${revision}.yml${present.length > 0 ? `. It has ${present.join(", ")}` : ""}`,
    );
  }
  const definition = readDefinition(bytes, file, warn);
  if (definition.name !== name)
    node.refuse(`${file} defines Module "${definition.name}", not "${name}"`, "Make the name and the folder agree");
  return definition;
}

/** Different Modules may share a key, and then it cannot stand alone. */
function stepOf(submodule: Submodule, siblings: readonly Submodule[]): string {
  const { key, name } = submodule;
  if (!key) return name;
  return siblings.some((other) => other !== submodule && (other.key ?? other.name) === key) ? `${key}.${name}` : key;
}

function fixedValues({ variableOverrides }: Submodule, definition: Definition, parent: Bindings): Bindings {
  const declared = definition.variables.map(({ name }) => name);
  const fixed = new Map<string, string>();
  for (const [name, node] of variableOverrides) {
    if (!declared.includes(name))
      node.refuse(
        `variableOverrides sets "${name}", which Module "${definition.name}" does not declare`,
        `Only a submodule's own variables can be overridden. ${choices(name, declared)}`,
      );
    fixed.set(name, filled(node, parent) ?? node.text());
  }
  return fixed;
}

function filled(node: ModuleNode, bindings: Bindings): string | undefined {
  const text = node.optionalText();
  return text && fillText(text, node, bindings);
}

function productIdOf({ productId }: EntityPart, bindings: Bindings): string {
  const id = fillText(productId.text(), productId, bindings);
  if (!/^[^:/\s]+:[^:/\s]+$/.test(id)) productId.refuse(`"${id}" is not a product id`, "Write it as GROUP:NAME");
  return id;
}

function entityOf(definition: EntityDefinition, { path, keys }: Use, bindings: Bindings): Entity {
  const productId = productIdOf(definition, bindings);
  return {
    definition,
    path,
    keys,
    productId,
    name: filled(definition.name, bindings) || productId.slice(productId.indexOf(":") + 1),
    namespace: filled(definition.namespace, bindings) || undefined,
    releaseName: filled(definition.releaseName, bindings) || undefined,
    configOverrides: blocksOf(definition.configOverrides, bindings),
    secrets: new Map(definition.secrets.map((secret) => [secret.name, secret])),
  };
}

function blocksOf(node: ModuleNode, bindings: Bindings): YamlMap | undefined {
  const blocks = fillYaml(node, bindings) ?? {};
  const remedy = 'Write blocks such as "2.0.0: {overrides: {replicas: 2}}"';
  if (!isMap(blocks)) node.refuse(`${node.label} must map versions to blocks`, remedy);
  const checked: YamlMap = {};
  for (const [version, block] of Object.entries(blocks)) {
    if (!parseSlsVersion(version)) node.refuse(`configOverrides has the key "${version}", which is no version`, remedy);
    const overrides = isMap(block) && Object.keys(block).join() === "overrides" && (block.overrides ?? {});
    if (!isMap(overrides)) node.refuse(`The block for ${version} must hold only a map named "overrides"`, remedy);
    checked[version] = { overrides };
  }
  return Object.keys(checked).length > 0 ? checked : undefined;
}

/** Config merges key by key; a secret of the same name is replaced whole. */
function applyOverride(override: EntityPart, entities: Entity[], module: string, bindings: Bindings): void {
  const blocks = blocksOf(override.configOverrides, bindings);
  for (const entity of matchesOf(override, entities, module, bindings)) {
    if (blocks) entity.configOverrides = mergeValues(entity.configOverrides ?? {}, blocks);
    for (const secret of override.secrets) entity.secrets.set(secret.name, secret);
  }
}

/** Several match only if they share the entityName, or are one entity of a submodule that is used several times. */
function matchesOf(override: EntityPart, entities: Entity[], module: string, bindings: Bindings): Entity[] {
  const [productId, name] = [productIdOf(override, bindings), filled(override.name, bindings)];
  const ofProduct = entities.filter((entity) => entity.productId === productId);
  const names = [...new Set(ofProduct.map((entity) => entity.name))];
  if (ofProduct.length === 0)
    override.productId.refuse(
      `This override matches nothing: Module "${module}" has no entity of ${productId}`,
      choices(
        productId,
        entities.map((entity) => entity.productId),
      ),
    );
  if (!name) {
    if (names.length > 1 || new Set(ofProduct.map((entity) => entity.definition)).size > 1)
      override.node.refuse(
        `Module "${module}" has several entities of ${productId}, and this override has no entityName`,
        `Add the entityName of the one that you mean: ${names.join(", ")}`,
      );
    return ofProduct;
  }
  if (!names.includes(name))
    override.name.refuse(
      `This override matches nothing: Module "${module}" has no entity of ${productId} named "${name}"`,
      choices(name, names),
    );
  return ofProduct.filter((entity) => entity.name === name);
}
