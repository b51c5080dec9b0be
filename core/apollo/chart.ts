import type { Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import type { ConfigEdit, Format, RenderContext, SettingsDocument } from "../format.ts";
import type { YamlMap } from "../yaml/index.ts";
import { fileDocument } from "./documents.ts";
import { mergeOverrides, noBlockProblem, selectOverrides } from "./overrides.ts";
import {
  type ApolloSettings,
  apolloSecrets,
  editApolloSettings,
  readApolloSettings,
  showApolloSettings,
} from "./settings.ts";

/** A chart as Apollo sees it. */
export interface ChartEntity {
  /** The entity's own name, which is its Helm release's. */
  name: string;
  product: { group: string; name: string; version: string };
}

/** A chart's values with the `apollo` block injected. What is injected wins over what is there. */
export function apolloValues(
  values: YamlMap,
  { name, product }: ChartEntity,
  { environment = {}, environmentId: id = "default" }: Pick<ApolloSettings, "environment" | "environmentId">,
): YamlMap {
  const entity = { id: `aeid:${id}:helm-chart:${name}` };
  return mergeOverrides(values, { apollo: { entity, product: { ...product }, environment: { ...environment, id } } });
}

/**
 * The values of a chart that is a release by itself: its block of overrides, the operator's own values over that, and
 * then the `apollo` block, which `chosen` lacks. Without any Apollo setting they are the operator's own.
 */
export function entityValues(
  { userdata, site, secret }: RenderContext,
  chart: { name: string; version: string },
  own: YamlMap,
): { values: YamlMap; chosen: YamlMap } | { hold: Problem } {
  const settings = readApolloSettings(userdata);
  const { overrides, environment, environmentId, productId } = settings;
  if (!overrides && !environment && !environmentId && !productId) return { values: own, chosen: own };
  for (const text of apolloSecrets(settings)) secret(text);
  const selected = overrides && selectOverrides(overrides, chart.version);
  if (overrides && !selected) return { hold: noBlockProblem(overrides, chart.version) };
  const [group = "", name = chart.name] = productId?.split(":") ?? [];
  const entity = { name: site.name, product: { group, name, version: chart.version } };
  const chosen = mergeOverrides(selected?.block ?? {}, own);
  return { chosen, values: apolloValues(chosen, entity, settings) };
}

/** A chart's own values may have any name, so its Apollo settings go by `apollo.overrides` and the like. */
const ENTITY_KEY = /^apollo\.(overrides|environment|environmentId|productId)$/;

/** A chart's edit, with the Apollo parts taken here and the rest by `editValues`. */
export function editEntity(context: RenderContext, edit: ConfigEdit, editValues: Format["edit"]): Files {
  const { unset = [] } = edit;
  const userdata = editValues(context, { ...edit, unset: unset.filter((key) => !ENTITY_KEY.test(key)) });
  return editApolloSettings(userdata, { ...edit, unset: unset.flatMap((key) => ENTITY_KEY.exec(key)?.[1] ?? []) });
}

/** None for a chart that has no Apollo setting. */
export function entityDocuments(userdata: Files): SettingsDocument[] {
  const { overrides, environment, environmentId, productId } = readApolloSettings(userdata);
  if (!overrides && !environment && !environmentId && !productId) return [];
  return [fileDocument(userdata, "overrides"), fileDocument(userdata, "environment")];
}

/** A chart's settings, which also answer for those keys. */
export function withEntityKeys(
  context: RenderContext,
  settings: ReturnType<Format["settings"]>,
  options: { showSecrets: boolean },
): ReturnType<Format["settings"]> {
  const entity = showApolloSettings(context, options);
  const lookUp = (key: string): string | undefined => {
    const own = ENTITY_KEY.exec(key)?.[1];
    return (own && entity.lookUp?.(own)) ?? settings.lookUp?.(key);
  };
  return { ...settings, lookUp };
}
