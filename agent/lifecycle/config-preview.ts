/** Shows settings to an editor, and tries its edits without storing anything. */
import type { Change } from "../../core/diff.ts";
import { InputError, type Problem } from "../../core/errors.ts";
import type { ConfigEdit } from "../../core/format.ts";
import { formatName, loadFormat } from "../../core/formats.ts";
import { type Inputs, withContext } from "../../core/inputs.ts";
import type { FormGroup } from "../../core/kots/config/form.ts";
import { type PlacedProblem, placeProblems, type ShownDocument, showDocuments } from "../../core/settings-documents.ts";
import { stringifyYaml } from "../../core/yaml/index.ts";
import type { App } from "../store/store.ts";
import type { Agent } from "./agent.ts";
import { configRevision, readableInputs, tryEdit } from "./config.ts";
import { diffTrees } from "./diff.ts";
import type { Draft } from "./draft.ts";
import { differs, latestInputs } from "./revise.ts";

/** Settings for an editor, with no secret in them. */
export interface ConfigView {
  format: string;
  values: Record<string, string>;
  /** YAML, as `config get` prints it. */
  document: string;
  /** Null for a format that has no form. */
  groups: FormGroup[] | null;
  documents: ShownDocument[];
}

export interface ConfigCheck {
  /** Of the version that the edit would be made on. */
  sequence: number;
  groups: FormGroup[] | null;
  problems: readonly PlacedProblem[];
}

export interface ConfigPreview extends ConfigCheck {
  /** What the new version would be, or `refused` if saving would fail. */
  status: Draft["status"] | "refused";
  /** Whether saving would make a version. */
  changed: boolean;
  /** Null if it has no rendered result. */
  changes: Change[] | null;
}

type Trial = Omit<ConfigCheck, "sequence">;

export async function viewConfig(agent: Agent, inputs: Inputs): Promise<ConfigView> {
  const format = await loadFormat(inputs.release.files);
  return withContext(inputs, agent.now(), (context) => {
    const { values, document } = format.settings(context, { showSecrets: false });
    return {
      format: formatName(inputs.release.files),
      values,
      document: stringifyYaml(document, { portable: true }),
      groups: format.form?.(context) ?? null,
      documents: showDocuments(format, context),
    };
  }).result;
}

/**
 * The form as an edit would leave it, and what the edit would be refused for. It renders no manifest and asks no
 * target, so it can follow typing. A value that fails its validation is applied too, so that conditions follow it.
 */
export async function checkConfig(agent: Agent, app: App, edit: ConfigEdit): Promise<ConfigCheck> {
  const { sequence } = app.latest;
  const inputs = { ...(await readableInputs(app, app.latest)), sequence: sequence + 1 };
  const { groups, problems } = await tryMost(agent, inputs, edit);
  return { sequence, groups, problems: placeProblems(problems, edit) };
}

/** What `setConfig` would make of an edit. */
export async function previewConfig(agent: Agent, app: App, edit: ConfigEdit): Promise<ConfigPreview> {
  const { sequence } = app.latest;
  const previous = await latestInputs(agent, app);
  let draft: Draft;
  try {
    draft = await configRevision(agent, edit).draft({ ...previous, sequence: sequence + 1 }, app);
  } catch (error) {
    if (!(error instanceof InputError)) throw error;
    const check = await checkConfig(agent, app, edit);
    const problems = check.problems.length > 0 ? check.problems : placeProblems(error.problems, edit);
    return { ...check, status: "refused", problems, changed: false, changes: null };
  }
  for (const warning of draft.warnings) agent.report.warn(warning);
  const last = app.history.versions.findLast(({ rendered }) => rendered);
  return {
    sequence,
    groups: await formOf(agent, draft.inputs),
    status: draft.status,
    problems: placeProblems(draft.problems, edit),
    changed: differs(app, previous, draft),
    changes: draft.rendered
      ? await diffTrees(agent, last && (await app.store.readVersion(last)), draft.files(), false)
      : null,
  };
}

async function formOf(agent: Agent, inputs: Inputs): Promise<FormGroup[] | null> {
  const { form } = await loadFormat(inputs.release.files);
  return form ? withContext(inputs, agent.now(), form).result : null;
}

/** If the edit cannot be applied, as when one value makes a template fail, the form shows the rest of it. */
async function tryMost(agent: Agent, inputs: Inputs, edit: ConfigEdit): Promise<Trial> {
  const attempt = async (part: ConfigEdit): Promise<Trial | InputError> => {
    try {
      const { inputs: edited, refused } = await tryEdit(agent, inputs, part);
      return { groups: await formOf(agent, edited), problems: refused };
    } catch (error) {
      if (error instanceof InputError) return error;
      throw error;
    }
  };
  const whole = await attempt(edit);
  if (!(whole instanceof InputError)) return whole;
  const { set = [], unset } = edit;
  // Without the files first, since their problems say where they are.
  for (const key of [undefined, ...set.map((pair) => pair.key)]) {
    const rest = await attempt({ unset, set: set.filter((pair) => pair.key !== key) });
    if (rest instanceof InputError) continue;
    const own = whole.problems.filter((found) => !rest.problems.some(({ problem }) => problem === found.problem));
    const blamed = own.map((problem): Problem => ({ key, ...problem }));
    return { groups: rest.groups, problems: [...blamed, ...rest.problems] };
  }
  return { groups: await formOf(agent, inputs), problems: whole.problems };
}
