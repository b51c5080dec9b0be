import { describeProblem, InputError, messageOf, type Problem } from "../../core/errors.ts";
import { specsInText } from "../../core/kots/embedded-specs.ts";
import { compileRedactors, parseRedactors, type Redactor } from "../../core/redact/spec.ts";
import { peekText } from "../../core/text.ts";
import { mergeSpecs, type Spec, specsOfVersion } from "../../core/troubleshoot/spec.ts";
import { readInputs } from "../../core/version.ts";
import { splitDocuments, stringAt, valueAt, type YamlMap } from "../../core/yaml/index.ts";
import type { Cluster } from "../kubernetes/cluster.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { openVersion } from "../lifecycle/target-version.ts";
import { DamagedLogError } from "../store/app-store.ts";
import type { App } from "../store/store.ts";
import { openAppCluster } from "../target/open-kubernetes.ts";
import { hasTarget, targetKindOf } from "../target/table.ts";
import type { TargetVersion } from "../target/target.ts";
import { isAirgapped } from "../upstream/table.ts";
import type { BundleProblem } from "./bundle-store.ts";
import { clusterSpecs, followUris } from "./collectors/specs.ts";

export interface RedactorFile {
  file: string;
  text: string;
}

/** All that is settled before the first byte is collected. */
export interface BundlePlan {
  /** Known even if the app's history cannot be read. */
  appName: string | undefined;
  app: App | undefined;
  /** The one that runs, or else the newest that opens. */
  version: TargetVersion | undefined;
  cluster: Cluster | undefined;
  namespace: string;
  namespaces: string[];
  spec: Spec;
  redactors: Redactor[];
  problems: BundleProblem[];
}

/**
 * Whatever is broken becomes a listed problem, except a redactor.
 * @throws {InputError} If a redactor does not compile, or it is not clear which app is meant.
 */
export async function planBundle(
  agent: Agent,
  name: string | undefined,
  files: readonly RedactorFile[],
): Promise<BundlePlan> {
  const own = files.flatMap(({ text, file }) => parseRedactors(text, file));
  const problems: BundleProblem[] = [];
  const warn = (problem: Problem): void => void problems.push({ source: "specs", error: describeProblem(problem) });
  const { app, appName } = await chooseApp(agent, name, problems);
  const [version, newest] = app ? await openVersions(app, problems) : [];
  const cluster = await reachCluster(agent, app ?? { name: appName ?? "" }, problems);
  const namespace = version?.site.namespace || "default";
  const namespaces = [
    ...new Set([namespace, ...(version?.objects ?? []).flatMap(({ manifest }) => manifest.id.namespace || [])]),
  ];

  const released = version ? specsOfVersion(version, warn) : [];
  const found = [...released, ...(cluster ? await clusterSpecs(cluster, namespaces, warn) : [])];
  const isOffline = app && (isAirgapped(app.settings) || (version && readInputs(version.tree).release.airgap));
  const documents = isOffline ? found : await followUris(found, agent.network, warn);
  // A newer release's redactors count too: its config is already in the history.
  const newer = newest ? specsOfVersion(newest, warn) : [];
  const unrendered = app && !app.latest.rendered ? await plainRedactors(app) : [];
  const redactors = mergeSpecs([...found, ...documents, ...newer, ...unrendered], "support-bundle").redactors.flatMap(
    compile,
  );
  const spec = mergeSpecs(documents, "support-bundle");
  return { appName, app, version, cluster, namespace, namespaces, spec, redactors: [...redactors, ...own], problems };
}

function compile(document: YamlMap): Redactor[] {
  const [file, text] = ["file", "text"].map((key) => stringAt(document, "source", key));
  const line = Number(valueAt(document, "source", "line")) || undefined;
  const name = stringAt(document, "metadata", "name") ?? "unnamed";
  return compileRedactors(document, { file: file ?? `Redactor "${name}"`, text, line });
}

/** The newest release's redactors that need no template, for when it does not render. */
async function plainRedactors({ store, latest }: App): Promise<YamlMap[]> {
  const files = await store
    .readVersion(latest)
    .then((tree) => readInputs(tree).release.files)
    .catch(() => []);
  return [...files].flatMap(([path, bytes]) => {
    const text = /\.ya?ml$/i.test(path) ? peekText(bytes) : "";
    return splitDocuments(text).flatMap(({ text: part, line }) => {
      if (!part.includes("Redactor") || /repl\{\{|\{\{repl/.test(part)) return [];
      try {
        return specsInText(part, { file: path, line }).filter(({ kind }) => kind === "Redactor");
      } catch {
        return [];
      }
    });
  });
}

async function chooseApp(
  { store }: Agent,
  name: string | undefined,
  problems: BundleProblem[],
): Promise<Pick<BundlePlan, "app" | "appName">> {
  try {
    const app = name === undefined && (await store.apps()).length === 0 ? undefined : await store.app(name);
    return { app, appName: app?.name };
  } catch (error) {
    if (!(error instanceof DamagedLogError)) throw error;
    const names = await store.appNames();
    if (name === undefined ? names.length > 1 : !names.includes(name)) {
      throw new InputError({ problem: "It is not clear which app is meant", remedy: `Name one: ${names.join(", ")}` });
    }
    problems.push({ source: "history", error: error.message }, { source: "specs", error: NO_SPECS });
    return { app: undefined, appName: name ?? names[0] };
  }
}

const NO_SPECS =
  "No rendered version could be read, so the release's collectors and analyzers did not run, and some of its redactors may not have";

/** The version to describe, and then the newest that opens if that is another. */
async function openVersions(app: App, problems: BundleProblem[]): Promise<TargetVersion[]> {
  const { versions, deployed, attempted } = app.history;
  const rendered = versions.filter((record) => record.rendered).reverse();
  const opened = new Map<number, TargetVersion | undefined>();
  for (const candidates of [rendered.filter(({ sequence }) => sequence === (attempted ?? deployed)), rendered]) {
    for (const record of candidates) {
      if (!opened.has(record.sequence)) {
        const version = await openVersion(app, record).catch((error) => {
          problems.push({ source: `sequence ${record.sequence}`, error: messageOf(error) });
          return undefined;
        });
        opened.set(record.sequence, version);
      }
      if (opened.get(record.sequence)) break;
    }
  }
  const found = [...opened.values()].filter((version) => version !== undefined);
  if (found.length === 0) problems.push({ source: "specs", error: NO_SPECS });
  return found;
}

/** Never kubectl's default: an unrelated cluster's state must not be sent to a vendor. */
async function reachCluster(
  agent: Agent,
  app: Parameters<typeof hasTarget>[1],
  problems: BundleProblem[],
): Promise<Cluster | undefined> {
  if (!agent.target || targetKindOf(app) !== "kubernetes" || !hasTarget(agent, app)) return undefined;
  try {
    agent.report.progress("Reaching the cluster");
    const cluster = await openAppCluster(agent, agent.target, app.name);
    await cluster.version();
    return cluster;
  } catch (error) {
    problems.push({ source: "cluster", error: messageOf(error) });
    return undefined;
  }
}
