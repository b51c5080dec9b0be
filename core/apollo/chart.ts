import type { Problem } from "../errors.ts";
import type { RenderContext } from "../format.ts";
import type { YamlMap } from "../yaml/index.ts";
import { mergeOverrides, noBlockProblem, selectOverrides } from "./overrides.ts";
import { type ApolloSettings, readApolloSettings } from "./settings.ts";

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
 * then the `apollo` block. Without any Apollo setting they are the operator's own.
 */
export function entityValues(
  { userdata, site }: RenderContext,
  chart: { name: string; version: string },
  own: YamlMap,
): { values: YamlMap; injected: (values: YamlMap) => YamlMap } | { hold: Problem } {
  const settings = readApolloSettings(userdata);
  const { overrides, environment, environmentId, productId } = settings;
  if (!overrides && !environment && !environmentId && !productId) return { values: own, injected: (values) => values };
  const selected = overrides && selectOverrides(overrides, chart.version);
  if (overrides && !selected) return { hold: noBlockProblem(overrides, chart.version) };
  const [group = "", name = chart.name] = productId?.split(":") ?? [];
  const entity = { name: site.name, product: { group, name, version: chart.version } };
  return {
    values: mergeOverrides(selected?.block ?? {}, own),
    injected: (values) => apolloValues(values, entity, settings),
  };
}
