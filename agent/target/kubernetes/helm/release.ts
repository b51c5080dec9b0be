/** One revision of a release, as Helm 3 and 4 store it. */
import { gunzipSync, gzipSync } from "node:zlib";
import { InputError, messageOf } from "../../../../core/errors.ts";
import { parseJson, stringifyJson } from "../../../../core/json.ts";
import type { YamlMap } from "../../../../core/yaml/index.ts";

export type Operation = "install" | "upgrade" | "rollback";
export type Status = `pending-${Operation}` | "deployed" | "superseded" | "failed" | "uninstalling" | "uninstalled";

export interface StoredHook {
  name: string;
  kind: string;
  path: string;
  manifest: string;
  events: string[];
  last_run: { started_at?: string; completed_at?: string; phase: "" | "Running" | "Succeeded" | "Failed" };
  weight?: number;
  delete_policies?: string[];
}

export interface StoredFile {
  name: string;
  /** In base64. */
  data: string;
}

export interface StoredChart {
  metadata: YamlMap;
  templates?: StoredFile[] | undefined;
  values?: YamlMap | undefined;
  schema?: string | undefined;
  files?: StoredFile[] | undefined;
}

/** What a revision deploys. Helm leaves out whatever is empty. */
export interface Contents {
  chart: StoredChart;
  config?: YamlMap | undefined;
  manifest?: string | undefined;
  hooks?: StoredHook[] | undefined;
}

export interface Release extends Contents {
  name: string;
  namespace: string;
  version: number;
  info: { first_deployed: string; last_deployed: string; description: string; status: Status; notes?: string };
  apply_method?: "ssa" | "csa";
}

/** All that a Secret may hold, less room for the description and the hooks' times to grow. */
const LARGEST = 1024 * 1024;
const HEADROOM = 8 * 1024;

/**
 * The value of the Secret's `release` key. Where it would not fit, the chart's sources are left out, the least useful
 * first: Helm needs none of them to show, roll back, upgrade or uninstall a release.
 * @throws {InputError} If the objects alone are too large.
 */
export function encodeRelease(release: Release): string {
  const { metadata, values } = release.chart;
  const room = release.info.status.startsWith("pending") ? LARGEST - HEADROOM : LARGEST;
  let size = 0;
  for (const chart of [release.chart, { ...release.chart, files: undefined }, { metadata, values }, { metadata }]) {
    const packed = gzipSync(stringifyJson({ ...release, chart })).toString("base64");
    size = packed.length;
    if (size <= room) return btoa(packed);
  }
  throw new InputError({
    problem: `Helm release "${release.name}" takes ${Math.ceil(size / 1024)} KiB packed, and a Secret holds 1024 KiB`,
    remedy: "Turn off parts of the chart, or split it into several",
  });
}

/** @throws {InputError} Naming `secret`, if the data is no release. */
export function decodeRelease(data: string, secret: string): Release {
  try {
    const bytes = Buffer.from(atob(data), "base64");
    const json = bytes[0] === 0x1f && bytes[1] === 0x8b ? gunzipSync(bytes, { maxOutputLength: 2 ** 28 }) : bytes;
    const release = parseJson(json.toString()) as Release | undefined;
    if (!release?.info || !release.chart) throw new Error("it is not JSON with a chart and info");
    return release;
  } catch (error) {
    throw new InputError({
      problem: `${secret} is not a readable Helm release: ${messageOf(error)}`,
      remedy: "Restore that Secret, or delete it to forget the revision",
    });
  }
}

/** Whether two revisions deploy the same chart, values, objects and hooks. */
export function sameContents(a: Contents, b: Contents): boolean {
  const essence = ({ chart: { metadata }, config, hooks }: Contents): unknown =>
    parseJson(
      stringifyJson([metadata?.name, metadata?.version, metadata?.appVersion, config ?? {}, manifestsOf(hooks)]),
    );
  return (a.manifest ?? "") === (b.manifest ?? "") && Bun.deepEquals(essence(a), essence(b));
}

function manifestsOf(hooks: StoredHook[] | undefined): string[] {
  return (hooks ?? []).map(({ manifest }) => manifest);
}
