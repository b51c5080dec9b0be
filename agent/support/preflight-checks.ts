import { InputError } from "../../core/errors.ts";
import { SecretMasker } from "../../core/redact/mask.ts";
import { ANALYZER_TYPES, analyze, checkResultOf, filesNeededBy } from "../../core/troubleshoot/analyze.ts";
import { readEntry, readFlag, type Spec } from "../../core/troubleshoot/spec.ts";
import type { CheckResult, Findings } from "../../core/troubleshoot/verdict.ts";
import type { YamlValue } from "../../core/yaml/index.ts";
import type { Cluster } from "../kubernetes/cluster.ts";
import type { Agent } from "../lifecycle/agent.ts";
import { secretsOf } from "../lifecycle/diff.ts";
import type { App } from "../store/store.ts";
import { openAppCluster } from "../target/open-kubernetes.ts";
import { hasTarget, targetKindOf } from "../target/table.ts";
import type { TargetVersion } from "../target/target.ts";
import type { CollectedFile } from "./collectors/collector.ts";
import { collect } from "./collectors/index.ts";

/** For all the files that the analyzers read, which are held in memory. */
const MOST_MEGABYTES = 256;

export interface CheckOptions {
  /** The other checks are listed as not run. */
  strictOnly?: boolean | undefined;
  signal?: AbortSignal | undefined;
}

/** Collects what a version's analyzers read, and runs them. Nothing is written, and its secrets are masked. */
export async function runChecks(
  agent: Agent,
  app: App,
  version: TargetVersion,
  spec: Spec,
  { strictOnly = false, signal }: CheckOptions,
): Promise<Findings> {
  const isChosen = (entry: YamlValue): boolean => !strictOnly || readFlag(readEntry(entry).fields.strict) !== false;
  const analyzers = spec.analyzers.filter(isChosen);
  const skipped = analyze(
    spec.analyzers.filter((entry) => !isChosen(entry)),
    new Map(),
    {},
  ).map(({ title }): CheckResult => ({ title, message: "Skipped on request", isNotRun: true }));
  const { results, errors } =
    analyzers.length > 0
      ? await examine(agent, app, version, { ...spec, analyzers }, signal)
      : { results: [], errors: [] };
  const masker = new SecretMasker();
  for (const secret of await secretsOf(agent, version.tree)) masker.add(secret);
  return {
    results: [...results, ...skipped].map((result) => ({
      ...result,
      title: masker.mask(result.title),
      message: masker.mask(result.message),
      ...(result.uri && { uri: masker.mask(result.uri) }),
    })),
    errors: errors.map(({ error, isRbac }) => ({ error: masker.mask(error), isRbac })),
  };
}

async function examine(
  agent: Agent,
  app: App,
  { site: { namespace }, plan }: TargetVersion,
  { collectors, analyzers }: Spec,
  signal: AbortSignal | undefined,
): Promise<Findings> {
  const { cluster, absence } = await findCluster(agent, app);
  const wanted = filesNeededBy(analyzers);
  const held = new HeldFiles(wanted);
  const collected = await collect(collectors, {
    cluster,
    network: agent.network,
    namespace,
    namespaces: plan.additionalNamespaces.filter((name) => name !== "*"),
    sink: (file) => held.add(file),
    wanted,
    signal,
    onProgress: (title) => agent.report.progress(`Preflight checks: collecting ${title}`),
  });
  const analyses = analyze(analyzers, held.files, { namespace, leftOut: held.leftOut });
  // An error stops automatic deploys until it is mended, and nothing that an operator does mends these.
  for (const { type } of collected.filter(({ status }) => status === "unsupported"))
    agent.report.warn({ problem: `Preflight collector "${type}" is not supported` });
  const errors = collected
    .filter(({ status }) => status === "failed" || status === "partial")
    .flatMap(({ title, errors }) => errors.map(({ error, isRbac }) => ({ error: `${title}: ${error}`, isRbac })));
  const lacksData = analyses.some(({ isNotRun, analyzer }) => isNotRun && ANALYZER_TYPES.includes(analyzer));
  if (lacksData && absence) errors.unshift({ error: absence, isRbac: false });
  return { results: analyses.map(checkResultOf), errors };
}

async function findCluster(agent: Agent, app: App): Promise<{ cluster?: Cluster; absence?: string }> {
  const { target } = agent;
  if (!target || target.open || !hasTarget(agent, app) || targetKindOf(app) !== "kubernetes")
    return { absence: `This node knows no cluster for "${app.name}"` };
  try {
    return { cluster: await openAppCluster(agent, target, app.name) };
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    return { absence: error.message };
  }
}

/** The collected files that analyzers read, as far as they fit. */
class HeldFiles {
  readonly files = new Map<string, Uint8Array>();
  readonly leftOut = new Map<string, string>();
  #room = MOST_MEGABYTES * 2 ** 20;

  constructor(private readonly wanted: (path: string) => boolean) {}

  async add({ path, content, links = [] }: CollectedFile): Promise<void> {
    const paths = [path, ...links].filter((each) => this.wanted(each));
    if (paths.length === 0) return;
    const chunks: Uint8Array[] = [];
    let size = 0;
    for await (const chunk of content instanceof Uint8Array ? [content] : content) {
      size += chunk.length;
      if (size > this.#room) {
        for (const each of paths) this.leftOut.set(each, `The checks read more than ${MOST_MEGABYTES} MB`);
        return;
      }
      chunks.push(chunk);
    }
    this.#room -= size;
    const bytes = Buffer.concat(chunks);
    for (const each of paths) this.files.set(each, bytes);
  }
}
