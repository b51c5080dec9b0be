import { InputError, type Problem } from "../../errors.ts";
import type { Files } from "../../files.ts";
import { imagesOfManifest } from "../../find-images.ts";
import {
  type BaseObject,
  emptyOutput,
  type Format,
  type FormatOutput,
  type NamedImage,
  type PlannedChart,
  type RenderContext,
} from "../../format.ts";
import { forRegistry } from "../../helm/format.ts";
import { placedIn } from "../../helm/placement.ts";
import { renderChart } from "../../helm/render.ts";
import { apolloValues } from "../chart.ts";
import { fileDocument, secretsDocument } from "../documents.ts";
import { type ApolloSettings, readApolloSettings } from "../settings.ts";
import { type Expansion, expandModule, type OpenVariable, topFile } from "./expand.ts";
import { choices, ModuleNode } from "./node.ts";
import { type PlacedEntity, placeEntities } from "./placement.ts";
import { type ChosenChart, chooseChart, openChart } from "./products.ts";
import { knownAddresses, type Supplied, secretObjects, suppliedSecrets, unmetSecrets } from "./secrets.ts";
import { editSettings, isSecretVariable, showSettings, variablesDocument } from "./settings.ts";

/** An Apollo Module: each of its entities, and its submodules', is a Helm release of its own. */
export const format: Format = {
  describe,
  render,
  images,
  edit: editSettings,
  settings: showSettings,
  documents: ({ userdata, release }) => [
    variablesDocument(userdata, release.files),
    secretsDocument(userdata),
    fileDocument(userdata, "environment"),
  ],
  forgetGenerated: ({ userdata }) => ({ userdata, forgotten: [] }),
};

/** A Module whose file is broken has no name or version: rendering it says why. */
function describe(files: Files): ReturnType<Format["describe"]> {
  try {
    const top = ModuleNode.parse(files.get(topFile(files)) ?? new Uint8Array(), topFile(files));
    return {
      name: top.at("name").optionalText() || undefined,
      version: top.at("revision").optionalText() || undefined,
    };
  } catch (error) {
    if (error instanceof InputError) return {};
    throw error;
  }
}

function render(given: RenderContext): FormatOutput {
  const context = warningOnce(given);
  const settings = readApolloSettings(context.userdata);
  const supplied = suppliedSecrets(settings);
  for (const text of supplied.values()) context.secret(text);
  for (const [key, text] of Object.entries(settings.vars)) if (isSecretVariable(key)) context.secret(text);
  const expansion = expandModule(context.release.files, settings.vars, context.warn);
  for (const warning of unusedSettings(expansion, settings, supplied)) context.warn(warning);

  const empty = emptyOutput(context.userdata);
  empty.plan.title = expansion.top.displayName ?? expansion.top.name;
  const unset = expansion.variables.filter(({ value }) => value === undefined).map(unsetVariable);
  const missing = [...unset, ...expansion.entities.flatMap((entity) => unmetSecrets(entity, supplied))];
  if (unset.length > 0) return { ...empty, missing };

  const entities = placeEntities(expansion.entities, context.site.namespace);
  const { holds, objects, charts } = renderEntities(context, entities, settings);
  if (holds.length > 0) return { ...empty, holds };
  if (missing.length > 0) return { ...empty, missing };
  const secrets = entities.flatMap((entity) => secretObjects(entity, supplied));
  return { ...empty, ...forRegistry(context, [...secrets, ...objects]), plan: { ...empty.plan, charts } };
}

/** A vendor has no operator's settings, so each use of a submodule stands apart and no secret is asked for. */
function images(given: RenderContext): NamedImage[] {
  const context = warningOnce(given);
  const settings = readApolloSettings(context.userdata);
  const expansion = expandModule(context.release.files, settings.vars, context.warn);
  for (const { address } of expansion.variables.filter(({ value }) => value === undefined))
    context.warn({
      problem: `Variable "${address}" has no value, so an image that depends on it may be missed`,
      remedy: `Pass --var ${address}=VALUE`,
    });
  const entities = expansion.entities.flatMap((entity) => placeEntities([entity], context.site.namespace));
  const { holds, objects } = renderEntities(context, entities, settings);
  if (holds.length > 0) throw new InputError(holds);
  return objects.flatMap(({ manifest }) => imagesOfManifest(manifest, context.warn));
}

function renderEntities(
  context: RenderContext,
  entities: readonly PlacedEntity[],
  settings: ApolloSettings,
): { holds: Problem[]; objects: BaseObject[]; charts: PlannedChart[] } {
  const { files } = context.release;
  if (entities.length === 0)
    throw new InputError({
      file: topFile(files),
      problem: "The Module has nothing to deploy",
      remedy: 'List "entities" or "submodules"',
    });
  const holds: Problem[] = [];
  const rendered = entities.flatMap((entity, weight) => {
    const chosen = chooseChart(files, entity, context.warn);
    if ("path" in chosen) return renderEntity(context, entity, chosen, weight, settings);
    if (!holds.some((hold) => Bun.deepEquals(hold, chosen))) holds.push(chosen);
    return [];
  });
  return { holds, objects: rendered.flatMap(({ objects }) => objects), charts: rendered.map(({ planned }) => planned) };
}

function renderEntity(
  context: RenderContext,
  { id, releaseName, namespace, productId, name: entityName }: PlacedEntity,
  { path, version, values: block }: ChosenChart,
  weight: number,
  settings: ApolloSettings,
): { objects: BaseObject[]; planned: PlannedChart } {
  const [group = "", name = ""] = productId.split(":");
  const values = apolloValues(block, { name: entityName, product: { group, name, version } }, settings);
  const release = { id, releaseName, namespace, values };
  const chart = openChart(context.release.files, path);
  const { objects, notes } = renderChart(context, chart, release);
  const planned = { ...release, weight, upgradeFlags: [], path, metadata: chart.metadata, notes };
  return { objects: placedIn(namespace, objects), planned };
}

function unsetVariable({ address, description, node }: OpenVariable): Problem {
  const problem = node.problem(`Variable "${address}" has no value and no default`, `Pass --var ${address}=VALUE`);
  return { ...problem, detail: description };
}

/** Not errors, since a later release may drop what an earlier one asked for. */
function unusedSettings({ entities, variables }: Expansion, { vars }: ApolloSettings, supplied: Supplied): Problem[] {
  const required = knownAddresses(entities);
  return [
    ...Object.keys(vars)
      .filter((key) => !variables.some(({ reachedBy }) => reachedBy.includes(key)))
      .map((key) => ({
        problem: `The Module no longer uses your variable "${key}"`,
        remedy: `Remove it with "agent config set --unset ${key}"`,
      })),
    ...[...supplied.keys()]
      .filter((key) => !required.includes(key))
      .map((key) => ({ problem: `No entity requires your secret "${key}"`, remedy: choices(key, required) })),
  ];
}

/** A submodule or chart that is used several times would repeat its warnings. */
function warningOnce(context: RenderContext): RenderContext {
  const seen = new Set<string>();
  const warn = (problem: Problem): void => {
    const text = JSON.stringify(problem);
    if (!seen.has(text)) context.warn(problem);
    seen.add(text);
  };
  return { ...context, warn };
}
