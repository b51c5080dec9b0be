import { Manifest } from "../../core/manifest.ts";
import { mapAt, type YamlMap } from "../../core/yaml/index.ts";
import type { TargetVersion } from "../target/target.ts";

/** What a watch needs of a version, as a few kilobytes of JSON: its objects' headers, and no file, value or login. */
export interface Outline extends Pick<TargetVersion, "plan" | "site" | "sequence" | "version"> {
  objects: { header: YamlMap; chart?: string | undefined }[];
}

/** The annotations that tell a target what to do with an object. Others can be large, or secret. */
const DIRECTIVE = /^(helm\.sh|kots\.io)\//;

export function outlineOf({ plan, site, sequence, version, objects }: TargetVersion): Outline {
  const charts = plan.charts.map((chart) => ({ ...chart, upgradeFlags: [], metadata: {}, values: {}, notes: "" }));
  return {
    plan: { ...plan, troubleshoot: [], charts },
    site: { name: site.name, namespace: site.namespace, hostRoot: site.hostRoot },
    sequence,
    version,
    objects: objects.map(({ manifest, chart }) => {
      const { apiVersion, kind, name, namespace } = manifest.id;
      const all = Object.entries(mapAt(manifest.metadata, "annotations"));
      const annotations = Object.fromEntries(all.filter(([key]) => DIRECTIVE.test(key)));
      return { header: { apiVersion, kind, metadata: { name, namespace, annotations } }, chart };
    }),
  };
}

/** A version that is good only for `Target.watch`. */
export function versionOfOutline({ objects, ...rest }: Outline): TargetVersion {
  const origin = { file: `sequence ${rest.sequence}` };
  return {
    ...rest,
    objects: objects.map(({ header, chart }) => ({ manifest: new Manifest(header, origin), chart })),
    files: new Map(),
    questions: [],
    renderedAt: undefined,
    releaseFiles: new Map(),
    tree: new Map(),
  };
}
