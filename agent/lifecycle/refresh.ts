import { questionKey } from "../../core/facts.ts";
import type { Inputs } from "../../core/inputs.ts";
import type { Rendering } from "../../core/render.ts";
import { type Deployable, readInputs } from "../../core/version.ts";
import { valueAt, type YamlMap } from "../../core/yaml/index.ts";
import type { HistoryEvent, VersionRecord } from "../store/history.ts";
import { type App, installedApp, refreshApp, versionOf } from "../store/store.ts";
import type { Target, TargetVersion } from "../target/target.ts";
import type { Agent } from "./agent.ts";

/**
 * Asks the target all of a version's questions again. If that changes the result, it stores a version to deploy in its
 * place and returns that. With the same answers, the renderer is not even loaded.
 */
export async function refreshVersion(
  agent: Agent,
  app: App,
  target: Target,
  version: TargetVersion,
): Promise<{ app: App; record: VersionRecord } | undefined> {
  if (version.questions.length === 0) return undefined;
  agent.report.progress(`Asking ${target.location}`);
  const inputs = readInputs(version.tree);
  const answers = await target.answer(version.questions);
  const own = app.history.deployed === version.sequence ? ownRevisions(version, inputs.facts, answers) : {};
  const comparable = { ...answers, ...own };
  if (Bun.deepEquals(comparable, inputs.facts)) return undefined;

  const { renderWithFacts } = await import("./facts.ts");
  const renderAs = async (sequence: number, now: Date, fresh: YamlMap): Promise<Rendering> =>
    (await renderWithFacts({ ...inputs, sequence }, now, (questions) => target.answer(questions), fresh)).rendering;
  const again = await renderAs(version.sequence, version.renderedAt ?? agent.now(), comparable);
  if (again.missing.length + again.holds.length === 0 && Bun.deepEquals(resultOf(again), resultOf(version)))
    return undefined;

  for (let current = app; ; current = await refreshApp(current)) {
    const sequence = current.latest.sequence + 1;
    const rendering = await renderAs(sequence, agent.now(), answers);
    const next = await storeInPlace(agent, current, versionOf(current, version.sequence), rendering);
    if (next) return { app: next, record: versionOf(next, sequence) };
  }
}

/** Deploying a version is what moved its Helm releases on, so that is no news about the target. */
function ownRevisions({ questions }: Deployable, recorded: YamlMap, answers: YamlMap): YamlMap {
  const keys = questions.filter(({ about }) => about === "helmRelease").map(questionKey);
  const installed = new Set(keys.filter((key) => valueAt(answers, key, "isUpgrade") === true));
  return Object.fromEntries([...installed].map((key) => [key, recorded[key] ?? null]));
}

/** All that a deploy acts on. A chart's notes are only for reading. */
function resultOf({ objects, plan }: Pick<Deployable, "objects" | "plan">): unknown {
  const { additionalNamespaces, statusInformers, charts } = plan;
  return [
    objects.map(({ manifest, chart }) => [manifest.text, chart]),
    additionalNamespaces,
    statusInformers,
    charts.map(({ releaseName, namespace, weight, upgradeFlags }) => [releaseName, namespace, weight, upgradeFlags]),
  ];
}

/**
 * Every change starts from the latest version, so if there are versions after the original, the latest and the required
 * ones are stored again after its stand-in, all in one commit. Undefined if another writer came first.
 */
async function storeInPlace(
  agent: Agent,
  app: App,
  original: VersionRecord,
  rendering: Rendering,
): Promise<App | undefined> {
  const [{ draftOf, draftOrHold, uploadDraft }, { inputsOf }] = await Promise.all([
    import("./draft.ts"),
    import("./revise.ts"),
  ]);
  const { store, history, latest } = app;
  const first = await uploadDraft(agent, store, draftOf(rendering), "cluster facts", history.generation);
  const stored: VersionRecord[] = [{ ...first, attempts: original.attempts, replaces: original.sequence }];
  const later = history.versions.filter(
    (record) =>
      record.sequence > original.sequence && (record === latest || (record.required && record.status !== "superseded")),
  );
  for (const record of later) {
    const inputs: Inputs = { ...(await inputsOf(app, record)), sequence: first.sequence + stored.length };
    const draft = await draftOrHold({ ...agent, target: undefined }, inputs);
    const copy = await uploadDraft(agent, store, draft, `copy of sequence ${record.sequence}`, history.generation);
    const { status, problem, attempts, attemptedAt, sequence } = record;
    const fate = copy.rendered && record.rendered && status !== "deployed" ? { status, problem } : {};
    stored.push({ ...copy, ...fate, attempts, attemptedAt, replaces: sequence });
  }
  const events = stored.map((version): HistoryEvent => ({ type: "stored", version }));
  const next = await store.commit(history, events);
  if (next) for (const warning of rendering.warnings) agent.report.warn(warning);
  return next && installedApp(store, next);
}
