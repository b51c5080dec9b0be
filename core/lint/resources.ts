/** Rules about what a KOTS release's documents say. */

import { parseInformer } from "../health/informer.ts";
import { planOf } from "../kots/application.ts";
import type { ChartArchives } from "../kots/chart-archives.ts";
import { releaseNameOf } from "../kots/helm-chart.ts";
import { type Role, roleOf } from "../kots/kinds.ts";
import { clusterObjects, conditionAt } from "../kots/objects.ts";
import type { SourceFile } from "../kots/release.ts";
import { describeId, type Manifest } from "../manifest.ts";
import { listAt, splitDocuments, stringAt, valueAt } from "../yaml/index.ts";
import { attempt, type Finding, finding } from "./findings.ts";
import type { Output } from "./output.ts";
import { ACTION_OPENING } from "./templates.ts";

export interface Resource {
  manifest: Manifest;
  output: Output;
}

/** Every cluster has these. */
const BUILT_IN_NAMESPACES = ["default", "kube-system", "kube-public", "kube-node-lease"];

export function withRole(resources: readonly Resource[], role: Role): Resource[] {
  return resources.filter(({ manifest: { id } }) => roleOf(id.apiVersion, id.kind) === role);
}

export function checkInformers({ manifest, output }: Resource): Finding[] {
  const findings: Finding[] = [];
  const path = ["spec", "statusInformers"];
  const entries = valueAt(manifest.object, ...path) ?? [];
  if (!Array.isArray(entries)) {
    const problem = { problem: '"statusInformers" must be a list', remedy: 'Start each entry with "- "' };
    return [finding("invalid-status-informer", { ...output.locate(manifest, path), ...problem })];
  }
  for (const [index, entry] of listAt(manifest.object, ...path).entries()) {
    const text = typeof entry === "string" ? entry : Bun.inspect(entry).replace(/\s+/g, " ");
    if (entry === null || text.trim() === "") continue;
    const place = (): { file: string; line: number } => output.locate(manifest, [...path, index]);
    attempt(
      findings,
      "invalid-status-informer",
      () => parseInformer(text),
      (problem) => ({ ...problem, ...place() }),
    );
  }
  return findings;
}

/** Checks each object, and that the namespaces that objects and charts name will exist. */
export function checkObjects(resources: readonly Resource[], appNamespace: string, listIsKnown: boolean): Finding[] {
  const findings: Finding[] = [];
  const objects = withRole(resources, "object").flatMap(({ manifest, output }) => {
    const read = (): Manifest[] => clusterObjects([manifest], appNamespace, () => {});
    const opened = attempt(findings, "invalid-object", read, (problem) => output.place(problem)) ?? [];
    return opened.map(({ id }) => ({ id, manifest, output }));
  });
  const [application] = withRole(resources, "application");
  const listed = new Set([appNamespace, ...planOf(application?.manifest.object, []).additionalNamespaces]);
  if (!listIsKnown || listed.has("*")) return findings;

  const created = objects.filter(({ id }) => id.kind === "Namespace").map(({ id }) => id.name);
  const unlisted = (what: string, namespace: string): { problem: string; remedy: string } => ({
    problem: `${what} goes to namespace "${namespace}", which is not in additionalNamespaces`,
    remedy: `Add "${namespace}" to spec.additionalNamespaces of the Application`,
  });
  for (const { manifest, output } of withRole(resources, "helmChart")) {
    const namespace = stringAt(manifest.object, "spec", "namespace");
    if (!namespace || listed.has(namespace)) continue;
    const place = output.locate(manifest, ["spec", "namespace"]);
    findings.push(finding("namespace-not-listed", { ...place, ...unlisted(describeId(manifest.id), namespace) }));
  }
  for (const { id, manifest, output } of objects) {
    const { kind, name, namespace } = id;
    if (!namespace || listed.has(namespace) || [...created, ...BUILT_IN_NAMESPACES].includes(namespace)) continue;
    const place = output.locate(manifest, ["metadata", "namespace"]);
    findings.push(finding("namespace-not-listed", { ...place, ...unlisted(`${kind} "${name}"`, namespace) }));
  }
  return findings;
}

/** The HelmCharts that a render reads: a v1beta1 one gives way to a v1beta2 one of the same release name. */
export function helmChartsIn(resources: readonly Resource[]): Resource[] {
  const all = withRole(resources, "helmChart");
  const isNew = ({ manifest }: Resource): boolean => manifest.id.apiVersion === "kots.io/v1beta2";
  const migrated = new Set(all.filter(isNew).map(({ manifest }) => releaseNameOf(manifest)));
  return all.filter((resource) => isNew(resource) || !migrated.has(releaseNameOf(resource.manifest)));
}

/** A chart that only these settings exclude still needs its archive. */
export function checkArchive(resource: Resource, archives: ChartArchives): Finding[] {
  const { manifest, output } = resource;
  const [name, version] = ["name", "chartVersion"].map((key) => stringAt(manifest.object, "spec", "chart", key));
  // A HelmChart that names no chart is refused by the render.
  if (!name || !version || isAlwaysExcluded(resource)) return [];
  const findings: Finding[] = [];
  attempt(findings, "chart-archive-missing", () => archives.find(manifest, name, version));
  return findings.map((found) => ({ ...found, ...output.locate(manifest, ["spec", "chart"]) }));
}

function isAlwaysExcluded({ manifest, output }: Resource): boolean {
  if (!attempt([], "invalid-object", () => conditionAt(manifest, "spec", "exclude"))) return false;
  const { line } = output.locate(manifest, ["spec", "exclude"]);
  return /exclude:\s*["']?\w+["']?\s*(#.*)?$/.test(output.source.text.split(/\r?\n/)[line - 1] ?? "");
}

/** Read by indentation, since a file with actions in it need not be YAML until they have run. */
export function checkBuilders({ file, text }: SourceFile): Finding[] {
  if (!text.includes("builder")) return [];
  const remedy = "Write fixed values: air gap bundles are built without a customer's settings";
  return splitDocuments(text)
    .filter((part) => /^kind:\s*["']?HelmChart\b/m.test(part.text) && /^apiVersion:\s*["']?kots\.io\//m.test(part.text))
    .flatMap((part) => {
      const keys: { indent: number; key: string }[] = [];
      return part.text.split("\n").flatMap((content, index) => {
        const indent = content.search(/\S/);
        if (indent < 0 || content[indent] === "#") return [];
        const key = /^\s*["']?([\w.-]+)["']?:(\s|$)/.exec(content)?.[1];
        if (key !== undefined) {
          while ((keys.at(-1)?.indent ?? -1) >= indent) keys.pop();
          keys.push({ indent, key });
        }
        const [top, field] = keys;
        const inside = top?.key === "spec" && field?.key === "builder" && (key !== undefined || indent > field.indent);
        if (!inside || !ACTION_OPENING.test(content)) return [];
        return finding("template-in-builder", {
          file,
          line: part.line + index,
          problem: '"builder" holds a template',
          remedy,
        });
      });
    });
}
