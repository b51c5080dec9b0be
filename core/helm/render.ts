import { InputError } from "../errors.ts";
import type { BaseObject, RenderContext } from "../format.ts";
import { textOf } from "../template/bytes.ts";
import type { Environment } from "../template/index.ts";
import type { YamlMap } from "../yaml/index.ts";
import { checkKubeVersion } from "./capabilities.ts";
import type { Chart } from "./chart.ts";
import { resolveChart } from "./dependencies.ts";
import { helmTemplates, withoutNoValue } from "./functions.ts";
import { templateValues } from "./numbers.ts";
import { crdsOf, objectsOf } from "./objects.ts";
import { checkSchemas } from "./schema.ts";
import { type ChartScope, chartScopes } from "./scope.ts";
import { registerSecretDefaults, secretsIn } from "./secrets.ts";

export interface ChartRelease {
  /** Marks the objects, and keeps apart the remembered random values of one chart used twice. */
  id: string;
  releaseName: string;
  namespace: string;
  /** Laid over the chart's own. */
  values: YamlMap;
}

export interface RenderedChart {
  objects: BaseObject[];
  /** The top chart's NOTES.txt, rendered. */
  notes: string;
}

interface TemplateFile {
  /** Helm's `# Source:` path. */
  name: string;
  bytes: Uint8Array;
  scope: ChartScope;
  depth: number;
  /** It only holds defines, and is not rendered. */
  partial: boolean;
}

/**
 * Renders a chart as `helm template --include-crds` does: CRDs, then manifests in install order, then hooks.
 * @throws {InputError}
 */
export function renderChart(context: RenderContext, chart: Chart, release: ChartRelease): RenderedChart {
  for (const text of secretsIn(release.values)) context.secret(text);
  try {
    return renderRelease(context, chart, release);
  } catch (error) {
    // A chart has thousands of defaults, so they are searched only when there is an error to mask.
    registerSecretDefaults(chart, context.secret);
    throw error;
  }
}

function renderRelease(context: RenderContext, chart: Chart, release: ChartRelease): RenderedChart {
  if (isLibrary(chart)) {
    throw new InputError({
      file: `${chart.name}/Chart.yaml`,
      problem: `"${chart.name}" is a library chart, which cannot be installed`,
      remedy: "Use a chart that depends on it",
    });
  }
  const resolved = resolveChart(chart, release.values, context.warn);
  checkSchemas(resolved.chart, resolved.values);
  checkKubeVersion(resolved.chart, context);
  const scopes = chartScopes(context, resolved.chart, templateValues(resolved.values, context.warn), release);
  const outputs = renderTemplates(context, scopes, release.id);
  const notes = outputs.get(`${resolved.chart.name}/templates/NOTES.txt`) ?? "";
  for (const name of outputs.keys()) if (name.endsWith("NOTES.txt")) outputs.delete(name);
  const objects: BaseObject[] = [
    ...scopes.flatMap(crdsOf).map((manifest): BaseObject => ({ manifest, chart: release.id, crd: true })),
    ...objectsOf(outputs, context).map((manifest) => ({ manifest, chart: release.id })),
  ];
  return { objects, notes };
}

function renderTemplates(context: RenderContext, scopes: ChartScope[], id: string): Map<string, string> {
  const environment = environmentOf(context, id);
  const set = helmTemplates(context, environment);
  // Deepest first, then backwards by name. So a parent's define replaces its subchart's, and templates that
  // change `.Values` are seen by the same others as in Helm.
  const files = scopes.flatMap(templatesOf).sort((a, b) => b.depth - a.depth || (a.name < b.name ? 1 : -1));
  for (const { name, bytes } of files) set.add(name, textOf(bytes));
  const outputs = new Map<string, string>();
  for (const { name, scope, partial } of files) {
    if (partial) continue;
    scope.data.Template = { Name: name, BasePath: `${scope.path}/templates` };
    outputs.set(name, withoutNoValue(set.render(name, scope.data, environment)));
  }
  return outputs;
}

function templatesOf(scope: ChartScope): TemplateFile[] {
  const files = [...scope.chart.templates].map(([path, bytes]) => {
    const name = `${scope.path}/${path}`;
    return { name, bytes, scope, depth: name.split("/").length, partial: /\/_[^/]*$/.test(name) };
  });
  return isLibrary(scope.chart) ? files.filter(({ partial }) => partial) : files;
}

function isLibrary(chart: Chart): boolean {
  return chart.metadata.type === "library";
}

/** Random values are kept under the release's id and the template's path, neither of which holds a version. */
function environmentOf({ now, generated }: RenderContext, id: string): Environment {
  return {
    now,
    generated: {
      remember: (place, name, args, make) =>
        generated.remember({ ...place, file: `${id}:${place.file}` }, name, args, make),
      restart: (file) => generated.restart(`${id}:${file}`),
    },
  };
}
