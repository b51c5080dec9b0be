import { messageOf } from "../../core/errors.ts";
import { Redaction } from "../../core/redact/pipeline.ts";
import { secretStage } from "../../core/redact/secret-stage.ts";
import { analysisJson } from "../../core/troubleshoot/analysis-file.ts";
import { analyze, filesNeededBy } from "../../core/troubleshoot/analyze.ts";
import type { UploadTarget } from "../../core/troubleshoot/spec.ts";
import { gradeOf } from "../../core/troubleshoot/verdict.ts";
import { version as agentVersion } from "../../package.json";
import type { Agent } from "../lifecycle/agent.ts";
import { addAgentState } from "./agent-state.ts";
import { BundleArchive } from "./bundle-archive.ts";
import { type BundlePlan, planBundle, type RedactorFile } from "./bundle-plan.ts";
import { type BundleRecord, BundleStore, newBundleId } from "./bundle-store.ts";
import { BundleWriter } from "./bundle-writer.ts";
import { collect } from "./collectors/index.ts";
import { knownSecrets } from "./known-secrets.ts";
import { addTargetState } from "./target-state.ts";

const KEEP = 10;
const PROBLEMS_FILE = "execution-data/errors.json";
const VERSION_FILE = `apiVersion: troubleshoot.sh/v1beta2
kind: SupportBundle
spec:
  versionNumber: longshore-${agentVersion}
`;

export interface BundleOptions {
  /** Default: the only app, or none if none is installed. */
  app?: string | undefined;
  /** The operator's own, which run after the release's. */
  redactors?: readonly RedactorFile[] | undefined;
}

export interface CollectedBundle {
  bundle: BundleRecord;
  /** Where the specs ask for it to be sent. Nothing has been. */
  uploads: UploadTarget[];
  hasCluster: boolean;
}

/**
 * Collects, redacts, analyzes and stores a support bundle. What fails is listed in it, and stops nothing.
 * @throws {InputError} If a redactor does not compile, before anything is collected, or if the store fails.
 */
export async function collectSupportBundle(agent: Agent, options: BundleOptions = {}): Promise<CollectedBundle> {
  const plan = await planBundle(agent, options.app, options.redactors ?? []);
  const bundles = new BundleStore(agent.store);
  const now = agent.now();
  const id = newBundleId(now);
  let bundle: BundleRecord;
  try {
    bundle = await assemble(agent, plan, bundles, id, now);
  } catch (error) {
    await bundles.delete(id).catch(() => undefined);
    throw error;
  }
  await bundles.expire(plan.appName, KEEP, now).catch((error) => {
    agent.report.warn({ problem: "Older support bundles could not be deleted", detail: messageOf(error) });
  });
  return { bundle, uploads: plan.spec.uploads, hasCluster: plan.cluster !== undefined };
}

async function assemble(
  agent: Agent,
  plan: BundlePlan,
  bundles: BundleStore,
  id: string,
  now: Date,
): Promise<BundleRecord> {
  agent.report.progress("Gathering the secrets to mask");
  const known = await knownSecrets(agent);
  const rules = { redactors: plan.redactors, secrets: secretStage(known.secrets) };
  const redaction = new Redaction(rules);
  const name = `support-bundle-${now.toISOString().slice(0, 19).replaceAll(":", "_")}`;
  const archive = new BundleArchive(name, now, (bytes) => bundles.putPart(id, bytes));
  const writer = new BundleWriter(archive, redaction, filesNeededBy(plan.spec.analyzers));
  writer.problems.push(...plan.problems, ...known.problems.map((error) => ({ source: "known secrets", error })));

  // It holds nothing of the site's, and tools know a bundle by it.
  await archive.add("version.yaml", [Buffer.from(VERSION_FILE)]);
  agent.report.progress("Collecting the agent's state");
  await addAgentState(agent, plan, writer);
  await addTargetState(agent, plan, writer);
  await runCollectors(agent, plan, writer);
  const checks = await runAnalyzers(plan, writer);
  await writer.json(PROBLEMS_FILE, writer.problems);

  // The record's copy of the problems is no file of the bundle, so it stays out of the report.
  const unreported = new Redaction(rules);
  const mask = (text: string): string => unreported.text(PROBLEMS_FILE, text);
  const record: BundleRecord = {
    id,
    name,
    app: plan.appName,
    sequence: plan.version?.sequence,
    createdAt: now.toISOString(),
    ...(await archive.finish()),
    fileCount: archive.index.size,
    problems: writer.problems.map(({ source, error }) => ({ source: mask(source), error: mask(error) })),
    checks,
    redactions: redaction.summary(),
  };
  await bundles.commit(record, [...archive.index.values()], redaction.runs());
  return record;
}

async function runCollectors(agent: Agent, plan: BundlePlan, writer: BundleWriter): Promise<void> {
  const results = await collect(plan.spec.collectors, {
    cluster: plan.cluster,
    network: agent.network,
    namespace: plan.namespace,
    namespaces: plan.namespaces,
    sink: (file) => writer.add(file),
    onProgress: (collector) => agent.report.progress(`Collecting ${collector}`),
  });
  for (const { title, status, errors } of results) {
    if (status === "skipped") writer.problems.push({ source: `collector ${title}`, error: "It needs a cluster" });
    writer.problems.push(...errors.map(({ error }) => ({ source: `collector ${title}`, error })));
  }
  await writer.json("execution-data/collectors.json", results);
  const lines = results.map(
    ({ title, status, milliseconds }) => `${title}: ${status}, ${Math.round(milliseconds)} ms\n`,
  );
  await writer.text("execution-data/summary.txt", lines.join(""));
}

async function runAnalyzers({ spec, namespace }: BundlePlan, writer: BundleWriter): Promise<BundleRecord["checks"]> {
  const analyses = analyze(spec.analyzers, writer.kept, { namespace, leftOut: writer.notKept });
  const checks = { pass: 0, warn: 0, fail: 0, notRun: 0 };
  for (const analysis of analyses) {
    const grade = gradeOf(analysis);
    checks[grade]++;
    if (grade === "notRun") writer.problems.push({ source: `analyzer ${analysis.title}`, error: analysis.message });
  }
  await writer.text("analysis.json", analysisJson(analyses));
  return checks;
}
