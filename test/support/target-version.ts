import { Manifest } from "../../core/manifest.ts";

export const objectOf = (apiVersion: string, kind: string, name: string, body: any = {}, annotations?: object) => ({
  apiVersion,
  kind,
  ...body,
  metadata: { name, ...(annotations && { annotations }), ...body.metadata },
});

export interface ChartOf {
  name: string;
  objects?: any[];
  crds?: any[];
  weight?: number;
  flags?: string[];
}

/** A stored version as a target sees it, without the render that would make it. */
export function versionOf(
  site,
  objects: any[],
  { charts = [] as ChartOf[], additionalNamespaces = [] as string[] } = {},
): any {
  const manifest = (object) => new Manifest(object, { file: `${object.metadata.name}.yaml` });
  return {
    site,
    sequence: 0,
    version: "1.0.0",
    releaseFiles: new Map(),
    tree: new Map(),
    questions: [],
    objects: [
      ...objects.map((object) => ({ manifest: manifest(object) })),
      ...charts.flatMap(({ name, objects = [], crds = [] }) => [
        ...objects.map((object) => ({ manifest: manifest(object), chart: name })),
        ...crds.map((object) => ({ manifest: manifest(object), chart: name, crd: true })),
      ]),
    ],
    plan: {
      additionalNamespaces,
      statusInformers: [],
      charts: charts.map(({ name, weight = 0, flags = [] }) => ({
        id: name,
        releaseName: name,
        namespace: site.namespace,
        weight,
        upgradeFlags: flags,
        path: "",
        metadata: { apiVersion: "v2", name, version: "1.0.0" },
        values: {},
        notes: "",
      })),
    },
  };
}
