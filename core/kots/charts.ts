import { InputError } from "../errors.ts";
import { type Files, sha256 } from "../files.ts";
import type { BaseObject, PlannedChart, RenderContext } from "../format.ts";
import type { Chart } from "../helm/chart.ts";
import { placedIn } from "../helm/placement.ts";
import { renderChart } from "../helm/render.ts";
import { mergeValues } from "../helm/values.ts";
import { Manifest, openLists } from "../manifest.ts";
import { stringAt, type YamlMap } from "../yaml/index.ts";
import { ChartArchives } from "./chart-archives.ts";
import { chartValues } from "./chart-values.ts";
import { renderDocuments } from "./documents.ts";
import { isSpec, specOf } from "./embedded-specs.ts";
import { fieldProblem, type HelmChart, readHelmCharts } from "./helm-chart.ts";
import { clusterObjects } from "./objects.ts";
import type { RegistrySettings } from "./registry.ts";
import { hasTemplate } from "./release.ts";
import type { KotsScope } from "./scope.ts";
import { sdkValues } from "./sdk-values.ts";

/** One HelmChart, rendered. */
export interface RenderedChart {
  version: HelmChart["version"];
  namespace: string;
  objects: BaseObject[];
  /** Troubleshoot documents, which stay out of the cluster. */
  specs: YamlMap[];
  /** Undefined if its objects deploy as the release's own. */
  planned: PlannedChart | undefined;
}

export interface ChartSources {
  /** The templated HelmChart documents. */
  resources: readonly Manifest[];
  archives: Files;
  scope: KotsScope;
  registry: RegistrySettings;
}

/**
 * Renders a release's charts, in the order in which they deploy.
 * @throws {InputError}
 */
export function renderCharts(context: RenderContext, sources: ChartSources): RenderedChart[] {
  const archives = new ChartArchives(context.release.files, sources.archives);
  return readHelmCharts(sources.resources, context.site.namespace, context.warn).map((helmChart) =>
    renderHelmChart(context, helmChart, archives, sources),
  );
}

function renderHelmChart(
  context: RenderContext,
  helmChart: HelmChart,
  archives: ChartArchives,
  { scope, registry }: ChartSources,
): RenderedChart {
  const { version, releaseName, namespace, weight, upgradeFlags, useHelmInstall } = helmChart;
  const { chart, path } = archives.find(helmChart.resource, helmChart.chartName, helmChart.chartVersion);
  const atHome = namespace === context.site.namespace;
  const id = atHome ? releaseName : `${namespace}/${releaseName}`;
  const values = mergeValues(sdkValues(context, chart, scope.license, registry), chartValues(helmChart, context.warn));
  const checked = helmChart.upgradeOptions.skipSchemaValidation ? withoutSchemas(chart) : chart;
  const { objects: rendered, notes } = renderChart(context, checked, { id, releaseName, namespace, values });

  const templated = version === "v1beta1" && mayTemplate(rendered, helmChart, chart, values);
  const specs: YamlMap[] = [];
  const withName = namer(id);
  const objects = rendered.flatMap((object) => {
    const printed = templated ? templateAgain(object.manifest, scope, context) : [object.manifest];
    const documents = printed.map(withName);
    const items = documents.flatMap(openLists);
    specs.push(...items.filter((item) => isSpec(item.object)).map(specOf));
    const kept =
      version === "v1beta1"
        ? clusterObjects(documents, namespace, context.warn)
        : items.filter((item) => !isSpec(item.object));
    return kept.map((manifest) => (useHelmInstall ? { ...object, manifest } : { manifest }));
  });
  const planned = { id, releaseName, namespace, weight, upgradeFlags, path, metadata: chart.metadata, values, notes };
  return {
    version,
    namespace,
    objects: atHome ? objects : placedIn(namespace, objects),
    specs,
    planned: useHelmInstall ? planned : undefined,
  };
}

function withoutSchemas(chart: Chart): Chart {
  return { ...chart, schema: undefined, subcharts: chart.subcharts.map(withoutSchemas) };
}

/**
 * KOTS templates what a v1beta1 chart prints. A template that came in through the values may be the operator's text,
 * which is never run, and in the output it cannot be told from the chart's own.
 */
function mayTemplate(objects: readonly BaseObject[], { resource }: HelmChart, chart: Chart, values: YamlMap): boolean {
  if (!objects.some(({ manifest }) => hasTemplate(manifest.text))) return false;
  if (!hasTemplate(values)) return true;
  if (!hasOwnTemplate(chart)) return false;
  const text = 'holds "repl{{" or "{{repl" after templating, which would be run along with those in the chart';
  throw new InputError(fieldProblem(resource, ["values"], text, "Take that text out of the config value"));
}

function hasOwnTemplate({ values, templates, files, subcharts }: Chart): boolean {
  const sources = [...templates.values(), ...files.values()];
  return (
    hasTemplate(values) ||
    sources.some((bytes) => hasTemplate(Buffer.from(bytes).toString())) ||
    subcharts.some(hasOwnTemplate)
  );
}

function templateAgain(manifest: Manifest, scope: KotsScope, context: RenderContext): Manifest[] {
  if (!hasTemplate(manifest.text)) return [manifest];
  const source = { file: manifest.origin.file, text: manifest.text };
  return renderDocuments([source], ({ file, text }) => scope.render(text, { file }), context.warn);
}

/** Kustomize needs names, so an object with only a `generateName` gets one that is the same in every version. */
function namer(chartId: string): (manifest: Manifest) => Manifest {
  const counts = new Map<string, number>();
  return (manifest) => {
    const prefix = stringAt(manifest.metadata, "generateName");
    if (manifest.id.name || !prefix) return manifest;
    const count = (counts.get(prefix) ?? 0) + 1;
    counts.set(prefix, count);
    // The API server also cuts the prefix, to keep the name within 63 characters.
    const name = prefix.slice(0, 58) + sha256(`${chartId}/${prefix}/${count}`).slice(0, 5);
    return new Manifest({ ...manifest.object, metadata: { ...manifest.metadata, name } }, manifest.origin);
  };
}
