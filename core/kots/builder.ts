import type { Problem } from "../errors.ts";
import type { Files } from "../files.ts";
import { mapAt, stringAt, type YamlMap } from "../yaml/index.ts";
import { fixedText } from "./application.ts";
import { ChartArchives, type FoundChart } from "./chart-archives.ts";
import { withRealNulls } from "./chart-values.ts";
import { fieldProblem, releaseNameOf } from "./helm-chart.ts";
import { hasTemplate, loadRelease } from "./release.ts";

/** A chart, with the values under which it shows every image that it can use. */
export interface BuilderChart extends FoundChart {
  releaseName: string;
  /** Undefined for the app's own, or where only templating would tell it. */
  namespace: string | undefined;
  values: YamlMap;
}

/**
 * Every HelmChart of a release with its `builder` values. No config is needed: resources are read as written, and
 * those that `exclude` may drop count too.
 * @throws {InputError} If a chart that can be included has no archive.
 */
export function builderCharts(files: Files, warn: (problem: Problem) => void): BuilderChart[] {
  const { helmCharts, archives } = loadRelease(files);
  const charts = new ChartArchives(files, archives);
  return helmCharts.flatMap((resource) => {
    const spec = mapAt(resource.object, "spec");
    if (spec.exclude === true || spec.exclude === "true") return [];
    const name = stringAt(spec, "chart", "name") ?? "";
    const releaseName = releaseNameOf(resource);
    if (hasTemplate(spec.builder))
      warn(fieldProblem(resource, ["builder"], "holds a template, which is not run", "Use fixed values"));
    return {
      ...charts.find(resource, name, stringAt(spec, "chart", "chartVersion") ?? ""),
      releaseName: hasTemplate(releaseName) ? name : releaseName,
      namespace: fixedText(spec, "namespace"),
      values: withRealNulls(mapAt(spec, "builder")),
    };
  });
}
