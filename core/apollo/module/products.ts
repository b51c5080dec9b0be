/** Chooses each entity's chart among those under products/. */
import type { Problem } from "../../errors.ts";
import { type Files, filesUnder } from "../../files.ts";
import type { Chart } from "../../helm/chart.ts";
import { loadChart, loadChartArchive } from "../../helm/load.ts";
import type { YamlMap } from "../../yaml/index.ts";
import { selectOverrides } from "../overrides.ts";
import { compareSlsVersions, parseSlsVersion } from "../sls-version.ts";
import type { Entity } from "./expand.ts";

export interface ChosenChart {
  /** Its folder or archive among the release's files. */
  path: string;
  version: string;
  /** The block of the entity's overrides that covers this version. */
  values: YamlMap;
}

/**
 * The newest chart that the entity's overrides allow, or why there is none.
 * @throws {InputError} If the release has no chart of the product.
 */
export function chooseChart(files: Files, entity: Entity, warn: (problem: Problem) => void): ChosenChart | Problem {
  const { productId, configOverrides, definition } = entity;
  const folder = `products/${productId.replace(":", "/")}`;
  const offered = chartsIn(files, folder, warn);
  if (offered.length === 0)
    definition.productId.refuse(
      `The release has no chart of ${productId}`,
      `Add it as ${folder}/VERSION/ or ${folder}/VERSION.tgz, with a version such as 1.0.0`,
    );
  for (const { path, version } of offered) {
    const values = configOverrides ? selectOverrides(configOverrides, version)?.block : {};
    if (values) return { path, version, values };
  }
  const [versions, blocks] = [offered.map(({ version }) => version), Object.keys(configOverrides ?? {})];
  return definition.configOverrides.problem(
    `No config override block covers a chart of ${productId}: the release has ${versions.join(", ")}, and the blocks start at ${blocks.join(", ")}`,
    `Add "${versions[0]}: {overrides: {}}" to the entity's configOverrides, or add a chart that a block covers`,
  );
}

/** Newest first. */
function chartsIn(files: Files, folder: string, warn: (problem: Problem) => void): Omit<ChosenChart, "values">[] {
  const entries = [...filesUnder(files, folder).keys()].flatMap((path) => /^[^/]+(?=\/)|^[^/]+\.tgz$/.exec(path) ?? []);
  const charts = [...new Set(entries)].sort().flatMap((entry) => {
    const chart = { path: `${folder}/${entry}`, version: entry.replace(/\.tgz$/, "") };
    if (parseSlsVersion(chart.version)) return chart;
    const remedy = "Name it by a version such as 1.2.0, 1.2.0-rc1 or 1.2.0-4-gabc123";
    warn({ file: chart.path, problem: `Skipped "${chart.version}", which is not an orderable SLS version`, remedy });
    return [];
  });
  return charts.sort((a, b) => compareSlsVersions(b.version, a.version));
}

export function openChart(files: Files, path: string): Chart {
  const archive = files.get(path);
  return archive ? loadChartArchive(archive, path) : loadChart(filesUnder(files, path), path);
}
