import type { Files } from "../files.ts";
import type { YamlMap } from "../yaml/index.ts";

/** An entry under `dependencies`, in Chart.yaml or requirements.yaml. */
export interface Dependency {
  name: string;
  version: string;
  repository: string;
  condition: string;
  tags: string[];
  alias: string;
  importValues: (string | { child: string; parent: string })[];
}

/** A chart as loaded. It is never changed, so one can serve several releases. */
export interface Chart {
  /** The alias, once dependencies are resolved. */
  name: string;
  version: string;
  /** Where it was loaded from, for errors. */
  label?: string | undefined;
  /** Chart.yaml, with the fields that Helm reads as text made text. */
  metadata: YamlMap;
  dependencies: Dependency[];
  /** values.yaml. */
  values: YamlMap;
  /** values.schema.json. */
  schema: Uint8Array | undefined;
  /** By path from the chart's top, such as `templates/web.yaml`. */
  templates: Files;
  /** What `.Files` sees, `crds/` included. */
  files: Files;
  subcharts: Chart[];
}
