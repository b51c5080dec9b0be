import type { Change } from "../../core/diff.ts";
import { InputError, type Problem } from "../../core/errors.ts";
import type { ConfigEdit } from "../../core/format.ts";
import { formatName, loadFormat } from "../../core/formats.ts";
import { type Inputs, withContext } from "../../core/inputs.ts";
import type { FormGroup } from "../../core/kots/config/form.ts";
import { stringifyYaml } from "../../core/yaml/index.ts";
import type { App } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { applyEdit, configRevision, readableInputs } from "./config.ts";
import { diffTrees } from "./diff.ts";
import type { Draft } from "./draft.ts";
import { latestInputs } from "./revise.ts";

/** Settings for an editor, with no secret in them. */
export interface ConfigView {
  format: string;
  values: Record<string, string>;
  /** YAML, as `config get` prints it. */
  document: string;
  /** Null for a format that has no form. */
  groups: FormGroup[] | null;
}

export interface KeyedProblem extends Problem {
  /** The setting that was refused. */
  key?: string | undefined;
}

export interface ConfigPreview extends ConfigView {
  /** Of the version that the edit would be made on. */
  sequence: number;
  /** What the new version would be, or `refused` if saving would fail. */
  status: Draft["status"] | "refused";
  problems: readonly KeyedProblem[];
  /** Null if it has no rendered result. */
  changes: Change[] | null;
}

export async function viewConfig(agent: Agent, inputs: Inputs): Promise<ConfigView> {
  const format = await loadFormat(inputs.release.files);
  return withContext(inputs, agent.now(), (context) => {
    const { values, document } = format.settings(context, { showSecrets: false });
    return {
      format: formatName(inputs.release.files),
      values,
      document: stringifyYaml(document, { portable: true }),
      groups: format.form?.(context) ?? null,
    };
  }).result;
}

/** What `setConfig` would make of an edit. It stores nothing. */
export async function previewConfig(agent: Agent, app: App, edit: ConfigEdit): Promise<ConfigPreview> {
  const { sequence } = app.latest;
  const previous = { ...(await latestInputs(agent, app)), sequence: sequence + 1 };
  let draft: Draft;
  try {
    draft = await configRevision(agent, edit).draft(previous, app);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const { inputs, refused } = await applyEach(agent, await readableInputs(app, app.latest), edit);
    const problems = error.problems.map((problem) => ({ ...problem, key: refused.get(problem.problem) }));
    return { ...(await viewConfig(agent, inputs)), sequence, status: "refused", problems, changes: null };
  }
  for (const warning of draft.warnings) agent.report.warn(warning);
  const last = app.history.versions.findLast(({ rendered }) => rendered);
  const changes = draft.rendered
    ? await diffTrees(agent, last && (await app.store.readVersion(last)), draft.files(), false)
    : null;
  const { status, problems } = draft;
  return { ...(await viewConfig(agent, draft.inputs)), sequence, status, problems, changes };
}

/**
 * Applies what it can of an edit's keys, so that a form still follows its conditions while one field is wrong.
 * `refused` gives the key that each problem belongs to.
 */
async function applyEach(
  { now }: Agent,
  start: Inputs,
  { set = [], unset = [] }: ConfigEdit,
): Promise<{ inputs: Inputs; refused: Map<string, string> }> {
  const quiet = { now, report: { warn(): void {}, progress(): void {} } };
  const refused = new Map<string, string>();
  const steps: [string, ConfigEdit][] = [
    ...unset.map((key): [string, ConfigEdit] => [key, { unset: [key] }]),
    ...set.map((pair): [string, ConfigEdit] => [pair.key, { set: [pair] }]),
  ];
  let inputs = start;
  // Twice, because a later key can change an earlier one's choices, or switch its validation on.
  for (const [key, step] of [...steps, ...steps]) {
    try {
      // A value that is already stored is not checked again.
      const fresh = step.set ? await applyEdit(quiet, inputs, { unset: [key] }).catch(() => inputs) : inputs;
      inputs = await applyEdit(quiet, fresh, step);
    } catch (error) {
      if (!(error instanceof InputError)) throw error;
      for (const { problem } of error.problems) refused.set(problem, key);
    }
  }
  return { inputs, refused };
}
